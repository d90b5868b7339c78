package session

import (
	"cmp"
	"context"
	"encoding/json"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/access"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/node/master"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/node/system"
	"github.com/sphereql/sphere/planner/bind"
	"github.com/sphereql/sphere/planner/parse/token"
	"github.com/sphereql/sphere/storage/content"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// arguments reads a statement's values, each of which may be a question mark.
type arguments struct {
	*token.Phrase
	parameters []*plan.Expr
}

func (st *statement) arguments(rest *token.Phrase) *arguments {
	return &arguments{rest, st.env.Parameters}
}

func (a *arguments) text(kind token.Kind) (string, bool) {
	if len(a.parameters) == 0 || !a.Take("?") {
		return a.Value(kind)
	}
	p := a.parameters[0]
	a.parameters = a.parameters[1:]
	return schema.ScalarText(p.Type, p.Value), !p.Value.Null
}

func (a *arguments) path() (string, error) {
	name, ok := a.text(token.String)
	if !ok {
		return "", fault.New(fault.Syntax, "a path goes in quotes, as '/data/a.dat'")
	}
	return catalog.CleanPath(name)
}

// onPath runs a statement that is a path, and perhaps RECURSIVE, for one who has some privileges on it, or with none asked, may know of it.
func (st *statement) onPath(rest *token.Phrase, form string, needed catalog.Privileges, f func(name string, recursive bool) error) error {
	name, err := st.arguments(rest).path()
	if err != nil {
		return err
	}
	recursive := strings.HasSuffix(form, "[RECURSIVE]") && rest.Take("RECURSIVE")
	return st.formed(rest, true, form, func() error {
		if needed == 0 && !st.env.Rights.SeesPath(name) {
			needed = access.Select
		}
		if err := st.env.Rights.CheckPath(needed, name); err != nil {
			return err
		}
		return f(name, recursive)
	})
}

func (st *statement) showFiles(rest *token.Phrase) error {
	if rest.Ended() {
		rest = token.NewPhrase("'/'")
	}
	rest.Take("IN")
	return st.onPath(rest, "SHOW FILES IN 'directory' [RECURSIVE]", 0, func(name string, recursive bool) error {
		if !st.env.State.IsDirectory(name) {
			return st.listPath(name)
		}
		return st.list(st.reader().FilesIn(name, recursive))
	})
}

func (st *statement) showFile(rest *token.Phrase) error {
	return st.onPath(rest, "SHOW FILE 'path'", 0, func(name string, _ bool) error { return st.listPath(name) })
}

func (st *statement) listPath(name string) error {
	if t := st.reader().Path(name); len(t.Values) > 0 {
		return st.list(t)
	}
	return catalog.NoSuchFile(name)
}

func (st *statement) makeDirectory(rest *token.Phrase) error {
	return st.onPath(rest, "CREATE DIRECTORY 'path'", access.Insert, func(name string, _ bool) error {
		st.add(catalog.Change{MakeDirectory: &catalog.MakeDirectory{Path: name}})
		return nil
	})
}

func (st *statement) removePath(rest *token.Phrase) error {
	return st.onPath(rest, "DROP PATH 'path' [RECURSIVE]", access.Delete, func(name string, recursive bool) error {
		st.add(catalog.Change{RemovePath: &catalog.RemovePath{Path: name, Recursive: recursive}})
		return nil
	})
}

// movePath needs SELECT too, or a file could be moved to where the user may read it.
func (st *statement) movePath(rest *token.Phrase) error {
	values := st.arguments(rest)
	from, first := values.path()
	joined := rest.Take("TO")
	to, second := values.path()
	if err := cmp.Or(first, second); err != nil {
		return err
	}
	return st.formed(rest, joined, "RENAME PATH 'old' TO 'new'", func() error {
		st.add(catalog.Change{MovePath: &catalog.MovePath{From: from, To: to}})
		return cmp.Or(st.env.Rights.CheckPath(access.Select|access.Delete, from), st.env.Rights.CheckPath(access.Insert, to))
	})
}

func (st *statement) locateFile(rest *token.Phrase) error {
	return st.onPath(rest, "LOCATE FILE 'path'", access.Select, func(name string, _ bool) error {
		if f := st.env.State.File(name); f != nil {
			return st.locate(f)
		} else if st.env.State.IsDirectory(name) {
			return fault.New(fault.FileExists, "%s is a directory", name)
		}
		return catalog.NoSuchFile(name)
	})
}

func (st *statement) locateFiles(rest *token.Phrase) error {
	first, from := integer(rest)
	joined := rest.Take("TO")
	last, to := integer(rest)
	introduced := rest.Take("IN")
	name, named := tableName(rest)
	return st.formed(rest, from && joined && to && introduced && named, "LOCATE FILES first TO last IN collection", func() error {
		collection, err := st.collection(name, access.Select)
		if err == nil {
			collection, err = st.servant(collection, catalog.Contents)
		}
		if err != nil {
			return err
		}
		all := &catalog.File{}
		for _, place := range collection.Table.Within([]schema.Range{{Column: catalog.ContentFile, Low: vector.Scalar{Int: first}, High: vector.Scalar{Int: last}}}) {
			all.Slices = append(all.Slices, collection.Table.Slices[place])
		}
		return st.locate(all)
	})
}

func (st *statement) locate(f *catalog.File) error {
	found, err := st.master.Find(st.ctx, st.env.State, f.Slices, st.whereabouts(), st.Bearer)
	if err != nil {
		return err
	}
	found.Size, found.SHA256 = f.Size, f.SHA256
	text, err := json.Marshal(found)
	if err != nil {
		return err
	}
	t := system.NewTable("location")
	t.Add(system.Text(string(text)))
	return st.list(t)
}

// reportDamage has a copy checked, which is repaired only if it is indeed damaged.
func (st *statement) reportDamage(rest *token.Phrase) error {
	values := st.arguments(rest)
	slice, _ := values.text(token.String)
	id, known := catalog.ParseSliceID(slice)
	joined := rest.Take("ON")
	slave, _ := values.text(token.String)
	return st.formed(rest, known && joined, "REPORT DAMAGE 'slice' ON 'slave'", func() error {
		_, err := st.env.State.Node(slave)
		if err == nil {
			st.master.NoteDamage(master.Copy{Slice: id, Slave: slave})
		}
		return err
	})
}

// ReadContent implements client.Conn.
func (s *Session) ReadContent(ctx context.Context, from protocol.Destination, request *protocol.Content, take content.Take) error {
	return s.master.ReadContent(ctx, from, request, take)
}

func (st *statement) receiveFile(part *protocol.FilePart, sender Sender) error {
	name, err := catalog.CleanPath(part.Path)
	if err != nil {
		return err
	}
	state, needed := st.env.State, access.Insert
	if state.File(name) != nil {
		needed |= access.Delete
	}
	before := &catalog.File{ID: rand.Uint64()}
	if part.After != "" {
		before = cmp.Or(state.Upload(name), before)
	}
	put := &catalog.PutFile{Path: name, After: part.After, Done: part.Last, File: catalog.File{ID: before.ID, Size: part.Size, SHA256: part.SHA256, Owner: st.Account.Name}}
	if err := st.env.Rights.CheckPath(needed, name); err != nil {
		return err
	} else if _, err := state.Try(catalog.Change{PutFile: put}); err != nil { // before anything is sent
		return err
	}
	columns, err := sender.Describe(st.ctx, nil)
	if err != nil {
		return err
	}
	write := master.WriteFile(state, name, before)
	segments, err := st.upload(bind.Target{Table: catalog.NewTable(name, catalog.ContentColumns())}, write, columns, nearest{sender, st, write})
	for _, segment := range segments {
		put.File.Slices = append(put.File.Slices, segment.Slices...)
	}
	st.add(catalog.Change{PutFile: put})
	return err
}

// nearest is a Sender that sends to one slave: the nearest of those that have the file's start, or else of all.
type nearest struct {
	Sender
	st    *statement
	write *plan.Write
}

func (n nearest) Send(ctx context.Context, ticket protocol.Ticket, heard func()) ([]string, error) {
	var names, holders []string
	for _, slave := range ticket.Slaves {
		if names = append(names, slave.Name); slices.Contains(n.write.Held, slave.Name) {
			holders = append(holders, slave.Name)
		}
	}
	if len(holders) > 0 {
		names = holders
	}
	m, state := n.st.master, n.st.env.State
	ticket.Slaves = m.Nearest(state, m.Locate(state, n.st.whereabouts()), names, n.write.Part.Share)
	ticket.Slaves = ticket.Slaves[:min(len(ticket.Slaves), 1)]
	return n.Sender.Send(ctx, ticket, heard)
}
