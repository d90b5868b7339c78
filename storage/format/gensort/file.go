package gensort

import (
	"context"
	"fmt"
	"io"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/format/source"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// The sizes of a record and its two columns.
const (
	KeyBytes    = 10
	ValueBytes  = 90
	RecordBytes = KeyBytes + ValueBytes
)

// Columns returns k BINARY(10) and v BINARY(90).
func Columns() []schema.Column {
	return []schema.Column{
		{Name: "k", Type: schema.Type{ID: schema.Binary, Length: KeyBytes}},
		{Name: "v", Type: schema.Type{ID: schema.Binary, Length: ValueBytes}},
	}
}

// Recognise reports whether a file starts with records from gensort. ASCII
// records have fixed spacing; a binary record's second field, unmasked, is the
// key of the record generated after it.
func Recognise(head []byte) bool {
	if len(head) < RecordBytes {
		return false
	}
	if string(head[10:14]) == "  00" && string(head[44:46]) == "  " && string(head[98:100]) == "\r\n" {
		return true
	}
	if len(head) < 2*RecordBytes {
		return false
	}
	for i := range KeyBytes {
		if head[KeyBytes+i]^valueMask[i] != head[RecordBytes+i] {
			return false
		}
	}
	return true
}

// Inspect cuts files into parts of whole records.
func Inspect(_ context.Context, paths []string, _ source.Options) ([]source.File, []source.Part, error) {
	const step = source.PartBytes / (RecordBytes * vector.BatchRows) * (RecordBytes * vector.BatchRows)
	var files []source.File
	var parts []source.Part
	for i, path := range paths {
		file, err := source.Stat(path)
		if err != nil {
			return nil, nil, err
		}
		if file.Size%RecordBytes != 0 {
			return nil, nil, fault.New(fault.BadValue,
				"%s has %d bytes, which is not a whole number of 100-byte gensort records; if it has another format, give --format", path, file.Size)
		}
		file.Columns, file.Positional = Columns(), true
		files = append(files, file)
		for from := int64(0); from < file.Size; from += step {
			size := min(step, file.Size-from)
			parts = append(parts, source.Part{File: i, Bytes: size, Rows: size / RecordBytes, From: from, To: from + size, First: from/RecordBytes + 1})
		}
	}
	return files, parts, nil
}

// Read emits the picked columns of a part.
func Read(ctx context.Context, r source.Reading) error {
	file, part, picks := r.File, r.Part, r.Picks
	converter, err := source.NewConverter(r)
	if err != nil {
		return err
	}
	in, err := file.Open()
	if err != nil {
		return err
	}
	defer in.Close()
	both, out := vector.NewBatch(schema.Layout(Columns())), &vector.Batch{}
	for _, pick := range picks {
		out.Columns = append(out.Columns, both.Columns[pick.Field])
	}
	buffer := make([]byte, vector.BatchRows*RecordBytes)
	for at := part.From; at < part.To; at += int64(len(buffer)) {
		if err := ctx.Err(); err != nil {
			return err
		}
		out.Rows = int(min(vector.BatchRows, (part.To-at)/RecordBytes))
		if len(picks) != 0 {
			if _, err := in.ReadAt(buffer[:out.Rows*RecordBytes], at); err != nil {
				return fmt.Errorf("reading %s: %w", file.Path, err)
			}
			split(both, buffer, out.Rows)
		}
		if err := converter.Pass(out); err != nil {
			return err
		}
	}
	return nil
}

func split(batch *vector.Batch, records []byte, rows int) {
	batch.Reset()
	keys, values := batch.Columns[0].ExtendFixed(rows), batch.Columns[1].ExtendFixed(rows)
	for i := range rows {
		record := records[i*RecordBytes:][:RecordBytes]
		*(*[KeyBytes]byte)(keys[i*KeyBytes:]) = [KeyBytes]byte(record)
		copy(values[i*ValueBytes:], record[KeyBytes:])
	}
}

// writer only copies, which one core does faster than a disk takes it.
type writer struct {
	w       io.Writer
	columns []schema.Column
	buffer  []byte
	rows    int64
}

// NewWriter returns a writer of raw records from two binary columns.
func NewWriter(w io.Writer, columns []schema.Column, _ source.WriteOptions) (source.Writer, error) {
	fits := func(t schema.Type, width int) bool { return t.IsBinary() && (t.Length == width || t.Length == 0) }
	if len(columns) != 2 || !fits(columns[0].Type, KeyBytes) || !fits(columns[1].Type, ValueBytes) {
		return nil, fault.New(fault.Unsupported, "the gensort format takes exactly two columns, a BINARY(10) key and a BINARY(90) value")
	}
	return &writer{w: w, columns: columns}, nil
}

func (w *writer) Write(batch *vector.Batch) error {
	for i := range batch.Rows {
		w.rows++
		for c, width := range [...]int{KeyBytes, ValueBytes} {
			value := batch.Columns[c].Bytes(i)
			if len(value) != width || batch.Columns[c].IsNull(i) {
				return fault.New(fault.BadValue, "row %d, column %q: a gensort record needs exactly %d bytes here, and has no NULL", w.rows, w.columns[c].Name, width)
			}
			w.buffer = append(w.buffer, value...)
		}
	}
	if len(w.buffer) < 1<<20 {
		return nil
	}
	return w.flush()
}

func (w *writer) Close() error { return w.flush() }

func (w *writer) flush() error {
	_, err := w.w.Write(w.buffer)
	w.buffer = w.buffer[:0]
	return err
}
