package expr

import (
	"math"
	"math/bits"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/simd"
	"github.com/sphereql/sphere/wire/vector"
)

// fine is what an arithmetic loop returns in place of the first row that overflowed.
const fine = -1

func compileArithmetic(e *plan.Expr, args []Evaluator) Evaluator {
	loop := intArithmetic
	switch e.Type.Physical().Kind {
	case vector.Wide:
		loop = wideArithmetic
	case vector.Float64:
		loop = floatArithmetic
	}
	return newApply(e, args, func(out *vector.Vector, args []*vector.Vector, _ int) error {
		row := loop(e.Op, out, args[0], args[1])
		if row == fine {
			return nil
		}
		return fault.New(fault.OutOfRange, "%s %s %s is out of range for %s", schema.AppendText(nil, e.Args[0].Type, args[0], row),
			e.Op.Symbol(), schema.AppendText(nil, e.Args[1].Type, args[1], row), e.Type)
	}, false)
}

// intArithmetic also serves decimals of up to 18 digits, whose types the planner
// chooses so that every result fits.
func intArithmetic(op plan.Op, out, left, right *vector.Vector) int {
	a := left.Ints
	b, results := right.Ints[:len(a)], out.ExtendInts(len(a))[:len(a)]
	switch op {
	case plan.Add:
		for i := simd.Best().Add(results, a, b); i < len(a); i++ {
			x := a[i]
			sum := x + b[i]
			if results[i] = sum; (x^sum)&(b[i]^sum) < 0 {
				return i
			}
		}
	case plan.Subtract:
		for i := simd.Best().Subtract(results, a, b); i < len(a); i++ {
			x := a[i]
			difference := x - b[i]
			if results[i] = difference; (x^b[i])&(x^difference) < 0 {
				return i
			}
		}
	case plan.Multiply:
		for i := simd.Best().Multiply(results, a, b); i < len(a); i++ {
			x, y := a[i], b[i]
			hi, lo := bits.Mul64(uint64(x), uint64(y))
			if results[i] = int64(lo); hi|lo>>63 != 0 { // negative or too large
				if _, fits := vector.Mul64(x, y).Narrow(); !fits {
					return i
				}
			}
		}
	default:
		for i, x := range a {
			switch y := b[i]; {
			case y == 0:
				out.SetNull(i)
			case op == plan.Modulo:
				results[i] = x % y
			case x == math.MinInt64 && y == -1:
				return i
			default:
				results[i] = x / y
			}
		}
	}
	return fine
}

func wideArithmetic(op plan.Op, out, left, right *vector.Vector) int {
	results, limit := out.ExtendWides(left.Len()), schema.Pow10(schema.MaxPrecision)
	for i, x := range left.Wides {
		y, ok := right.Wides[i], true
		switch {
		case op == plan.Add:
			x, ok = x.Add(y)
		case op == plan.Subtract:
			x, ok = x.Add(y.Neg())
		case op == plan.Multiply:
			x, ok = x.Mul(y)
		case y == vector.Int128{}:
			out.SetNull(i)
			continue
		case op == plan.Modulo:
			_, x = x.QuoRem(y)
		default:
			x, _ = x.QuoRem(y)
		}
		if size := x.Abs(); !ok || size.Hi < 0 || size.Compare(limit) >= 0 {
			return i
		}
		results[i] = x
	}
	return fine
}

func floatArithmetic(op plan.Op, out, left, right *vector.Vector) int {
	a := left.Floats
	b, results := right.Floats[:len(a)], out.ExtendFloats(len(a))[:len(a)]
	switch op {
	case plan.Add:
		for i, x := range a {
			results[i] = x + b[i]
		}
	case plan.Subtract:
		for i, x := range a {
			results[i] = x - b[i]
		}
	case plan.Multiply:
		for i, x := range a {
			results[i] = x * b[i]
		}
	default:
		for i, x := range a {
			switch y := b[i]; {
			case y == 0:
				out.SetNull(i)
			case op == plan.Divide:
				results[i] = x / y
			case op == plan.Modulo:
				results[i] = math.Mod(x, y)
			default:
				results[i] = math.Trunc(x / y)
			}
		}
	}
	for i, result := range results {
		if math.Abs(result) > math.MaxFloat64 && !math.IsInf(a[i], 0) && !math.IsInf(b[i], 0) {
			return i
		}
	}
	return fine
}
