package function

import (
	"cmp"
	"math"
	"math/rand/v2"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

func mathFunctions() []*definition {
	return []*definition{
		define("abs(x)", "The magnitude of x.", abs, aNumber),
		define("sign(x)", "-1, 0 or 1 as x is negative, zero or positive.", gives(schema.Int, sign), aNumber),
		define("round(x [, places])", "x rounded to so many places, or to tens, hundreds and so on if negative; halves go away from zero.", rounding(nearest), aNumber, anInteger),
		define("truncate(x [, places])", "x cut towards zero at so many places.", rounding(towardsZero), aNumber, anInteger).alias("trunc"),
		define("floor(x)", "The greatest whole number not above x.", rounding(down), aNumber),
		define("ceil(x)", "The least whole number not below x.", rounding(up), aNumber).alias("ceiling"),
		define("greatest(x, y [, z …])", "The greatest argument, or NULL if any is NULL.", extreme(1), anything),
		define("least(x, y [, z …])", "The least argument, or NULL if any is NULL.", extreme(-1), anything),
		define("sqrt(x)", "The square root of x, or NULL if x is negative.", real1(math.Sqrt), aDouble),
		define("cbrt(x)", "The cube root of x.", real1(math.Cbrt), aDouble),
		define("pow(x, y)", "x to the power y.", gives(schema.Double, pow), aDouble, aDouble).alias("power"),
		define("exp(x)", "e to the power x.", real1(math.Exp), aDouble),
		define("ln(x)", "The natural logarithm of x, or NULL unless x is positive.", real1(ln), aDouble),
		define("log(base_or_x [, x])", "The natural logarithm of one argument, or the logarithm of x to a base.", gives(schema.Double, logToBase), aDouble, aDouble),
		define("log2(x)", "The logarithm of x to base 2.", real1(log2), aDouble),
		define("log10(x)", "The logarithm of x to base 10.", real1(log10), aDouble),
		define("pi()", "The number π.", gives(schema.Double, func(r *row) error { return r.putFloat(math.Pi) })),
		define("sin(x)", "The sine of x radians.", real1(math.Sin), aDouble),
		define("cos(x)", "The cosine of x radians.", real1(math.Cos), aDouble),
		define("tan(x)", "The tangent of x radians.", real1(math.Tan), aDouble),
		define("cot(x)", "The cotangent of x radians.", real1(func(x float64) float64 { return 1 / math.Tan(x) }), aDouble),
		define("asin(x)", "The angle whose sine is x, or NULL if there is none.", real1(math.Asin), aDouble),
		define("acos(x)", "The angle whose cosine is x, or NULL if there is none.", real1(math.Acos), aDouble),
		define("atan(y [, x])", "The angle whose tangent is y, or the angle of the point (x, y).", gives(schema.Double, atan), aDouble, aDouble).alias("atan2"),
		define("degrees(x)", "x radians in degrees.", real1(func(x float64) float64 { return x * (180 / math.Pi) }), aDouble),
		define("radians(x)", "x degrees in radians.", real1(func(x float64) float64 { return x * (math.Pi / 180) }), aDouble),
		define("rand([seed])", "A random number from 0 up to 1; a constant seed starts the same sequence on each core.", random, anInteger).alias("random").seesNulls().volatile(),
	}
}

// widened is the type of a result that is about as large as a value of type t.
func widened(t schema.Type) schema.Type {
	switch {
	case t.IsFloat():
		return schema.Of(schema.Double)
	case t.IsInteger() && t.ID != schema.BigInt:
		return schema.Of(schema.BigInt)
	}
	return t
}

func abs(c *call) (schema.Type, Kernel, error) {
	result := c.types[0]
	if result.IsInteger() {
		result = widened(result)
	}
	r := c.newRow()
	return result, func(out *vector.Vector, args []*vector.Vector, n int) error {
		switch in := args[0]; in.Kind {
		case vector.Float64:
			for i, results := 0, out.ExtendFloats(n); i < n; i++ {
				results[i] = math.Abs(in.Floats[i])
			}
		case vector.Wide:
			for i, results := 0, out.ExtendWides(n); i < n; i++ {
				results[i] = in.Wides[i].Abs()
			}
		default:
			for i, results := 0, out.ExtendInts(n); i < n; i++ {
				if results[i] = max(in.Ints[i], -in.Ints[i]); results[i] < 0 {
					return r.outOfRange(result)
				}
			}
		}
		return nil
	}, nil
}

func sign(r *row) error {
	if r.types[0].IsFloat() {
		return r.putCount(vector.CompareFloats(r.float(0), 0))
	}
	return r.putCount(r.exact(0).Sign())
}

// extreme picks the argument that compares to the others with the given sign.
func extreme(sign int) builder {
	return func(c *call) (schema.Type, Kernel, error) {
		result, err := c.unify()
		return result, c.perRow(func(r *row) error {
			best := r.args[0]
			for _, other := range r.args[1:] {
				if cmp.Compare(vector.Compare(other, r.i, best, r.i), 0) == sign {
					best = other
				}
			}
			r.out.AppendRow(best, r.i)
			return nil
		}), err
	}
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// real1 builds a function of one DOUBLE, which gives NaN outside its domain.
func real1(compute func(float64) float64) builder {
	return gives(schema.Double, func(r *row) error { return putReal(r, compute(r.float(0))) })
}

// putReal makes NaN a NULL and infinity an overflow, unless an argument was
// already one of them.
func putReal(r *row, x float64) error {
	switch {
	case finite(x) || !finite(r.float(0)) || r.has(1) && !finite(r.float(1)):
		return r.putFloat(x)
	case math.IsNaN(x):
		return r.putNull()
	}
	return r.outOfRange(schema.Of(schema.Double))
}

func pow(r *row) error {
	x, y := r.float(0), r.float(1)
	if x < 0 && finite(x) && finite(y) && y != math.Trunc(y) {
		return r.fail(fault.OutOfRange, "a negative number has no real power %v", y)
	}
	if x == 10 && y == math.Trunc(y) && math.Abs(y) <= 31 {
		return r.putFloat(math.Pow10(int(y))) // math.Pow can be a bit out
	}
	return putReal(r, math.Pow(x, y))
}

func ln(x float64) float64 {
	if x <= 0 {
		return math.NaN()
	}
	return math.Log(x)
}

func log2(x float64) float64 {
	if fraction, exponent := math.Frexp(x); fraction == 0.5 {
		return float64(exponent - 1)
	}
	return ln(x) / math.Ln2
}

// log10 is exact at powers of ten, as floor(log10(x)) needs and math.Log10 is not.
func log10(x float64) float64 {
	y := ln(x) / math.Ln10
	if whole := math.Round(y); finite(y) && math.Pow10(int(whole)) == x {
		return whole
	}
	return y
}

func logToBase(r *row) error {
	switch {
	case !r.has(1):
		return putReal(r, ln(r.float(0)))
	case r.float(0) == 1:
		return r.putNull()
	}
	return putReal(r, ln(r.float(1))/ln(r.float(0)))
}

func atan(r *row) error {
	if r.has(1) {
		return r.putFloat(math.Atan2(r.float(0), r.float(1)))
	}
	return r.putFloat(math.Atan(r.float(0)))
}

// random gives MySQL's numbers for a seed. A seed that varies restarts the sequence in each row.
func random(c *call) (schema.Type, Kernel, error) {
	if len(c.args) == 0 {
		return gives(schema.Double, func(r *row) error { return r.putFloat(rand.Float64()) })(c)
	}
	const modulus = 1<<30 - 1
	var a, b uint64
	seeded, constant := false, c.args[0].Const != nil
	return gives(schema.Double, func(r *row) error {
		if seed := uint32(r.int(0)); !seeded {
			a, b, seeded = uint64(seed*0x10001+55555555)%modulus, uint64(seed*0x10000001)%modulus, constant
		}
		a = (3*a + b) % modulus
		b = (a + b + 33) % modulus
		return r.putFloat(float64(a) / modulus)
	})(c)
}
