package sphere

import (
	"context"

	"github.com/apache/arrow/go/v15/arrow/array"

	"github.com/sphereql/sphere/catalog/record"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// Append adds records to a table, which it creates from their schema if there is none.
// Columns are matched by name and cast to the table's types. The rows go straight to the
// slaves as they are read, and are committed together or not at all.
func (r runner) Append(ctx context.Context, table string, records array.RecordReader) (Result, error) {
	columns, err := record.Columns(records.Schema())
	if err != nil {
		return Result{}, err
	}
	return r.with(ctx, "", func(l *loan) (client.Summary, error) {
		return l.Load(l.ctx, protocol.Target{Table: table}, &recordSource{records: records, columns: columns})
	})
}

// recordSource is a client.Source.
type recordSource struct {
	records array.RecordReader
	columns []schema.Column
	// taken counts the rows of the current record that have been sent.
	taken, rows int64
}

func (*recordSource) Repeatable() bool { return false }

func (s *recordSource) Describe(context.Context, []schema.Column) ([]schema.Column, error) {
	return s.columns, nil
}

// more reports whether the current record, or a later one, has rows left.
func (s *recordSource) more() bool {
	for s.taken == s.rows {
		if !s.records.Next() {
			s.rows = -1
			break
		}
		s.taken, s.rows = 0, s.records.Record().NumRows()
	}
	return s.rows > 0
}

func (s *recordSource) Send(ctx context.Context, to *client.Slaves) (segments int, err error) {
	for ; err == nil && s.more(); segments++ {
		err = to.Put(ctx, segments, schema.Layout(s.columns), func(emit vector.Emit) error { return s.segment(to.SliceBytes, emit) })
	}
	if err != nil {
		return 0, err
	}
	return segments, s.records.Err()
}

func (s *recordSource) segment(bytes int64, emit vector.Emit) (err error) {
	for b := vector.NewBatch(schema.Layout(s.columns)); err == nil && bytes > 0 && s.more(); b.Reset() {
		whole := s.records.Record()
		if !whole.Schema().Equal(s.records.Schema()) {
			return fault.New(fault.BadValue, "a record's schema is not that of its reader")
		}
		part := whole.NewSlice(s.taken, min(s.taken+vector.BatchRows, s.rows))
		err = record.Append(b, s.columns, part)
		if part.Release(); err == nil {
			s.taken, bytes = s.taken+int64(b.Rows), bytes-int64(b.Size())
			err = emit(b)
		}
	}
	return err
}
