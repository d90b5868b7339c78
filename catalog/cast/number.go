package cast

import (
	"math"
	"strconv"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/vector"
)

func numberToNumber(from, to schema.Type) Func {
	narrow := from.Physical().Kind == vector.Int64
	shift := to.Scale - from.Scale
	switch {
	case to.ID == schema.Boolean:
		return numberToBoolean
	case to.IsFloat():
		return numberToFloat(from, to)
	case from.IsFloat():
		return floatToExact(from, to)
	case !narrow || max(shift, -shift) > schema.NarrowPrecision:
		return exactToExact(from, to)
	case to.Physical().Kind == vector.Int64 && shift >= 0:
		return scaleUp(from, to)
	case to.Physical().Kind == vector.Int64:
		return scaleDown(from, to)
	case shift >= 0 && holdsAll(from, to):
		return widen(shift)
	}
	return exactToExact(from, to)
}

func pow10(n int) int64 { return int64(schema.Pow10(n).Lo) }

func narrowBounds(t schema.Type) (least, greatest int64) {
	low, high := t.Bounds()
	return int64(low.Lo), int64(high.Lo)
}

func exactAt(v *vector.Vector, row int) vector.Int128 {
	if v.Kind == vector.Wide {
		return v.Wides[row]
	}
	return vector.Widen(v.Ints[row])
}

func appendExact(out *vector.Vector, x vector.Int128) {
	if out.Kind == vector.Wide {
		out.AppendWide(x)
	} else {
		out.AppendInt(int64(x.Lo))
	}
}

func numberToBoolean(out, in *vector.Vector) error {
	truths := out.ExtendInts(in.Len())
	for i := range truths {
		if in.Kind == vector.Float64 {
			truths[i] = int64(vector.Bit(in.Floats[i] != 0))
		} else {
			truths[i] = int64(vector.Bit(exactAt(in, i) != vector.Int128{}))
		}
	}
	return keepNulls(out, in)
}

func scaleUp(from, to schema.Type) Func {
	factor := pow10(to.Scale - from.Scale)
	least, greatest := narrowBounds(to)
	least, greatest = least/factor, greatest/factor
	return func(out, in *vector.Vector) error {
		results := out.ExtendInts(in.Len())
		for i, x := range in.Ints[:len(results)] {
			if x < least || x > greatest {
				return outOfRange(from, to, in, i)
			}
			results[i] = x * factor
		}
		return keepNulls(out, in)
	}
}

// scaleDown starts from a decimal of at most 18 digits, so adding a half cannot overflow.
func scaleDown(from, to schema.Type) Func {
	unit := pow10(from.Scale - to.Scale)
	least, greatest := narrowBounds(to)
	return func(out, in *vector.Vector) error {
		results := out.ExtendInts(in.Len())
		for i, x := range in.Ints[:len(results)] {
			x = (x + (x>>63|1)*(unit/2)) / unit
			if x < least || x > greatest {
				return outOfRange(from, to, in, i)
			}
			results[i] = x
		}
		return keepNulls(out, in)
	}
}

func widen(shift int) Func {
	factor := pow10(shift)
	return func(out, in *vector.Vector) error {
		results := out.ExtendWides(in.Len())
		for i, x := range in.Ints[:len(results)] {
			results[i] = vector.Mul64(x, factor)
		}
		return keepNulls(out, in)
	}
}

func exactToExact(from, to schema.Type) Func {
	least, greatest := to.Bounds()
	return func(out, in *vector.Vector) error {
		out.Reserve(in.Len(), 0)
		for i := range in.Len() {
			x, ok := schema.Rescale(exactAt(in, i), from.Scale, to.Scale)
			if !ok || x.Compare(least) < 0 || x.Compare(greatest) > 0 {
				return outOfRange(from, to, in, i)
			}
			appendExact(out, x)
		}
		return keepNulls(out, in)
	}
}

func numberToFloat(from, to schema.Type) Func {
	return func(out, in *vector.Vector) error {
		results := out.ExtendFloats(in.Len())
		fillFloats(results, in, from.Scale)
		if to.ID == schema.Float {
			for i, x := range results {
				if results[i] = float64(float32(x)); math.IsInf(results[i], 0) && !math.IsInf(x, 0) {
					return outOfRange(from, to, in, i)
				}
			}
		}
		return keepNulls(out, in)
	}
}

func fillFloats(results []float64, in *vector.Vector, scale int) {
	switch {
	case in.Kind == vector.Float64:
		copy(results, in.Floats)
	case in.Kind == vector.Wide:
		for i, x := range in.Wides[:len(results)] {
			results[i] = schema.DecimalFloat(x, scale)
		}
	case scale == 0:
		for i, x := range in.Ints[:len(results)] {
			results[i] = float64(x)
		}
	default:
		unit := math.Pow10(scale)
		for i, x := range in.Ints[:len(results)] {
			if uint64(x+1<<53) < 1<<54 { // exact as a float, so the quotient is correctly rounded
				results[i] = float64(x) / unit
			} else {
				results[i] = schema.DecimalFloat(vector.Widen(x), scale)
			}
		}
	}
}

func floatToExact(from, to schema.Type) Func {
	least, greatest := to.Bounds()
	return func(out, in *vector.Vector) error {
		out.Reserve(in.Len(), 0)
		for i, f := range in.Floats[:in.Len()] {
			x, ok := roundFloat(f, to)
			if !ok || x.Compare(least) < 0 || x.Compare(greatest) > 0 {
				return outOfRange(from, to, in, i)
			}
			appendExact(out, x)
		}
		return keepNulls(out, in)
	}
}

// roundFloat rounds the number that f prints as, like MySQL: 2.675 becomes
// 2.68, although the float is a little below the half.
func roundFloat(f float64, to schema.Type) (vector.Int128, bool) {
	scaled := f * math.Pow10(to.Scale)
	nearest := math.Round(scaled)
	if math.Abs(scaled) < 1e12 && math.Abs(scaled-nearest) < 0.499 {
		return vector.Widen(int64(nearest)), true
	}
	var buffer [32]byte
	if to.IsInteger() { // large floats are whole, and all of their digits count
		return schema.ParseDecimal(strconv.AppendFloat(buffer[:0], nearest, 'f', 0, 64), 0)
	}
	return schema.ParseDecimal(strconv.AppendFloat(buffer[:0], f, 'e', -1, 64), to.Scale)
}
