package schema

import (
	"math"
	"strconv"

	"github.com/sphereql/sphere/wire/vector"
)

var powersOfTen = func() (powers [MaxPrecision + 1]vector.Int128) {
	powers[0] = vector.Widen(1)
	for i := 1; i < len(powers); i++ {
		powers[i], _ = powers[i-1].Mul(vector.Widen(10))
	}
	return powers
}()

// Pow10 returns 10^n for n from 0 to 38.
func Pow10(n int) vector.Int128 { return powersOfTen[n] }

// Rescale changes a decimal's scale, rounding halves away from zero. It
// reports false on overflow.
func Rescale(x vector.Int128, from, to int) (vector.Int128, bool) {
	switch {
	case to == from || x == vector.Int128{}:
		return x, true
	case to-from > MaxPrecision:
		return x, false
	case to > from:
		return x.Mul(Pow10(to - from))
	case from-to > MaxPrecision:
		return vector.Int128{}, true
	}
	unit := Pow10(from - to)
	quotient, rest := x.QuoRem(unit)
	if short, _ := unit.Add(rest.Abs().Neg()); rest.Abs().Compare(short) >= 0 {
		return quotient.Add(vector.Widen(int64(x.Sign())))
	}
	return quotient, true
}

// DecimalFloat returns the float nearest to x × 10^-scale.
func DecimalFloat(x vector.Int128, scale int) float64 {
	// One division is correctly rounded when both of its sides are exact.
	if n, ok := x.Narrow(); ok && n > -1<<53 && n < 1<<53 && scale <= 22 {
		return float64(n) / math.Pow10(scale)
	}
	var buffer [48]byte
	f, _ := strconv.ParseFloat(string(AppendDecimal(buffer[:0], x, scale)), 64)
	return f
}

// AppendDecimal appends x × 10^-scale with exactly scale digits after the point.
func AppendDecimal(dst []byte, x vector.Int128, scale int) []byte {
	if scale == 0 {
		return x.AppendDigits(dst)
	}
	if x.Hi < 0 {
		dst = append(dst, '-')
	}
	var buffer [40]byte
	digits := x.Abs().AppendDigits(buffer[:0])
	whole := len(digits) - scale
	if whole > 0 {
		return append(append(append(dst, digits[:whole]...), '.'), digits[whole:]...)
	}
	dst = append(dst, '0', '.')
	for ; whole < 0; whole++ {
		dst = append(dst, '0')
	}
	return append(dst, digits...)
}
