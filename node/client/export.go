package client

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/sphereql/sphere/catalog/schema"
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

// fileReceiver writes a result in a format.
type fileReceiver struct {
	format string
	out    io.Writer
	writer format.Writer
	rows   int64
}

func (r *fileReceiver) Columns(columns []schema.Column) (err error) {
	r.writer, err = format.NewWriter(r.format, r.out, columns)
	return err
}

func (r *fileReceiver) Rows(b *vector.Batch) error {
	r.rows += int64(b.Rows)
	return r.writer.Write(b)
}

// ExportTo writes a table or a query's result in the named format, and counts the rows.
func ExportTo(ctx context.Context, conn Conn, tableOrQuery string, out io.Writer, name string) (Summary, error) {
	receiver := &fileReceiver{format: name, out: out}
	summary, err := conn.Execute(ctx, asQuery(tableOrQuery), receiver)
	if receiver.writer != nil {
		err = cmp.Or(err, receiver.writer.Close())
	} else if err == nil {
		err = fault.New(fault.BadValue, "the statement has no result to export")
	}
	summary.Affected = receiver.rows
	return summary, err
}

// Export is ExportTo for a file, which appears only once it is whole. With no name
// for the format, the file's name tells it.
func Export(ctx context.Context, conn Conn, tableOrQuery, path, name string) (summary Summary, err error) {
	if extension := filepath.Ext(path); extension == ".gz" || extension == ".zst" {
		return summary, fault.New(fault.Unsupported, "exports are not compressed; export to - and pipe that into gzip or zstd")
	}
	if name == "" {
		if name, err = format.Guess(path); err != nil {
			return summary, err
		}
	}
	// A pipe, a device or a link is written through, not replaced.
	partial := filepath.Join(filepath.Dir(path), "."+filepath.Base(path)+"."+rand.Text())
	if info, err := os.Lstat(path); err == nil && !info.Mode().IsRegular() {
		partial = path
	}
	file, err := os.OpenFile(partial, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o666)
	if err != nil {
		return summary, fmt.Errorf("cannot write %s: %w", path, errors.Unwrap(err))
	}
	summary, err = ExportTo(ctx, conn, tableOrQuery, file, name)
	if err = cmp.Or(err, file.Close()); partial == path {
		return summary, err
	}
	if err != nil {
		return summary, errors.Join(err, os.Remove(partial))
	}
	return summary, os.Rename(partial, path)
}
