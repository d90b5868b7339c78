package collection

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/planner/bind"
	"github.com/sphereql/sphere/storage/format"
	"github.com/sphereql/sphere/storage/format/literal"
	"github.com/sphereql/sphere/storage/format/source"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// Importer adds a folder's files to a collection, which it creates if there is none.
type Importer struct {
	Name, Dir string
	// Manifest names a CSV file, if it is not the folder's manifest.csv.
	Manifest string
	// Of Options, Types, DateOrder and Decimal apply.
	Options format.Options
	// Progress, if not nil, is told of the bytes that have been dealt with, and of all.
	Progress func(done, total int64)
}

// Report is what an import would do, or did.
type Report struct {
	Files, Bytes int64
	// Present counts the files that the collection already has, by name and content. Only an import knows it.
	Present int64
	// New has the attributes that become columns.
	New []schema.Column
	// Problems stop an import, and Notes do not.
	Problems, Notes []string
}

// Refusal is nil if there are no problems.
func (r *Report) Refusal() error {
	if len(r.Problems) == 0 {
		return nil
	} else if len(r.Problems) == 1 {
		return fault.New(fault.BadValue, "%s", r.Problems[0])
	}
	return fault.New(fault.BadValue, "%s; sphere collection screen lists all %d problems", r.Problems[0], len(r.Problems))
}

// name is a collection's, unquoted.
type name struct{ database, table string }

func (n name) quoted(role catalog.Role) string {
	return schema.Quote(n.database) + "." + schema.Quote(n.table+string(role))
}

// find gives a collection's name as it is stored, and its columns, which are nil if there is no such thing.
func find(ctx context.Context, conn client.Conn, given string) (name, []schema.Column, error) {
	summary, err := conn.Execute(ctx, "", nil)
	n := name{summary.Database, given}
	if database, table, qualified := strings.Cut(given, "."); qualified {
		n = name{database, table}
	}
	var found *client.Table
	if err == nil {
		found, err = client.Query(ctx, conn, "SELECT database_name, table_name, kind FROM system.tables WHERE lower(database_name) = lower(?) AND lower(table_name) = lower(?)", client.Text(n.database), client.Text(n.table))
	}
	if err != nil || found.Batch.Rows == 0 {
		return n, nil, err
	} else if n = (name{found.Text(0, 0), found.Text(0, 1)}); found.Text(0, 2) != string(catalog.Collection) {
		return n, nil, fault.New(fault.TableExists, "%s is a %s, and not a collection", given, found.Text(0, 2))
	}
	found, err = client.Query(ctx, conn, "SELECT * FROM "+n.quoted("")+" LIMIT 0")
	return n, found.Schema, err
}

// screened is a folder whose attributes have types.
type screened struct {
	Report
	*folder
	name   name
	exists bool
	table  literal.Table
}

// Screen changes nothing.
func (i Importer) Screen(ctx context.Context, conn client.Conn) (*Report, error) {
	s, err := i.screen(ctx, conn)
	return &s.Report, err
}

func (i Importer) screen(ctx context.Context, conn client.Conn) (s *screened, err error) {
	s = &screened{}
	if s.name, i.Options.Target, err = find(ctx, conn, i.Name); err != nil {
		return s, err
	} else if s.folder, err = scan(ctx, i.Dir, i.Manifest); err != nil {
		return s, err
	}
	s.exists = i.Options.Target != nil
	if err := s.infer(i.Options); err != nil {
		s.problem("%v", err)
	} else {
		s.check()
	}
	if len(s.objects)+len(s.problems) == 0 {
		s.problem("%s has no files to import", i.Dir)
	}
	s.Problems, s.Notes = s.problems, s.notes
	return s, nil
}

// witness is the first value of some family that an attribute has.
type witness struct {
	family       literal.Traits
	origin, text string
}

