package vector

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"
)

// randomInt128 favours the values next to powers of two, where carries happen.
func randomInt128(random *rand.Rand) Int128 {
	n := new(big.Int).Lsh(big.NewInt(1), uint(random.IntN(128)))
	if random.IntN(2) == 0 {
		n = Int128{random.Uint64(), random.Int64()}.Big()
		n.Rsh(n, uint(random.IntN(128)))
	}
	x, _ := FromBig(n.Sub(n, big.NewInt(random.Int64N(3))))
	if random.IntN(2) == 0 {
		return x.Neg()
	}
	return x
}

func TestInt128AgreesWithBig(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 50_000 {
		x, y := randomInt128(random), randomInt128(random)
		a, b := x.Big(), y.Big()
		check := func(operation string, got Int128, ok bool, want *big.Int) {
			// -2^127 has no magnitude, so an operation may refuse it.
			if ok && got.Big().Cmp(want) != 0 || !ok && want.BitLen() <= 127 {
				t.Fatalf("%v %s %v = %v, %v; want %v", a, operation, b, got.Big(), ok, want)
			}
		}
		sum, ok := x.Add(y)
		check("+", sum, ok, new(big.Int).Add(a, b))
		product, ok := x.Mul(y)
		check("×", product, ok, new(big.Int).Mul(a, b))
		check("negated", x.Neg(), true, new(big.Int).Neg(a))
		check("abs", x.Abs(), true, new(big.Int).Abs(a))
		check("low ×", Mul64(int64(x.Lo), int64(y.Lo)), true, new(big.Int).Mul(big.NewInt(int64(x.Lo)), big.NewInt(int64(y.Lo))))
		if b.Sign() != 0 {
			quotient, remainder := x.QuoRem(y)
			check("/", quotient, true, new(big.Int).Quo(a, b))
			check("%", remainder, true, new(big.Int).Rem(a, b))
		}
		if x.Compare(y) != a.Cmp(b) || x.Sign() != a.Sign() || string(x.AppendDigits(nil)) != a.String() {
			t.Fatalf("%v compares or prints wrongly beside %v", a, b)
		}
		if n, fits := x.Narrow(); fits != a.IsInt64() || fits && (n != a.Int64() || Widen(n) != x) {
			t.Fatalf("%v narrows to %d, %v", a, n, fits)
		}
		if want, _ := a.Float64(); math.Abs(x.Float()-want) > math.Abs(want)*0x1p-52 {
			t.Fatalf("%v as a float is %v, not %v", a, want, x.Float())
		}
	}
}

func TestInt128Layout(t *testing.T) {
	for text, want := range map[string]Int128{
		"-1":                    {math.MaxUint64, -1},
		"18446744073709551616":  {0, 1},
		"-18446744073709551617": {math.MaxUint64, -2},
	} {
		n, _ := new(big.Int).SetString(text, 10)
		if got, ok := FromBig(n); !ok || got != want || want.Big().Cmp(n) != 0 {
			t.Errorf("%s is %+v, want %+v", text, got, want)
		}
	}
	if _, ok := FromBig(new(big.Int).Lsh(big.NewInt(1), 127)); ok {
		t.Error("2^127 fits")
	}
}
