package csv

import (
	"bytes"
	"io"
	"strings"
	"unicode/utf8"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/format/literal"
	"github.com/sphereql/sphere/storage/format/source"
	"github.com/sphereql/sphere/wire/vector"
)

// encoder spells rows.
type encoder struct {
	columns   []schema.Column
	delimiter byte
	// special marks the bytes that put a value in quotes.
	special [256]bool
	safe    bool
}

// NewWriter returns a writer of comma-separated values.
func NewWriter(w io.Writer, columns []schema.Column, options source.WriteOptions) (source.Writer, error) {
	return newWriter(w, columns, ',', options)
}

// NewTabWriter returns a writer of tab-separated values.
func NewTabWriter(w io.Writer, columns []schema.Column, options source.WriteOptions) (source.Writer, error) {
	return newWriter(w, columns, '\t', options)
}

func newWriter(w io.Writer, columns []schema.Column, delimiter byte, options source.WriteOptions) (source.Writer, error) {
	e := &encoder{columns: columns, delimiter: delimiter, safe: options.SpreadsheetSafe}
	special := "\"\r\n\x1a#" + string(delimiter)
	if e.safe {
		special += ",;\t" // a spreadsheet may cut at any of these, and find a formula after it
	}
	if len(columns) == 1 && delimiter == ',' {
		special += ";\t|" // with no commas about, a reader could take these for the delimiter
	}
	for _, c := range []byte(special) {
		e.special[c] = true
	}
	if _, err := w.Write(e.header()); err != nil {
		return nil, err
	}
	return source.NewPipeline(schema.Layout(columns), source.TextStages(w, e.encode)), nil
}

// header quotes any name that a reader could split, or take for data or for
// another format.
func (e *encoder) header() []byte {
	var line []byte
	for _, c := range e.columns {
		if literal.FamilyOf(c.Name) != literal.SawText || strings.ContainsAny(c.Name, ",;\t|[{<`") || len(e.columns) == 1 && strings.Contains(c.Name, " ") {
			line = e.appendQuoted(line, []byte(c.Name))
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
				escaped = literal.AppendEscaped(escaped[:0], v.Bytes(row))
				text = e.appendString(text, escaped)
			case v.Kind == vector.Bytes:
				text = e.appendString(text, v.Bytes(row))
			case t.ID == schema.Boolean:
				text = append(text, [...]string{"false", "true"}[vector.Bit(v.Ints[row] != 0)]...)
			case v.Kind == vector.Float64:
				text = literal.AppendFloat(text, *t, v, row)
			default:
				text = schema.AppendText(text, *t, v, row)
			}
			text = append(text, e.delimiter)
		}
		text = append(text[:len(text)-min(len(batch.Columns), 1)], '\n')
	}
	return text, nil
}

func (e *encoder) appendString(text, value []byte) []byte {
	if len(value) == 0 || value[0] == ' ' || value[len(value)-1] == ' ' || e.safe && isFormula(value) {
		return e.appendQuoted(text, value)
	}
	for _, c := range value {
		if e.special[c] {
			return e.appendQuoted(text, value)
		}
	}
	return append(text, value...)
}

// isFormula reports whether a spreadsheet might run a cell that holds value.
func isFormula(value []byte) bool {
	first, _ := utf8.DecodeRune(bytes.TrimLeft(value, " "))
	return strings.ContainsRune("=+-@\t\r\n＝＋－＠", first)
}

func (e *encoder) appendQuoted(text, value []byte) []byte {
	if e.safe && isFormula(value) {
		value = append([]byte{'\''}, value...)
	}
	return AppendQuoted(text, value)
}

// AppendQuoted appends a field in quotes.
func AppendQuoted(text, value []byte) []byte {
	text = append(text, '"')
	for {
		quote := bytes.IndexByte(value, '"')
		if quote < 0 {
			return append(append(text, value...), '"')
		}
		text, value = append(append(text, value[:quote+1]...), '"'), value[quote+1:]
	}
}