func (s *screened) infer(options format.Options) error {
	var observer literal.Observer
	witnesses := map[*literal.Column][]witness{}
	for _, o := range s.objects {
		s.Files, s.Bytes = s.Files+1, s.Bytes+o.size
		for _, a := range o.attributes {
			var p literal.Profile
			switch text := []byte(a.text); a.spelling {
			case plain:
				observer.Observe(&p, 0, text)
			case quoted:
				observer.ObserveString(&p, 0, text)
			case number:
				observer.ObserveNumber(&p, text)
			case forced:
				p.Traits = literal.SawText
			case nested:
				p.Traits = literal.SawNested
			case absent:
			}
			s.table.Add(a.name, &p, o.origin, ',')
			c, family := s.table.Column(a.name), p.Traits&literal.Families
			if family != 0 && !slices.ContainsFunc(witnesses[c], func(w witness) bool { return w.family == family }) {
				witnesses[c] = append(witnesses[c], witness{family, o.origin, schema.Excerpt([]byte(a.text))})
			}
		}
	}
	if err := s.table.Infer(options); err != nil {
		return err
	}
	for _, c := range s.table.Columns {
		if _, declared := options.Declared(c.Name); !declared && len(witnesses[c]) > 1 {
			a, b := witnesses[c][0], witnesses[c][1]
			c.Type = schema.Of(schema.VarChar)
			s.notes = append(s.notes, fmt.Sprintf("clashing types: %q is %s in %s but %s in %s, so it is TEXT", c.Name, a.text, a.origin, b.text, b.origin))
		}
		if schema.Find(options.Target, c.Name) < 0 {
			s.New = append(s.New, schema.Column{Name: c.Name, Type: c.Type})
		}
	}
	for given := range options.Types {
		if schema.Find(s.New, given) < 0 && schema.Find(options.Target, given) < 0 {
			return fault.New(fault.UnknownColumn, "--column %s: no file has such an attribute", given)
		}
	}
	return bind.CheckColumns(slices.Concat(catalog.FileColumns(), s.New))
}

// check finds the values that their columns cannot have.
func (s *screened) check() {
	rows := s.newRows()
	for _, o := range s.objects {
		rows.batch.Reset()
		for _, a := range o.attributes {
			if at, err := rows.parse(a); err != nil {
				s.problem("clashing types: %s: %q is %s, and %v", o.origin, a.name, rows.columns[at].Type, cmp.Or(errors.Unwrap(err), err))
			}
		}
	}
}

// rows makes those of the collection.
type rows struct {
	columns []schema.Column
	parsers map[string]*parser
	batch   *vector.Batch
}

type parser struct {
	literal.Parser
	place int
}

func (s *screened) newRows() *rows {
	r := &rows{columns: catalog.FileColumns(), parsers: map[string]*parser{}}
	for _, c := range s.table.Columns {
		column := schema.Column{Name: c.Name, Type: c.Type}
		r.parsers[schema.Fold(c.Name)] = &parser{literal.Parser{Pick: source.Pick{Column: column}, Style: c.Style}, len(r.columns)}
		r.columns = append(r.columns, column)
	}
	r.batch = vector.NewBatch(schema.Layout(r.columns))
	return r
}

func (r *rows) parse(a attribute) (column int, err error) {
	p := r.parsers[schema.Fold(a.name)]
	switch out, text := r.batch.Columns[p.place], []byte(a.text); {
	case a.spelling == absent:
	case p.Type.ID == schema.JSON && (a.spelling == quoted || a.spelling == forced || !json.Valid(text)):
		out.AppendBytes(source.AppendJSONString(nil, text))
	case a.spelling == number:
		err = p.ParseTyped(out, text)
	default:
		err = p.Parse(out, text, true)
	}
	return p.place, err
}

func (r *rows) add(id int64, o *object, sha256 string) error {
	c := r.batch.Columns
	c[0].AppendInt(id)
	c[1].AppendString(o.name)
	c[2].AppendInt(o.size)
	c[3].AppendString(sha256)
	for _, a := range o.attributes {
		if _, err := r.parse(a); err != nil {
			return err
		}
	}
	r.batch.Rows++
	for _, v := range c {
		if v.Len() < r.batch.Rows {
			v.AppendNull()
		}
	}
	return nil
}
