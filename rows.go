package sphere

import (
	"context"
	"errors"
	"sync/atomic"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/sphereql/sphere/catalog/record"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// cursor turns a result that is pushed into one that is pulled, a batch at a time.
type cursor[T any] struct {
	loan *loan
	// keeper makes the function that copies batches, which are only lent.
	keeper  func([]schema.Column) func(*vector.Batch) T
	keep    func(*vector.Batch) T
	columns []schema.Column
	// described is closed once columns are known, and batches once err is.
	described chan struct{}
	batches   chan T
	warnings  []string
	err       error
	ended     bool
}

func (c *cursor[T]) Columns(columns []schema.Column) error {
	c.columns, c.keep = columns, c.keeper(columns)
	close(c.described)
	return nil
}

func (c *cursor[T]) Rows(b *vector.Batch) error {
	select {
	case c.batches <- c.keep(b):
		return nil
	case <-c.loan.ctx.Done():
		return c.loan.ctx.Err()
	}
}

// openCursor returns once the statement has columns or has ended.
func openCursor[T any](ctx context.Context, r runner, s statement, keeper func([]schema.Column) func(*vector.Batch) T) (*cursor[T], error) {
	l, err := r.lend(ctx, s.sql)
	if err != nil {
		return nil, err
	}
	c, ended := &cursor[T]{loan: l, keeper: keeper, described: make(chan struct{}), batches: make(chan T, 1)}, make(chan struct{})
	go func() {
		defer close(ended)
		defer close(c.batches)
		defer l.end()
		defer fault.Recover(&c.err)
		summary, err := s.execute(l, c)
		c.warnings, c.err = summary.Warnings, err
	}()
	select {
	case <-c.described:
	case <-ended:
		if c.keep == nil {
			return c, c.err
		}
	}
	return c, nil
}

func (c *cursor[T]) next() (batch T, ok bool) {
	if !c.ended {
		batch, ok = <-c.batches
	}
	c.ended = !ok
	return batch, ok
}

func (c *cursor[T]) failure() error {
	if !c.ended {
		return nil
	}
	return c.err
}

// close cancels the statement, which is then no error.
func (c *cursor[T]) close() error {
	if !c.ended {
		c.loan.cancel()
		for range c.batches {
		}
		if c.ended = true; errors.Is(c.err, context.Canceled) {
			c.err = nil
		}
	}
	return c.err
}

// Rows is a result, streamed as Arrow records. It implements array.RecordReader. Records
// stay valid for as long as they are kept, and need no Retain or Release.
type Rows struct {
	cursor *cursor[arrow.Record]
	schema *arrow.Schema
	record arrow.Record
	extra  atomic.Int64
}

// Query runs one statement, with arguments as for Exec. The caller must read the rows to
// their end or close them.
func (r runner) Query(ctx context.Context, sql string, args ...any) (*Rows, error) {
	return r.query(ctx, statement{sql: sql, args: args})
}

func (r runner) query(ctx context.Context, s statement) (*Rows, error) {
	c, err := openCursor(ctx, r, s, func(columns []schema.Column) func(*vector.Batch) arrow.Record {
		described := record.Schema(columns)
		return func(b *vector.Batch) arrow.Record { return record.Make(described, b) }
	})
	if err != nil {
		return nil, err
	}
	return &Rows{cursor: c, schema: record.Schema(c.columns)}, nil
}

// Schema describes the columns.
func (r *Rows) Schema() *arrow.Schema { return r.schema }

// Next moves to the next record. When it returns false, check Err.
func (r *Rows) Next() (more bool) {
	r.record, more = r.cursor.next()
	return more
}

// Record is the one that Next moved to.
func (r *Rows) Record() arrow.Record { return r.record }

// Err is why the rows ended early, if they did.
func (r *Rows) Err() error { return r.cursor.failure() }

// Warnings are the statement's, once the rows have ended.
func (r *Rows) Warnings() []string {
	if !r.cursor.ended {
		return nil
	}
	return r.cursor.warnings
}

// Close stops the statement if it is still running.
func (r *Rows) Close() error { return r.cursor.close() }

// Retain implements array.RecordReader.
func (r *Rows) Retain() { r.extra.Add(1) }

// Release undoes a Retain, or if there is none to undo, closes the rows.
func (r *Rows) Release() {
	if r.extra.Add(-1) < 0 {
		_ = r.Close() // Err still has it
	}
}
