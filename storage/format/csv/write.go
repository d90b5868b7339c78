package csv

import (
	"bytes"
	"io"
	"math"
	"strings"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/format/source"
	"github.com/sphereql/sphere/wire/vector"
)

// chunkBytes is how much of the rows one core encodes at a time.
const chunkBytes = 1 << 20

// encoder spells rows.
type encoder struct {
	columns   []schema.Column
	delimiter byte
	// special marks the bytes that put a value in quotes.
	special [256]bool
}

// NewWriter returns a writer of comma-separated values.
func NewWriter(w io.Writer, columns []schema.Column) (source.Writer, error) {
	return newWriter(w, columns, ',')
}

// NewTabWriter returns a writer of tab-separated values.
func NewTabWriter(w io.Writer, columns []schema.Column) (source.Writer, error) {
	return newWriter(w, columns, '\t')
}

func newWriter(w io.Writer, columns []schema.Column, delimiter byte) (source.Writer, error) {
	e := &encoder{columns: columns, delimiter: delimiter}
	special := "\"\r\n\x1a#" + string(delimiter)
	if len(columns) == 1 && delimiter == ',' {
		special += ";\t|" // with no commas about, a reader could take these for the delimiter
	}
	for _, c := range []byte(special) {
		e.special[c] = true
	}
	if _, err := w.Write(e.header()); err != nil {
		return nil, err
	}
	return source.NewPipeline(schema.Layout(columns), source.Stages[[]byte]{
		Rows: math.MaxInt, Bytes: chunkBytes, Encode: e.encode,
		Write: func(text []byte) error {
			_, err := w.Write(text)
			return err
		},
	}), nil
}

// header quotes any name that a reader could split, or take for data or for
// another format.
func (e *encoder) header() []byte {
	var line []byte
	for _, c := range e.columns {
		if familyOf(c.Name) != sawText || strings.ContainsAny(c.Name, ",;\t|[{<`") || len(e.columns) == 1 && strings.Contains(c.Name, " ") {
			line = appendQuoted(line, []byte(c.Name))
		} else {
			line = e.appendString(line, []byte(c.Name))
		}
		line = append(line, e.delimiter)
	}
	return append(line[:max(len(line)-1, 0)], '\n')
}

func (e *encoder) encode(batch *vector.Batch, text []byte) ([]byte, error) {
	text = text[:0]
	var escaped []byte
	for row := range batch.Rows {
		for i, v := range batch.Columns {
			switch t := &e.columns[i].Type; {
			case v.IsNull(row):
			case t.IsBinary():
				escaped = appendEscaped(escaped[:0], v.Bytes(row))
				text = e.appendString(text, escaped)
			case v.Kind == vector.Bytes:
				text = e.appendString(text, v.Bytes(row))
			case t.ID == schema.Boolean:
				text = append(text, [...]string{"false", "true"}[vector.Bit(v.Ints[row] != 0)]...)
			case v.Kind == vector.Float64:
				text = appendFloat(text, *t, v, row)
			default:
				text = schema.AppendText(text, *t, v, row)
			}
			text = append(text, e.delimiter)
		}
		text = append(text[:len(text)-min(len(batch.Columns), 1)], '\n')
	}
	return text, nil
}

// appendFloat gives a whole number ".0", so that its column reads back as DOUBLE.
func appendFloat(text []byte, t schema.Type, v *vector.Vector, row int) []byte {
	text = schema.AppendText(text, t, v, row)
	if x := v.Floats[row]; x == math.Trunc(x) && math.Abs(x) < 1e15 {
		return append(text, ".0"...)
	}
	return text
}

func (e *encoder) appendString(text, value []byte) []byte {
	if len(value) == 0 || value[0] == ' ' || value[len(value)-1] == ' ' {
		return appendQuoted(text, value)
	}
	for _, c := range value {
		if e.special[c] {
			return appendQuoted(text, value)
		}
	}
	return append(text, value...)
}

func appendQuoted(text, value []byte) []byte {
	text = append(text, '"')
	for {
		quote := bytes.IndexByte(value, '"')
		if quote < 0 {
			return append(append(text, value...), '"')
		}
		text, value = append(append(text, value[:quote+1]...), '"'), value[quote+1:]
	}
}

// appendEscaped spells binary as DuckDB does.
func appendEscaped(text, value []byte) []byte {
	const digits = "0123456789ABCDEF"
	for _, c := range value {
		if c < ' ' || c > '~' || c == '\\' || c == '\'' || c == '"' {
			text = append(text, '\\', 'x', digits[c>>4], digits[c&15])
		} else {
			text = append(text, c)
		}
	}
	return text
}
