package client

import (
	"cmp"
	"context"
	"io"
	"strings"
	"sync/atomic"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/parse/token"
	"github.com/sphereql/sphere/storage/format"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// asQuery returns a query as it is, and for a table's name, which may be
// database.table, the query for all its rows.
func asQuery(text string) string {
	for _, t := range token.Scan(text) {
		if t.Kind == token.Comment {
			continue
		}
		starts := t.Is("SELECT") || t.Is("WITH") || t.Is("VALUES") || t.Is("TABLE") || t.Is("SHOW") || t.Is("(")
		if starts && t.Text != text {
			return text
		} else if t.Kind == token.QuotedName {
			return "SELECT * FROM " + text
		}
		break
	}
	if database, table, qualified := strings.Cut(text, "."); qualified {
		return "SELECT * FROM " + schema.Quote(database) + "." + schema.Quote(table)
	}
	return "SELECT * FROM " + schema.Quote(text)
}

// Exporter writes a table or a query's result.
type Exporter struct {
	TableOrQuery string
	Output       format.Output
	Progress     Progress
}

// fileReceiver writes a result in a format.
type fileReceiver struct {
	Exporter
	out    io.Writer
	writer format.Writer
	rows   int64
	// total is exact if it was counted, and otherwise a guess from the segments so far.
	total atomic.Int64
}

func (r *fileReceiver) Columns(columns []schema.Column) (err error) {
	r.writer, err = r.Output.NewWriter(r.out, columns)
	return err
}

func (r *fileReceiver) Rows(b *vector.Batch) error {
	if r.rows += int64(b.Rows); r.Progress != nil {
		r.Progress(Moving, r.rows, r.total.Load())
	}
	return r.writer.Write(b)
}

// estimator is a Watcher that guesses the size of a result.
type estimator struct{ *fileReceiver }

func (e estimator) Progress(p plan.Progress) error {
	if p.Stage == p.Stages && p.Done != 0 {
		e.total.Store(p.Rows * int64(p.Segments) / int64(p.Done))
	}
	return nil
}

// Stream exports to a stream, and counts the rows.
func (e Exporter) Stream(ctx context.Context, conn Conn, out io.Writer) (Summary, error) {
	file, query := &fileReceiver{Exporter: e, out: out}, asQuery(e.TableOrQuery)
	var receiver Receiver = file
	if e.Progress != nil && query == e.TableOrQuery {
		receiver = estimator{file}
	} else if e.Progress != nil {
		// A table is quick to count. If that fails, the export itself will say why.
		if count, err := Query(ctx, conn, strings.Replace(query, "*", "count(*)", 1)); err == nil && count.Batch.Rows == 1 {
			file.total.Store(count.Batch.Columns[0].Ints[0])
		}
	}
	summary, err := conn.Execute(ctx, query, receiver)
	if file.writer != nil {
		err = cmp.Or(err, file.writer.Close())
	} else if err == nil {
		err = fault.New(fault.BadValue, "the statement has no result to export")
	}
	summary.Affected = file.rows
	return summary, err
}

// Save is Stream for a file, which appears only once it is whole. Its name tells the
// compression, and the format if that is not given.
func (e Exporter) Save(ctx context.Context, conn Conn, path string) (summary Summary, err error) {
	if e.Output, err = e.Output.For(path); err != nil {
		return summary, err
	}
	file, err := createReplacement(path)
	if err != nil {
		return summary, err
	}
	summary, err = e.Stream(ctx, conn, file)
	return summary, file.finish(err)
}
