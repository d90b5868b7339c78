package function

import (
	"bytes"
	"math"
	"strconv"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/vector"
)

// direction is where rounding sends a value that lies between two others.
type direction uint8

const (
	nearest direction = iota // halves away from zero
	towardsZero
	down
	up
)

func rounding(to direction) builder {
	return func(c *call) (schema.Type, Kernel, error) {
		from := c.types[0]
		result := roundedType(c, to)
		if from.IsFloat() {
			return result, c.perRow(func(r *row) error {
				x := roundFloat(r.float(0), r.countOr(1, 0), to)
				if !finite(x) && finite(r.float(0)) {
					return r.outOfRange(result)
				}
				return r.putFloat(x)
			}), nil
		}
		least, greatest := result.Bounds()
		return result, c.perRow(func(r *row) error {
			places := min(r.countOr(1, 0), from.Scale)
			x, ok := schema.Rescale(dropDigits(r.exact(0), from.Scale-places, to), places, result.Scale)
			if !ok || x.Compare(least) < 0 || x.Compare(greatest) > 0 {
				return r.outOfRange(result)
			}
			return r.putExact(x)
		}), nil
	}
}

// roundedType drops the places of a decimal that are known to be rounded off,
// and makes room for a carry.
func roundedType(c *call, to direction) schema.Type {
	from := c.types[0]
	if from.ID != schema.Decimal {
		return widened(from)
	}
	whole, scale := from.Precision-from.Scale+vector.Bit(to != towardsZero), 0
	if len(c.args) > 1 {
		scale = from.Scale
		if places, ok := c.constant(1); ok {
			scale = int(min(max(places.Int, 0), int64(scale)))
		}
	}
	if (to == down || to == up) && whole <= schema.NarrowPrecision {
		return schema.Of(schema.BigInt)
	}
	return schema.DecimalOf(whole+scale, scale)
}

// dropDigits divides x by 10^count. Only nearest and towardsZero drop more than 38 digits.
func dropDigits(x vector.Int128, count int, to direction) vector.Int128 {
	if to == nearest || count == 0 || count > schema.MaxPrecision {
		x, _ = schema.Rescale(x, count, 0)
		return x
	}
	quotient, rest := x.QuoRem(schema.Pow10(count))
	if sign := rest.Sign(); sign < 0 && to == down || sign > 0 && to == up {
		quotient, _ = quotient.Add(vector.Widen(int64(sign)))
	}
	return quotient
}

// roundFloat rounds the number that x prints as. Since / and AVG give DOUBLE
// where MySQL gives DECIMAL, this is what makes round(5/2) agree with it.
func roundFloat(x float64, places int, to direction) float64 {
	whole := [...]func(float64) float64{nearest: math.Round, towardsZero: math.Trunc, down: math.Floor, up: math.Ceil}[to]
	if places == 0 || !finite(x) {
		return whole(x)
	}
	if places > 0 && places <= 22 { // the unit is exact
		unit := math.Pow10(places)
		if scaled := x * unit; math.Abs(scaled) < 1e12 && whole(scaled-0.001) == whole(scaled+0.001) {
			return whole(scaled) / unit
		}
	}
	var buffer [48]byte
	mantissa, exponent, _ := bytes.Cut(strconv.AppendFloat(buffer[:0], x, 'e', -1, 64), []byte{'e'})
	const scale = 16 // a float prints in at most 17 digits
	digits, _ := schema.ParseDecimal(mantissa, scale)
	power, _ := schema.ParseInt(exponent)
	excess := scale - int(power) - places
	if excess <= 0 {
		return x
	}
	text := append(dropDigits(digits, excess, to).AppendDigits(buffer[:0]), 'e')
	x, _ = strconv.ParseFloat(vector.BytesString(strconv.AppendInt(text, int64(-places), 10)), 64) // infinite on overflow
	return x
}

// numberFormatter holds the digits of a number before they are grouped.
type numberFormatter struct{ digits []byte }

func (f *numberFormatter) format(r *row) error {
	const maxPlaces = 30
	places := min(max(r.count(1), 0), maxPlaces)
	switch t := r.types[0]; {
	case t.IsExact():
		scale := min(places, t.Scale)
		f.digits = schema.AppendDecimal(f.digits[:0], dropDigits(r.exact(0), t.Scale-scale, nearest), scale)
	case finite(r.float(0)):
		f.digits = strconv.AppendFloat(f.digits[:0], roundFloat(r.float(0), places, nearest)+0, 'f', -1, 64) // -0 + 0 is +0
	default:
		return r.putBuilt(schema.AppendFloat(r.scratch(), r.float(0), 64))
	}
	whole, fraction, _ := bytes.Cut(f.digits, []byte{'.'})
	text := r.scratch()
	for i, c := range whole {
		if i > 0 && whole[i-1] != '-' && (len(whole)-i)%3 == 0 {
			text = append(text, ',')
		}
		text = append(text, c)
	}
	if places > 0 {
		text = appendRepeated(append(append(text, '.'), fraction...), []byte{'0'}, places-len(fraction))
	}
	return r.putBuilt(text)
}
