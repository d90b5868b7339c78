package vector

import (
	"cmp"
	"strings"
)

// Scalar is one value outside a vector: a constant in a plan or a bound in
// statistics. Only the field for its kind is set, so scalars compare with ==.
type Scalar struct {
	Null  bool    `codec:",omitempty"`
	Int   int64   `codec:",omitempty"`
	Wide  Int128  `codec:",omitempty"`
	Float float64 // omitempty would lose the sign of a zero
	Bytes string  `codec:",omitempty"`
}

// Compare orders two values of one kind that are not NULL.
func (s Scalar) Compare(o Scalar) int {
	return cmp.Or(cmp.Compare(s.Int, o.Int), s.Wide.Compare(o.Wide), CompareFloats(s.Float, o.Float), strings.Compare(s.Bytes, o.Bytes))
}

// Scalar copies out row i.
func (v *Vector) Scalar(i int) Scalar {
	switch {
	case v.IsNull(i):
		return Scalar{Null: true}
	case v.Kind == Int64:
		return Scalar{Int: v.Ints[i]}
	case v.Kind == Wide:
		return Scalar{Wide: v.Wides[i]}
	case v.Kind == Float64:
		return Scalar{Float: v.Floats[i]}
	}
	return Scalar{Bytes: string(v.Bytes(i))}
}

// AppendScalar adds one row.
func (v *Vector) AppendScalar(s Scalar) {
	switch {
	case s.Null:
		v.AppendNull()
	case v.Kind == Int64:
		v.AppendInt(s.Int)
	case v.Kind == Wide:
		v.AppendWide(s.Wide)
	case v.Kind == Float64:
		v.AppendFloat(s.Float)
	default:
		v.AppendString(s.Bytes)
	}
}

// Repeat returns a vector that holds s, n times.
func Repeat(t Type, s Scalar, n int) *Vector {
	one, all := New(t), New(t)
	one.AppendScalar(s)
	one.Const = true
	all.Take(one, make([]uint32, n))
	return all
}
