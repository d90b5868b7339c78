package function

import (
	"bytes"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// longest is more than the whole calendar, yet safe to add to any date.
const longest = 11_000 * 366 * schema.Day

// addInterval builds x + sign × INTERVAL amount unit, given where those three
// are among the arguments.
func addInterval(sign int64, xAt, amountAt, unitAt int) builder {
	return func(c *call) (schema.Type, Kernel, error) {
		u, err := c.unit(unitAt)
		if err != nil {
			return schema.Type{}, nil, err
		}
		switch amount := c.args[amountAt]; {
		case len(u) > 1:
			c.types[amountAt] = aText(amount)
		case u[0].name == "SECOND" && !amount.Type.IsInteger():
			c.types[amountAt] = schema.DecimalOf(schema.NarrowPrecision, 6)
			u, _ = parseUnit("MICROSECOND")
		default:
			c.types[amountAt] = anInteger(amount)
		}
		result := c.types[xAt].ID
		switch {
		case result == schema.Time && u[0].months != 0:
			return schema.Type{}, nil, fault.New(fault.BadValue, "cannot add a %s to a TIME", u[0].name)
		case result == schema.Date && !u.wholeDays():
			result = schema.DateTime
		}
		return gives(result, func(r *row) error {
			by, err := r.interval(amountAt, u)
			if err != nil {
				return err
			}
			x, _, _ := r.temporal(xAt) // not text, so it cannot fail
			if by.months != 0 {
				x = addMonths(x, sign*by.months)
			}
			return r.putTemporal(result, x+sign*by.micros)
		})(c)
	}
}

// aMomentOrTime is aMoment, except that a TIME stays one.
func aMomentOrTime(arg Arg) schema.Type {
	if arg.Type.ID == schema.Time {
		return arg.Type
	}
	return aMoment(arg)
}

// times multiplies a span, saturating where any result is out of range anyway.
func (s span) times(n int64) span {
	limit := longest / (s.micros + s.months*30*schema.Day)
	n = min(max(n, -limit), limit)
	return span{s.months * n, s.micros * n}
}

// interval reads an amount of a unit. That of a compound unit is text: numbers
// between any punctuation, of which the leading ones may be left out.
func (r *row) interval(k int, u unit) (span, error) {
	if len(u) == 1 {
		return u[0].times(r.int(k)), nil
	}
	text, negative := bytes.CutPrefix(bytes.TrimSpace(r.bytes(k)), []byte{'-'})
	var room [6][]byte
	numbers := room[:0]
	for len(text) > 0 && len(numbers) <= len(u) {
		if digits, rest := cutDigits(text, len(text)); len(digits) > 0 {
			numbers, text = append(numbers, digits), rest
		} else if c := text[0] | 0x20; c >= 'a' && c <= 'z' {
			break
		} else {
			text = text[1:]
		}
	}
	var total span
	ok := len(text) == 0 && len(numbers) > 0 && len(numbers) <= len(u)
	for i := 0; ok && i < len(numbers); i++ {
		var n int64
		n, ok = schema.ParseInt(numbers[i])
		field := u[len(u)-len(numbers)+i]
		for digits := len(numbers[i]); field.micros == 1 && digits < 6; digits++ {
			n *= 10 // microseconds are written as a fraction
		}
		part := field.times(n * int64(1-2*vector.Bit(negative)))
		total = span{total.months + part.months, total.micros + part.micros}
	}
	if !ok {
		return span{}, r.fail(fault.BadValue, "%s is not an amount of %s_%s", schema.Excerpt(r.bytes(k)), u[0].name, u.last().name)
	}
	return total, nil
}

// addMonths keeps the day of the month, or takes the last day of a shorter
// month. Its result is out of range if the year is.
func addMonths(micros, months int64) int64 {
	days, clock := schema.SplitDateTime(micros)
	year, month, day := schema.Civil(days)
	months += int64(year*12 + month - 1)
	year, month = int(months/12), int(months%12+1)
	if year < 1 || year > 9999 {
		return longest
	}
	return schema.Days(year, month, min(day, schema.DaysInMonth(year, month)))*schema.Day + clock
}

// monthsBetween counts the whole months from one DATETIME to another.
func monthsBetween(from, to int64) int64 {
	if from > to {
		return -monthsBetween(to, from)
	}
	split := func(micros int64) (months, rest int64) {
		days, clock := schema.SplitDateTime(micros)
		year, month, day := schema.Civil(days)
		return int64(year*12 + month), int64(day)*schema.Day + clock
	}
	first, early := split(from)
	last, late := split(to)
	return last - first - int64(vector.Bit(late < early))
}
