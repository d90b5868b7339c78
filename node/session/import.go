package session

import (
	"context"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/node/master"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/planner/bind"
	"github.com/sphereql/sphere/storage/format"
	"github.com/sphereql/sphere/wire/vector"
)

// Sender is the client's side of an import.
type Sender interface {
	// Describe returns the columns that will be sent to a table, which has no
	// columns if it is new.
	Describe(ctx context.Context, table []schema.Column) ([]schema.Column, error)
	// Send gives the rows to the ticket's slaves, and names the one that took each segment.
	Send(ctx context.Context, ticket protocol.Ticket) ([]string, error)
}

// Import implements client.Conn for a master whose only slave is in this process.
func (s *Session) Import(ctx context.Context, table string, paths []string, options format.Options) (client.Summary, error) {
	files := &client.Files{Paths: paths, Options: options}
	files.Upload = func(ctx context.Context, _ protocol.Destination, segment protocol.Segment, _ []vector.Type, produce func(vector.Emit) error) error {
		return s.master.Local.Upload(ctx, segment.ID, segment.Ticket, func(_ []vector.Type, emit vector.Emit) error { return produce(emit) })
	}
	summary, err := s.Receive(ctx, table, files)
	summary.Warnings = append(summary.Warnings, files.Notes...)
	return summary, err
}

// Receive adds a sender's rows to a table, which it creates if there is none. The
// name is not quoted, and may be database.table.
func (s *Session) Receive(ctx context.Context, table string, sender Sender) (client.Summary, error) {
	name := &ast.TableName{Name: ast.NewCIStr(table)}
	if database, rest, qualified := strings.Cut(table, "."); qualified {
		name.Schema, name.Name = ast.NewCIStr(database), ast.NewCIStr(rest)
	}
	return s.perform(ctx, "IMPORT "+table, func(st *statement) error {
		st.final = true
		return st.atomically(func() error { return st.receive(name, sender) })
	})
}

func (st *statement) receive(name *ast.TableName, sender Sender) error {
	old, err := st.existing(name)
	var target bind.Target
	var columns []schema.Column
	if err == nil && old != nil {
		target, err = st.env.Writable(name)
		columns = old.Columns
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
	insertion, err := bind.Upload(st.env, target, columns)
	if err != nil {
		return err
	}
	return st.upload(insertion, master.WriteTo(st.env.State, target.Database, target.Table), sender)
}

// nullable keeps only names and types, so that a later file can have NULLs.
func nullable(columns []schema.Column) (plain []schema.Column) {
	for _, column := range columns {
		plain = append(plain, schema.Column{Name: column.Name, Type: column.Type})
	}
	return plain
}

func (st *statement) upload(insertion *bind.Insertion, write *plan.Write, sender Sender) error {
	planned, err := st.plan(insertion.Rows, write)
	if err != nil {
		return err
	}
	st.wrote = true
	written, err := st.master.Upload(st.ctx, planned.Query, planned.Slaves, sender.Send)
	if err == nil {
		st.appendSlices(insertion.Target, written)
	}
	return err
}
