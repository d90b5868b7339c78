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
	"github.com/sphereql/sphere/storage/content"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// Conn is one session. It runs one statement at a time; cancelling a
// statement's context stops it and leaves the session usable.
type Conn interface {
	// Execute runs one statement and streams its rows, if it has any, to out.
	// The parameters are the values of its question marks.
	Execute(ctx context.Context, sql string, out Receiver, parameters ...protocol.Parameter) (Summary, error)
	// Load adds a source's rows to a table, which it creates if there is none, or stores
	// them as the programs of functions or as part of a file. It is all or nothing.
	Load(ctx context.Context, target protocol.Target, source Source) (Summary, error)
	// ReadContent reads bytes of a file from a slave that LOCATE has named. Several may run at once, but none beside a statement.
	ReadContent(ctx context.Context, from protocol.Destination, request *protocol.Content, take content.Take) error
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
func Query(ctx context.Context, conn Conn, sql string, parameters ...protocol.Parameter) (*Table, error) {
	t := &Table{Batch: &vector.Batch{}}
	_, err := conn.Execute(ctx, sql, t, parameters...)
	return t, err
}

// Text is a string as the value of a question mark.
func Text(text string) protocol.Parameter {
	return protocol.Parameter{Type: schema.Of(schema.VarChar), Value: vector.Scalar{Bytes: text}}
}

// Transact runs f in a transaction of its own.
func Transact(ctx context.Context, conn Conn, begin string, f func() error) (Summary, error) {
	summary, err := conn.Execute(ctx, "", nil)
	if err == nil && summary.InTransaction {
		return summary, fault.New(fault.Unsupported, "this is a transaction of its own; COMMIT first")
	} else if err == nil {
		summary, err = conn.Execute(ctx, begin, nil)
	}
	if err != nil {
		return summary, err
	}
	if err := f(); err != nil {
		summary, _ = conn.Execute(context.WithoutCancel(ctx), "ROLLBACK", nil) // if that fails, the session has gone
		return summary, err
	}
	return conn.Execute(ctx, "COMMIT", nil)
}
