package host

import (
	"errors"
	"slices"
	"unicode/utf8"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/udf/guest"
	"github.com/sphereql/sphere/wire/vector"
)

// lend makes columns views of vectors. Those that need rearranging are copied to spare.
func lend(columns []guest.Column, spare []vector.Vector, vectors []*vector.Vector) {
	for i, v := range vectors {
		c := &columns[i]
		c.Validity, c.Offsets = c.Validity[:0], nil
		for row, null := range v.Nulls {
			if null {
				c.SetNull(row)
			}
		}
		switch v.Kind {
		case vector.Int64:
			c.Data = vector.AsBytes(v.Ints)
		case vector.Wide:
			c.Data = vector.AsBytes(v.Wides)
		case vector.Float64:
			c.Data = vector.AsBytes(v.Floats)
		default:
			c.Offsets, c.Data = lendStrings(v, &spare[i])
		}
	}
}

func lendStrings(v, spare *vector.Vector) (offsets, data []byte) {
	rows := v.Len()
	if len(v.Codes) != 0 || v.Width != 0 {
		spare.Kind = vector.Bytes
		spare.Reset()
		for row := range rows {
			spare.AppendBytes(v.Bytes(row))
		}
		return vector.AsBytes(spare.Offsets), spare.Data
	}
	first := v.Offsets[0]
	spare.Offsets = vector.Resize(spare.Offsets, rows+1)
	for row, offset := range v.Offsets[:rows+1] {
		spare.Offsets[row] = offset - first
	}
	return vector.AsBytes(spare.Offsets), v.Data[first:v.Offsets[rows]]
}

// view makes v a view of a column that a guest sent, once it is known to hold values of a type.
func view(v *vector.Vector, c *guest.Column, rows int, t schema.Type) error {
	*v = vector.Vector{Type: t.Physical(), Nulls: v.Nulls[:0]}
	v.SetLen(rows)
	width := map[vector.Kind]int{vector.Int64: 8, vector.Float64: 8, vector.Wide: 16}[v.Kind]
	if len(c.Validity) != 0 && len(c.Validity)*8 < rows || width != 0 && len(c.Data) != rows*width || width == 0 && len(c.Offsets) != 4*(rows+1) {
		return guest.ErrGarbled
	}
	for row := 0; row < rows && len(c.Validity) != 0; row++ {
		v.Nulls = append(v.Nulls, c.IsNull(row))
	}
	switch v.Kind {
	case vector.Int64:
		v.Ints = vector.FromBytes[int64](c.Data)
	case vector.Wide:
		v.Wides = vector.FromBytes[vector.Int128](c.Data)
	case vector.Float64:
		v.Floats = vector.FromBytes[float64](c.Data)
	default:
		if v.Offsets, v.Data = vector.FromBytes[uint32](c.Offsets), c.Data; !slices.IsSorted(v.Offsets) || int(v.Offsets[rows]) != len(v.Data) {
			return guest.ErrGarbled
		}
	}
	return checkValues(v, t)
}

func checkValues(v *vector.Vector, t schema.Type) error {
	switch {
	case t.ID == schema.DateTime:
		if slices.ContainsFunc(v.Ints, func(micros int64) bool {
			return micros < schema.MinDate*schema.Day || micros >= (schema.MaxDate+1)*schema.Day
		}) {
			return errors.New("it returned a time outside the years 1 to 9999")
		}
	case t.IsText():
		split := slices.ContainsFunc(v.Offsets, func(at uint32) bool { return int(at) < len(v.Data) && !utf8.RuneStart(v.Data[at]) })
		if split || !utf8.Valid(v.Data) {
			return errors.New("it returned a string that is not UTF-8; return []byte for other bytes")
		}
	}
	return nil
}
