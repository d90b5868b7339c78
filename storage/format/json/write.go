package json

import (
	"io"
	"math"
	"slices"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/format/literal"
	"github.com/sphereql/sphere/storage/format/source"
	"github.com/sphereql/sphere/wire/vector"
)

// encoder spells rows as objects, one on each line.
type encoder struct {
	columns []schema.Column
	keys    [][]byte // each with what stands before it
	rowEnd  string
}

func newEncoder(columns []schema.Column, rowStart, rowEnd string) *encoder {
	e, names := &encoder{columns: columns, rowEnd: rowEnd}, schema.Names(columns)
	source.MakeUnique(names)
	for _, name := range names {
		e.keys, rowStart = append(e.keys, append(source.AppendJSONString([]byte(rowStart), []byte(name)), ':')), ","
	}
	return e
}

// NewLinesWriter returns a writer of JSON Lines.
func NewLinesWriter(w io.Writer, columns []schema.Column, _ source.WriteOptions) (source.Writer, error) {
	return source.NewPipeline(schema.Layout(columns), source.TextStages(w, newEncoder(columns, "{", "}\n").encode)), nil
}

// NewWriter returns a writer of one array.
func NewWriter(w io.Writer, columns []schema.Column, _ source.WriteOptions) (source.Writer, error) {
	stages := source.TextStages(w, newEncoder(columns, ",\n{", "}").encode)
	write, opened := stages.Write, false
	stages.Write = func(text []byte) error {
		if !opened {
			text[0], opened = '[', true
		}
		return write(text)
	}
	stages.Finish = func() error { return write([]byte([...]string{"[]\n", "\n]\n"}[vector.Bit(opened)])) }
	return source.NewPipeline(schema.Layout(columns), stages), nil
}

func (e *encoder) encode(batch *vector.Batch, text []byte) ([]byte, error) {
	text = text[:0]
	var escaped []byte
	for row := range batch.Rows {
		for i, v := range batch.Columns {
			switch text = append(text, e.keys[i]...); {
			case v.IsNull(row):
				text = append(text, "null"...)
			case e.columns[i].Type.IsBinary():
				escaped = literal.AppendEscaped(escaped[:0], v.Bytes(row))
				text = source.AppendJSONString(text, escaped)
			case e.columns[i].Type.ID == schema.JSON:
				text = appendCompact(text, v.Bytes(row))
			case e.columns[i].Type.ID == schema.Decimal:
				text = appendDecimal(text, e.columns[i].Type, v, row)
			case v.Kind == vector.Float64:
				text = appendFloat(text, e.columns[i].Type, v, row)
			default:
				text = source.AppendJSON(text, e.columns[i].Type, v, row)
			}
		}
		text = append(text, e.rowEnd...)
	}
	return text, nil
}

// appendFloat writes a string for what JSON has no number for.
func appendFloat(text []byte, t schema.Type, v *vector.Vector, row int) []byte {
	switch x := v.Floats[row]; {
	case math.IsNaN(x):
		return append(text, `"NaN"`...)
	case math.IsInf(x, 1):
		return append(text, `"Infinity"`...)
	case math.IsInf(x, -1):
		return append(text, `"-Infinity"`...)
	}
	return literal.AppendFloat(text, t, v, row)
}

// appendDecimal writes a string where most readers would round a number.
func appendDecimal(text []byte, t schema.Type, v *vector.Vector, row int) []byte {
	start := len(text)
	if text = schema.AppendText(text, t, v, row); literal.Exact(text[start:]) {
		return text
	}
	return append(slices.Insert(text, start, '"'), '"')
}
