package arrow

import (
	"errors"
	"io"
	"slices"

	arrowgo "github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/ipc"

	"github.com/sphereql/sphere/catalog/record"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/format/source"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// A batch of a file ends once it has so many rows or bytes.
const writtenRows, writtenBytes = 64 << 10, 16 << 20

// records is what the library's two writers have in common.
type records interface {
	Write(arrowgo.Record) error
	Close() error
}

// NewWriter returns a writer of the file format, which is also Feather's.
func NewWriter(w io.Writer, columns []schema.Column, _ source.WriteOptions) (source.Writer, error) {
	s := arrowSchema(columns)
	out, err := ipc.NewFileWriter(&teller{w: w}, ipc.WithSchema(s))
	if err != nil {
		return nil, err
	}
	return newWriter(out, s, columns), nil
}

// NewStreamWriter returns a writer of the stream format.
func NewStreamWriter(w io.Writer, columns []schema.Column, _ source.WriteOptions) (source.Writer, error) {
	s := arrowSchema(columns)
	return newWriter(ipc.NewWriter(w, ipc.WithSchema(s)), s, columns), nil
}

// arrowSchema makes a TIME a time of day, as other programs take it, and marks JSON.
func arrowSchema(columns []schema.Column) *arrowgo.Schema {
	fields, names := record.Schema(columns).Fields(), schema.Names(columns)
	source.MakeUnique(names)
	for i, c := range columns {
		switch fields[i].Name, fields[i].Nullable = names[i], true; c.Type.ID {
		case schema.Time:
			fields[i].Type = arrowgo.FixedWidthTypes.Time64us
		case schema.JSON:
			fields[i].Metadata = arrowgo.NewMetadata([]string{extensionKey, "ARROW:extension:metadata"}, []string{jsonExtension, ""})
		}
	}
	return arrowgo.NewSchema(fields, nil)
}

func newWriter(out records, s *arrowgo.Schema, columns []schema.Column) source.Writer {
	encode := func(batch *vector.Batch, _ arrowgo.Record) (arrowgo.Record, error) {
		for i, c := range columns {
			if c.Type.ID == schema.Time && slices.ContainsFunc(batch.Columns[i].Ints, func(x int64) bool { return x < 0 || x >= schema.Day }) {
				return nil, fault.New(fault.OutOfRange, "column %q: Arrow's times lie within one day; export CAST(%s AS CHAR) instead", c.Name, schema.Quote(c.Name))
			}
		}
		return record.Make(s, batch), nil
	}
	return source.NewPipeline(schema.Layout(columns), source.Stages[arrowgo.Record]{
		Rows: writtenRows, Bytes: writtenBytes, Encode: encode, Write: out.Write, Finish: out.Close,
	})
}

// teller lets a file go to a pipe. The library seeks only to ask where it is.
type teller struct {
	w       io.Writer
	written int64
}

func (t *teller) Write(data []byte) (int, error) {
	n, err := t.w.Write(data)
	t.written += int64(n)
	return n, err
}

func (t *teller) Seek(offset int64, whence int) (int64, error) {
	if offset != 0 || whence != io.SeekCurrent {
		return 0, errors.ErrUnsupported
	}
	return t.written, nil
}
