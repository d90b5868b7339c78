// Package client is what the shell, the commands and the public API hold: a
// connection to an engine, in this process or across the network. It declares
// that interface and its network form, and knows nothing of how SQL runs.
//
// It is exported for SphereQL's own packages and is not a supported API.
package client

import (
	"context"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/wire/vector"
)

// Conn is one session. It runs one statement at a time; cancelling a
// statement's context stops it and leaves the session usable.
type Conn interface {
	// Execute runs one statement and streams its rows, if it has any, to out.
	// The parameters are the values of its question marks.
	Execute(ctx context.Context, sql string, out Receiver, parameters ...protocol.Parameter) (Summary, error)
	// Load adds a source's rows to a table, which it creates if there is none, or stores
	// them as the programs of functions. It is all or nothing.
	Load(ctx context.Context, target protocol.Target, source Source) (Summary, error)
	Close() error
}

// Receiver takes a result. Columns is called once, before any rows, and not at
// all for a statement that has no result. An error stops the statement.
type Receiver interface {
	Columns(columns []schema.Column) error
	Rows(batch *vector.Batch) error
}

// Watcher is a Receiver that wants to hear of each segment that finishes.
type Watcher interface {
	Receiver
	Progress(plan.Progress) error
}

// Summary tells how a statement ended.
type Summary = protocol.Summary

// Discard is a Receiver that keeps nothing.
type Discard struct{}

// Columns implements Receiver.
func (Discard) Columns([]schema.Column) error { return nil }

// Rows implements Receiver.
func (Discard) Rows(*vector.Batch) error { return nil }

// Table is a Receiver that keeps a small result whole.
type Table struct {
	Schema []schema.Column
	Batch  *vector.Batch
}

// Columns implements Receiver.
func (t *Table) Columns(columns []schema.Column) error {
	t.Schema, t.Batch = columns, vector.NewBatch(schema.Layout(columns))
	return nil
}

// Rows implements Receiver.
func (t *Table) Rows(batch *vector.Batch) error {
	t.Batch.Append(batch)
	return nil
}

// Text returns one value in its text form, and "NULL" for NULL.
func (t *Table) Text(row, column int) string {
	return string(schema.AppendText(nil, t.Schema[column].Type, t.Batch.Columns[column], row))
}

// Query runs a statement and returns its whole result.
func Query(ctx context.Context, conn Conn, sql string) (*Table, error) {
	t := &Table{Batch: &vector.Batch{}}
	_, err := conn.Execute(ctx, sql, t)
	return t, err
}
