package window

import (
	"math"
	"math/bits"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// exactSum has 192 bits, so that only a frame's own total can be out of range,
// never that of a part of it.
type exactSum struct {
	low, middle, high uint64
	count             int64
}

func exactSumFold() fold[exactSum] {
	return fold[exactSum]{lift: liftExactSums, combine: addExact, subtract: subtractExact, finish: finishExactSums}
}

func liftExactSums(dst []exactSum, args []*vector.Vector) {
	for i, x := range args[0].Ints {
		dst[i] = exactSum{uint64(x), uint64(x >> 63), uint64(x >> 63), 1}
	}
	for i, x := range args[0].Wides {
		dst[i] = exactSum{x.Lo, uint64(x.Hi), uint64(x.Hi >> 63), 1}
	}
	skipNulls(dst, args)
}

func addExact(a, b exactSum) exactSum {
	low, carry := bits.Add64(a.low, b.low, 0)
	middle, carry := bits.Add64(a.middle, b.middle, carry)
	high, _ := bits.Add64(a.high, b.high, carry)
	return exactSum{low, middle, high, a.count + b.count}
}

func subtractExact(a, b exactSum) exactSum {
	low, borrow := bits.Sub64(a.low, b.low, 0)
	middle, borrow := bits.Sub64(a.middle, b.middle, borrow)
	high, _ := bits.Sub64(a.high, b.high, borrow)
	return exactSum{low, middle, high, a.count - b.count}
}

func finishExactSums(states []exactSum, out *vector.Vector) error {
	results, limit := out.ExtendWides(len(states)), schema.Pow10(schema.MaxPrecision)
	for i, state := range states {
		sum := vector.Int128{Lo: state.low, Hi: int64(state.middle)}
		if sign := uint64(int64(state.low) >> 63); state.middle != sign || state.high != sign {
			if state.high != uint64(sum.Hi>>63) || !less(sum, limit) || !less(limit.Neg(), sum) {
				return fault.New(fault.OutOfRange, "a sum is out of range for 38 digits")
			}
		}
		if results[i] = sum; state.count == 0 {
			out.SetNull(i)
		}
	}
	return nil
}

type floatSum struct {
	sum  float64
	seen uint8
}

// What a floatSum has seen.
const (
	aValue     = 1
	aNonFinite = 2
)

func floatSumFold() fold[floatSum] {
	return fold[floatSum]{
		lift: func(dst []floatSum, args []*vector.Vector) {
			for i, x := range args[0].Floats {
				dst[i] = floatSum{x, aValue | aNonFinite*flag(!finite(x))}
			}
			skipNulls(dst, args)
		},
		combine: func(a, b floatSum) floatSum { return floatSum{a.sum + b.sum, a.seen | b.seen} },
		finish:  finishFloatSums,
	}
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

func finishFloatSums(states []floatSum, out *vector.Vector) error {
	results := out.ExtendFloats(len(states))
	for i, state := range states {
		if results[i] = state.sum; state.seen == 0 {
			out.SetNull(i)
		} else if !finite(state.sum) && state.seen&aNonFinite == 0 {
			return fault.New(fault.OutOfRange, "a sum is out of range for DOUBLE")
		}
	}
	return nil
}
