package render

import (
	"io"
	"strconv"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/vector"
)

// layout is a format in which each row's text stands alone.
type layout struct {
	header, footer string
	// lead comes before the first row, and between before each later one.
	lead, between string
	// before has, for each column, what precedes its value.
	before []string
	rowEnd string
	values spelling
}

// spelling is how a format writes values.
type spelling struct {
	null                 string
	text, binary, asJSON func(dst, value []byte) []byte
	// quoted puts dates, times and non-finite numbers in double quotes.
	quoted bool
}

// append appends row i of v, of type t.
func (s *spelling) append(dst []byte, t *schema.Type, v *vector.Vector, i int) []byte {
	switch {
	case v.IsNull(i):
		return append(dst, s.null...)
	case t.IsBinary():
		return s.binary(dst, v.Bytes(i))
	case t.ID == schema.JSON && s.asJSON != nil:
		return s.asJSON(dst, v.Bytes(i))
	case v.Kind == vector.Bytes:
		return s.text(dst, v.Bytes(i))
	case t.ID == schema.Boolean:
		return strconv.AppendBool(dst, v.Ints[i] != 0)
	case s.quoted && (t.IsTemporal() || v.Kind == vector.Float64 && !finite(v.Floats[i])):
		return append(schema.AppendText(append(dst, '"'), *t, v, i), '"')
	}
	return schema.AppendText(dst, *t, v, i)
}

// separated returns a layout's before for n columns.
func separated(n int, first, others string) []string {
	before := make([]string, n)
	for i := range before {
		before[i] = others
		if i == 0 {
			before[i] = first
		}
	}
	return before
}

// names spells the columns' names as a row.
func (l *layout) names(columns []schema.Column) string {
	var row []byte
	for i, c := range columns {
		row = l.values.text(append(row, l.before[i]...), []byte(c.Name))
	}
	return string(row) + l.rowEnd
}

// stream writes rows as they come.
type stream struct {
	output
	layout
	plan    func(columns []schema.Column, header bool) layout
	options Options
	columns []schema.Column
}

func streamOf(plan func([]schema.Column, bool) layout) func(io.Writer, Options) Renderer {
	return func(w io.Writer, options Options) Renderer {
		return &stream{output: output{w: w}, plan: plan, options: options}
	}
}

func (s *stream) Columns(columns []schema.Column) error {
	s.columns, s.layout = columns, s.plan(columns, !s.options.NoHeader)
	s.text = append(s.text, s.header...)
	return nil
}

func (s *stream) Rows(batch *vector.Batch) error {
	for row := range batch.Rows {
		text := append(s.text, s.lead...)
		s.lead = s.between
		for i, v := range batch.Columns {
			text = s.values.append(append(text, s.before[i]...), &s.columns[i].Type, v, row)
		}
		s.text = append(text, s.rowEnd...)
		if err := s.spill(); err != nil {
			return err
		}
	}
	return s.flush()
}

func (s *stream) Close() error {
	s.text, s.footer = append(s.text, s.footer...), ""
	return s.flush()
}
