package source

import (
	"github.com/sphereql/sphere/catalog/cast"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// Converter takes the picked columns of a part in the file's own types, and passes
// them on in the types asked for.
type Converter struct {
	Reading
	casts         []cast.Func
	builders, out *vector.Batch
	sieve         *Sieve
	first         int64 // the number of the next batch's first row
	misfits       []misfit
}

type misfit struct {
	pick, row int
	cause     error
}

// NewConverter fails if a column's values could never have the type asked for.
func NewConverter(r Reading) (*Converter, error) {
	c := &Converter{
		Reading: r, casts: make([]cast.Func, len(r.Picks)), sieve: NewSieve(r), first: r.Part.First,
		builders: vector.NewBatch(Layout(r.Picks)), out: vector.NewBatch(Layout(r.Picks)),
	}
	for i, pick := range r.Picks {
		own := r.File.Columns[pick.Field].Type
		if cast.Free(own, pick.Type) {
			continue
		}
		var err error
		if c.casts[i], err = lossless(own, pick.Type); err != nil {
			return nil, fault.New(fault.CodeOf(err), "%s, column %q: %v", r.File.Path, pick.Name, err)
		}
	}
	return c, nil
}

// Misfit condemns a row of the next batch, which must still be given some value.
func (c *Converter) Misfit(pick, row int, cause error) {
	c.misfits = append(c.misfits, misfit{pick, row, cause})
}

// Pass converts a batch and emits it.
func (c *Converter) Pass(in *vector.Batch) error {
	c.builders.Reset()
	for i, v := range in.Columns {
		for row := 0; c.Picks[i].NotNull && row < len(v.Nulls); row++ {
			if v.Nulls[row] {
				c.Misfit(i, row, fault.New(fault.NullValue, "the value is NULL, but the column is NOT NULL"))
			}
		}
		if c.out.Columns[i] = v; c.casts[i] != nil {
			c.out.Columns[i] = c.convert(i, v)
		}
	}
	for _, m := range c.misfits {
		number, name := c.first+int64(m.row), c.Picks[m.pick].Name
		if c.Reject == nil {
			code := fault.CodeOf(m.cause)
			if code == fault.General {
				code = fault.BadValue
			}
			return fault.New(code, "%s row %d, column %q: %v", c.File.Path, number, name, m.cause)
		}
		c.sieve.Drop(m.row, Rejection{Line: number, Column: name, Reason: m.cause, Row: c.spell(in, m.row)})
	}
	c.out.Rows, c.first, c.misfits = in.Rows, c.first+int64(in.Rows), c.misfits[:0]
	return c.sieve.Pass(c.out)
}

func (c *Converter) convert(pick int, in *vector.Vector) *vector.Vector {
	out := c.builders.Columns[pick]
	if c.casts[pick](out, in) == nil {
		return out
	}
	// A cast stops at its first failure, so the rows go one at a time.
	out, one := vector.New(out.Type), vector.New(out.Type)
	for row := range in.Len() {
		one.Reset()
		value := in.Window(row, row+1)
		if err := c.casts[pick](one, &value); err != nil {
			c.Misfit(pick, row, err)
			out.AppendNull()
		} else {
			out.Append(one)
		}
	}
	return out
}

// spell gives a row as a JSON object.
func (c *Converter) spell(in *vector.Batch, row int) string {
	text := []byte{'{'}
	for i, pick := range c.Picks {
		text = append(AppendJSONString(text, vector.StringBytes(pick.Name)), ':')
		text = append(AppendJSON(text, c.File.Columns[pick.Field].Type, in.Columns[i], row), ',')
	}
	return string(text[:len(text)-1]) + "}"
}

// lossless is cast.New, but refuses to drop a fraction or a time of day, as a
// cast would. Its result is for one goroutine.
func lossless(from, to schema.Type) (cast.Func, error) {
	forward, err := cast.New(from, to)
	drops := to.IsInteger() && (from.IsFloat() || from.Scale > 0) || from.ID == schema.DateTime && to.ID == schema.Date
	if err != nil || !drops {
		return forward, err
	}
	backward, err := cast.New(to, from)
	back := vector.New(from.Physical())
	return func(out, in *vector.Vector) error {
		if err := forward(out, in); err != nil {
			return err
		}
		back.Reset()
		if err := backward(back, out); err != nil {
			return err
		}
		for row := range in.Len() {
			if !in.IsNull(row) && vector.Compare(in, row, back, row) != 0 {
				return &cast.Error{Row: row, Err: fault.New(fault.BadValue, "%s does not fit in %s without loss", schema.AppendText(nil, from, in, row), to)}
			}
		}
		return nil
	}, err
}
