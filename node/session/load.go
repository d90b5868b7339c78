package session

import (
	"context"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/access"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/node/master"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/planner/bind"
)

// Sender is the client's side of a load.
type Sender interface {
	// Describe returns the columns that will be sent to a table, which has no
	// columns if it is new.
	Describe(ctx context.Context, table []schema.Column) ([]schema.Column, error)
	// Send gives the rows to the ticket's slaves, and names the one that took each segment.
	// It calls heard whenever a client that could go silent shows that it has not.
	Send(ctx context.Context, ticket protocol.Ticket, heard func()) ([]string, error)
}

// Load implements client.Conn, with rows that pass through the master.
func (s *Session) Load(ctx context.Context, target protocol.Target, source client.Source) (client.Summary, error) {
	return s.Receive(ctx, target, relay{source, s.master})
}

// relay is a Sender whose rows the master takes to the slaves.
type relay struct {
	client.Source
	master *master.Master
}

func (r relay) Send(ctx context.Context, ticket protocol.Ticket, _ func()) ([]string, error) {
	return (&client.Slaves{Ticket: ticket, Upload: r.master.Relay}).Take(ctx, r.Source)
}

// Receive is Load from any sender.
func (s *Session) Receive(ctx context.Context, target protocol.Target, sender Sender) (client.Summary, error) {
	name := &ast.TableName{Schema: ast.NewCIStr(target.Database), Name: ast.NewCIStr(target.Table)}
	if database, rest, qualified := strings.Cut(target.Table, "."); qualified && target.Database == "" {
		name.Schema, name.Name = ast.NewCIStr(database), ast.NewCIStr(rest)
	}
	text, receive := "IMPORT "+target.Table, func(st *statement) error { return st.receive(name, target, sender) }
	if len(target.Functions) > 0 {
		text, receive = "CREATE FUNCTION", func(st *statement) error { return st.receiveFunctions(target, sender) }
	} else if target.File != nil {
		text, receive = "PUT "+target.File.Path, func(st *statement) error { return st.receiveFile(target.File, sender) }
	}
	return s.perform(ctx, text, false, func(st *statement) error {
		st.final = true
		return st.atomically(func() error { return receive(st) })
	})
}

func (st *statement) receive(name *ast.TableName, how protocol.Target, sender Sender) error {
	if old, _ := st.env.State.Table(st.databaseOf(name), name.Name.O); old != nil && old.Role != "" && (how.Restoring || how.Collecting && old.Role != catalog.History) {
		return st.receiveForCollection(bind.Target{Database: st.databaseOf(name), Table: old}, how, sender)
	}
	old, err := st.existing(name, access.Insert)
	var target bind.Target
	var columns []schema.Column
	if err == nil && old != nil {
		target, err = st.env.Writable(name, access.Insert)
		columns = old.Columns
	} else if err == nil {
		_, err = st.existing(name, access.Create)
	}
	if err == nil {
		columns, err = sender.Describe(st.ctx, columns)
	}
	if err == nil {
		err = bind.CheckColumns(columns)
	}
	if err != nil {
		return err
	}
	if old == nil {
		target = st.addTable(name, nullable(columns))
	}
	return st.appendUpload(target, columns, sender)
}

func (st *statement) receiveForCollection(target bind.Target, how protocol.Target, sender Sender) error {
	if err := st.env.Rights.Check(access.Insert, target.Database, target.Table.Name); err != nil {
		return err
	} else if !how.Restoring {
		return st.collect(target, sender)
	} else if err := st.env.Rights.Check(access.Everything, "", ""); err != nil {
		return err
	}
	written, err := st.uploadTo(target, sender)
	st.appendSlices(target, written)
	return err
}

func (st *statement) uploadTo(target bind.Target, sender Sender) (catalog.Written, error) {
	columns, err := sender.Describe(st.ctx, target.Table.Columns)
	if err != nil {
		return catalog.Written{}, err
	}
	return st.uploadRows(target, columns, sender)
}

func (st *statement) uploadRows(target bind.Target, columns []schema.Column, sender Sender) (written catalog.Written, _ error) {
	segments, err := st.upload(target, master.WriteTo(st.env.State, target.Database, target.Table), columns, sender)
	for _, segment := range segments {
		written.Add(segment)
	}
	return written, err
}

func (st *statement) appendUpload(target bind.Target, columns []schema.Column, sender Sender) error {
	written, err := st.uploadRows(target, columns, sender)
	if err == nil {
		st.appendSlices(target, written)
	}
	return err
}

// nullable keeps only names and types, so that a later file can have NULLs.
func nullable(columns []schema.Column) (plain []schema.Column) {
	for _, column := range columns {
		plain = append(plain, schema.Column{Name: column.Name, Type: column.Type})
	}
	return plain
}

// upload returns what each of the sender's segments wrote.
func (st *statement) upload(target bind.Target, write *plan.Write, columns []schema.Column, sender Sender) ([]catalog.Written, error) {
	insertion, err := bind.Upload(st.env, target, columns)
	if err != nil {
		return nil, err
	}
	planned, err := st.plan(insertion.Rows, write)
	if err != nil {
		return nil, err
	}
	st.wrote = true
	return st.master.Upload(st.ctx, planned.Query, planned.Slaves, st.Bearer, func(ctx context.Context, ticket protocol.Ticket) ([]string, error) {
		defer st.stopWaiting()
		return sender.Send(ctx, ticket, func() { st.waitFor(stallLimit) })
	})
}
