package schema

import (
	"bytes"
	"math"
	"strconv"

	"github.com/sphereql/sphere/wire/vector"
)

// AppendText appends row i of v, of type t, as MySQL's text protocol spells
// it. A NULL is spelled NULL.
func AppendText(dst []byte, t Type, v *vector.Vector, i int) []byte {
	switch {
	case v.IsNull(i):
		return append(dst, "NULL"...)
	case v.Kind == vector.Bytes:
		return append(dst, v.Bytes(i)...)
	case v.Kind == vector.Wide:
		return AppendDecimal(dst, v.Wides[i], t.Scale)
	}
	switch t.ID {
	case Float:
		return AppendFloat(dst, v.Floats[i], 32)
	case Double:
		return AppendFloat(dst, v.Floats[i], 64)
	case Decimal:
		return AppendDecimal(dst, vector.Widen(v.Ints[i]), t.Scale)
	case Date:
		return AppendDate(dst, v.Ints[i])
	case DateTime:
		return AppendDateTime(dst, v.Ints[i])
	case Time:
		return AppendTime(dst, v.Ints[i])
	}
	return strconv.AppendInt(dst, v.Ints[i], 10)
}

// ScalarText is AppendText for one value.
func ScalarText(t Type, s vector.Scalar) string {
	v := vector.New(t.Physical())
	v.AppendScalar(s)
	return string(AppendText(nil, t, v, 0))
}

// AppendFloat appends the shortest text that reads back as x at so many bits.
func AppendFloat(dst []byte, x float64, bits int) []byte {
	switch size := math.Abs(x); {
	case math.IsInf(x, 1):
		return append(dst, "Inf"...)
	case size == 0:
		return append(dst, '0')
	case size >= 1e-7 && size < 1e15:
		return strconv.AppendFloat(dst, x, 'f', -1, bits)
	}
	var buffer [32]byte
	digits, exponent, found := bytes.Cut(strconv.AppendFloat(buffer[:0], x, 'e', -1, bits), []byte{'e'})
	dst = append(dst, digits...)
	if !found {
		return dst
	}
	power, _ := strconv.Atoi(string(exponent))
	return strconv.AppendInt(append(dst, 'e'), int64(power), 10)
}
