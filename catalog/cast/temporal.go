package cast

import (
	"bytes"
	"errors"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/vector"
)

const clockScale = 6 // digits in the fraction of a second

func temporalToTemporal(from, to schema.Type) Func {
	return func(out, in *vector.Vector) error {
		results := out.ExtendInts(in.Len())
		values := in.Ints[:len(results)]
		switch {
		case to.ID == schema.DateTime:
			for i, days := range values {
				results[i] = days * schema.Day
			}
		case to.ID == schema.Date:
			for i, micros := range values {
				results[i], _ = schema.SplitDateTime(micros)
			}
		case from.ID == schema.DateTime:
			for i, micros := range values {
				_, results[i] = schema.SplitDateTime(micros)
			}
		default:
			clear(results)
		}
		return keepNulls(out, in)
	}
}

// numberToTemporal reads YYYYMMDD, YYYYMMDDHHMMSS or HHMMSS.
func numberToTemporal(from, to schema.Type) Func {
	return func(out, in *vector.Vector) error {
		text := make([]byte, 0, 48)
		return eachValue(out, in, func(row int) error {
			text = schema.AppendText(text[:0], from, in, row)
			if from.Scale > 0 {
				text = bytes.TrimSuffix(bytes.TrimRight(text, "0"), []byte("."))
			}
			return appendParsed(out, to, text)
		})
	}
}

// parseTime reads a TIME, the time of a DATETIME, or the number [[H]MM]SS.
func parseTime(text []byte) (int64, bool) {
	if micros, ok := schema.ParseTime(text); ok {
		return micros, true
	}
	if _, dateOnly := schema.ParseDate(text); dateOnly {
		return 0, false
	}
	if micros, ok := schema.ParseDateTime(text); ok {
		_, clock := schema.SplitDateTime(micros)
		return clock, true
	}
	number, ok := schema.ParseDecimal(text, clockScale)
	size, fits := number.Abs().Narrow()
	whole := size / schema.Second
	hours, minutes, seconds := whole/10000, whole/100%100, whole%100
	micros := hours*schema.Hour + minutes*schema.Minute + seconds*schema.Second + size%schema.Second
	return int64(number.Sign()) * micros, ok && fits && minutes < 60 && seconds < 60 && micros <= schema.MaxTime
}

// temporalToNumber is the inverse of numberToTemporal.
func temporalToNumber(from, to schema.Type) Func {
	spelled := schema.DecimalOf(14+clockScale, clockScale)
	finish := numberToNumber(spelled, to)
	unit := int64(1)
	if to.IsExact() && to.Scale < clockScale {
		unit = pow10(clockScale - to.Scale)
	}
	return func(out, in *vector.Vector) error {
		numbers := vector.New(spelled.Physical())
		results := numbers.ExtendWides(in.Len())
		for i, x := range in.Ints[:len(results)] {
			if !in.IsNull(i) {
				results[i] = spell(from, x, unit)
			}
		}
		if failed, ok := errors.AsType[*Error](finish(out, numbers)); ok {
			return outOfRange(from, to, in, failed.Row)
		}
		return keepNulls(out, in)
	}
}

// spell returns a value's digits as a decimal. It first rounds the time to a
// multiple of unit, so that 59.6 seconds carry into the minutes.
func spell(t schema.Type, x, unit int64) vector.Int128 {
	dateDigits := func(days int64) int64 {
		year, month, day := schema.Civil(days)
		return int64(year*10000 + month*100 + day)
	}
	var date int64
	clock := (max(x, -x) + unit/2) / unit * unit
	switch t.ID {
	case schema.Date:
		return vector.Mul64(dateDigits(x), schema.Second)
	case schema.DateTime:
		date, clock = schema.SplitDateTime(x + unit/2)
		date, clock = dateDigits(date), clock-clock%unit
	}
	digits := (clock/schema.Hour*10000+clock/schema.Minute%60*100)*schema.Second + clock%schema.Minute
	if t.ID == schema.Time && x < 0 {
		digits = -digits
	}
	number, _ := vector.Mul64(date, 1_000_000*schema.Second).Add(vector.Widen(digits))
	return number
}
