package vector

import (
	"cmp"
	"math/big"
	"math/bits"
	"strconv"
)

// Int128 is a two's-complement integer laid out as Arrow's decimal128.
type Int128 struct {
	Lo uint64
	Hi int64
}

// Widen converts an int64.
func Widen(x int64) Int128 { return Int128{uint64(x), x >> 63} }

// Narrow converts to int64 and reports whether the value fits.
func (x Int128) Narrow() (int64, bool) { return int64(x.Lo), x.Hi == int64(x.Lo)>>63 }

// Compare orders x and y.
func (x Int128) Compare(y Int128) int {
	if x.Hi != y.Hi {
		return cmp.Compare(x.Hi, y.Hi)
	}
	return cmp.Compare(x.Lo, y.Lo)
}

// Sign is -1, 0 or 1.
func (x Int128) Sign() int { return x.Compare(Int128{}) }

// Add returns x + y, and false on overflow.
func (x Int128) Add(y Int128) (Int128, bool) {
	lo, carry := bits.Add64(x.Lo, y.Lo, 0)
	hi := x.Hi + y.Hi + int64(carry)
	return Int128{lo, hi}, (x.Hi^hi)&(y.Hi^hi) >= 0
}

// Neg returns -x.
func (x Int128) Neg() Int128 {
	lo, borrow := bits.Sub64(0, x.Lo, 0)
	return Int128{lo, -x.Hi - int64(borrow)}
}

// Abs returns the magnitude of x.
func (x Int128) Abs() Int128 {
	if x.Hi < 0 {
		return x.Neg()
	}
	return x
}

// Mul64 returns the full product of two int64s.
func Mul64(a, b int64) Int128 {
	hi, lo := bits.Mul64(uint64(a), uint64(b))
	return Int128{lo, int64(hi) - (a>>63)&b - (b>>63)&a}
}

// Mul returns x × y, and false on overflow.
func (x Int128) Mul(y Int128) (Int128, bool) {
	a, b := x.Abs(), y.Abs()
	if a.Hi != 0 {
		a, b = b, a
	}
	if a.Hi != 0 {
		return Int128{}, false
	}
	hi, lo := bits.Mul64(a.Lo, b.Lo)
	over, cross := bits.Mul64(a.Lo, uint64(b.Hi))
	hi, carry := bits.Add64(hi, cross, 0)
	product := Int128{lo, int64(hi)}
	ok := over|carry == 0 && product.Hi >= 0
	if x.Hi^y.Hi < 0 {
		product = product.Neg()
	}
	return product, ok
}

// QuoRem divides x by y, which is not zero, truncating as Go does.
func (x Int128) QuoRem(y Int128) (quotient, remainder Int128) {
	a, b := x.Abs(), y.Abs()
	if b.Hi != 0 {
		q, r := new(big.Int).QuoRem(x.Big(), y.Big(), new(big.Int))
		quotient, _ = FromBig(q)
		remainder, _ = FromBig(r)
		return quotient, remainder
	}
	hi, rest := bits.Div64(0, uint64(a.Hi), b.Lo)
	lo, rest := bits.Div64(rest, a.Lo, b.Lo)
	quotient, remainder = Int128{lo, int64(hi)}, Int128{Lo: rest}
	if x.Hi^y.Hi < 0 {
		quotient = quotient.Neg()
	}
	if x.Hi < 0 {
		remainder = remainder.Neg()
	}
	return quotient, remainder
}

// Float returns x, rounded.
func (x Int128) Float() float64 {
	if n, ok := x.Narrow(); ok {
		return float64(n)
	}
	a := x.Abs()
	return float64(x.Sign()) * (float64(uint64(a.Hi))*(1<<64) + float64(a.Lo))
}

// Big converts to a big.Int.
func (x Int128) Big() *big.Int {
	n := big.NewInt(x.Hi)
	return n.Lsh(n, 64).Add(n, new(big.Int).SetUint64(x.Lo))
}

// FromBig converts n and reports whether it fits.
func FromBig(n *big.Int) (Int128, bool) {
	if n.BitLen() > 127 {
		return Int128{}, false
	}
	hi := new(big.Int).Rsh(n, 64)
	lo := new(big.Int).Sub(n, new(big.Int).Lsh(hi, 64))
	return Int128{lo.Uint64(), hi.Int64()}, true
}

// AppendDigits appends x in base ten.
func (x Int128) AppendDigits(dst []byte) []byte {
	if n, ok := x.Narrow(); ok {
		return strconv.AppendInt(dst, n, 10)
	}
	return x.Big().Append(dst, 10)
}
