package function

import (
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
)

func dateArithmeticFunctions() []*definition {
	return []*definition{
		define("date_add(x, amount [, unit])", "x + INTERVAL amount unit, by default of days; a DATE stays one unless the unit is less than a day.", addInterval(1, 0, 1, 2), aMomentOrTime, anything, anything).alias("adddate"),
		define("date_sub(x, amount [, unit])", "x - INTERVAL amount unit, by default of days.", addInterval(-1, 0, 1, 2), aMomentOrTime, anything, anything).alias("subdate"),
		define("timestampadd(unit, amount, x)", "x + INTERVAL amount unit.", addInterval(1, 2, 1, 0), anything, anything, aMomentOrTime),
		define("timestampdiff(unit, from, to)", "The number of whole units from one moment to another.", timestampDiff, anything, aDateTime, aDateTime),
		define("datediff(a, b)", "The days from the date of b to the date of a.", gives(schema.Int, func(r *row) error { return r.putInt(r.int(0) - r.int(1)) }), aDate, aDate),
		define("timediff(a, b)", "a - b as a TIME, or NULL if only one of them has a date.", gives(schema.Time, timeDiff), aTemporal, aTemporal),
		define("addtime(x, time)", "A DATETIME or a TIME, plus a time.", addTime(1), aTemporal, aTemporal),
		define("subtime(x, time)", "A DATETIME or a TIME, minus a time.", addTime(-1), aTemporal, aTemporal),
		define("date_trunc(unit, x)", "The start of the year, quarter, month, week (from Monday), day, hour, minute or second that holds x.", dateTrunc, anything, aMoment),
		define("extract(unit, x)", "EXTRACT(unit FROM x): a field of x, or the digits of several, as for YEAR_MONTH.", extract, anything, aTemporal),
		define("period_add(period, months)", "The period YYYYMM so many months later.", gives(schema.Int, periodAdd), anInteger, anInteger),
		define("period_diff(a, b)", "The months from period b to period a, each YYYYMM.", gives(schema.Int, periodDiff), anInteger, anInteger),
	}
}

func timestampDiff(c *call) (schema.Type, Kernel, error) {
	u, err := c.simpleUnit(0)
	return schema.Of(schema.BigInt), c.perRow(func(r *row) error {
		if u.months != 0 {
			return r.putInt(monthsBetween(r.int(1), r.int(2)) / u.months)
		}
		return r.putInt((r.int(2) - r.int(1)) / u.micros)
	}), err
}

func timeDiff(r *row) error {
	a, aHasDate, err := r.temporal(0)
	if err != nil {
		return err
	}
	b, bHasDate, err := r.temporal(1)
	switch {
	case err != nil:
		return err
	case aHasDate != bHasDate:
		return r.putNull()
	}
	return r.putTemporal(schema.Time, a-b)
}

// addTime gives text for text, in which each row may or may not have a date.
func addTime(sign int64) builder {
	return func(c *call) (schema.Type, Kernel, error) {
		result := schema.DateTime
		if c.types[0].IsText() {
			result = schema.VarChar
		} else if c.types[0].ID == schema.Time {
			result = schema.Time
		}
		return gives(result, func(r *row) error {
			x, hasDate, err := r.temporal(0)
			if err != nil {
				return err
			}
			by, notTime, err := r.temporal(1)
			kind, spell := schema.Time, schema.AppendTime
			if hasDate {
				kind, spell = schema.DateTime, schema.AppendDateTime
			}
			switch x += sign * by; {
			case err != nil:
				return err
			case notTime:
				return r.putNull()
			case result == schema.VarChar && inRange(kind, x):
				return r.putBuilt(spell(r.scratch(), x))
			}
			return r.putTemporal(kind, x)
		})(c)
	}
}

func dateTrunc(c *call) (schema.Type, Kernel, error) {
	u, err := c.simpleUnit(0)
	result := c.types[1]
	return result, c.perRow(func(r *row) error {
		x, _, _ := r.temporal(1) // not text, so it cannot fail
		if u.months == 0 {
			// Every unit divides the time since 0001-01-01, a Monday.
			return r.putTemporal(result.ID, x-(x-schema.MinDate*schema.Day)%u.micros)
		}
		days, _ := schema.SplitDateTime(x)
		year, month, _ := schema.Civil(days)
		return r.putTemporal(result.ID, schema.Days(year, month-(month-1)%int(u.months), 1)*schema.Day)
	}), err
}

func extract(c *call) (schema.Type, Kernel, error) {
	u, err := c.unit(0)
	if err != nil {
		return schema.Type{}, nil, err
	}
	if !u.wholeDays() {
		return gives(schema.BigInt, func(r *row) error { return extractClock(r, u) })(c)
	}
	c.types[1] = schema.Of(schema.Date)
	build := map[string]builder{
		"YEAR":    year,
		"QUARTER": ofDate(schema.Int, quarterOf),
		"MONTH":   ofDate(schema.Int, monthOf),
		"WEEK":    ofDate(schema.Int, sundayWeek),
		"DAY":     ofDate(schema.Int, dayOf),
	}[u[0].name]
	if len(u) > 1 {
		build = ofDate(schema.Int, func(days int64) int64 { return yearOf(days)*100 + monthOf(days) })
	}
	result, kernel, err := build(c)
	return result, withoutFirst(kernel), err
}

func extractClock(r *row, u unit) error {
	x, hasDate, err := r.temporal(1)
	if err != nil {
		return err
	}
	sign, day := int64(1), int64(0)
	if hasDate {
		day, x = schema.SplitDateTime(x)
		day = dayOf(day)
	} else if x < 0 {
		sign, x = -1, -x
	}
	var digits int64
	for _, field := range u {
		switch field.micros {
		case schema.Day:
			digits = day
		case schema.Hour:
			digits = digits*100 + x/schema.Hour
		case 1:
			digits = digits*schema.Second + x%schema.Second
		default:
			digits = digits*100 + x/field.micros%60
		}
	}
	return r.putInt(sign * digits)
}

// period reads YYYYMM or YYMM as a number of months.
func (r *row) period(k int) (int, error) {
	year, month := r.count(k)/100, r.count(k)%100
	if year > 9999 || month < 1 || month > 12 {
		return 0, r.fail(fault.BadValue, "%d is not a period (YYYYMM)", r.int(k))
	}
	return fullYear(year)*12 + month - 1, nil
}

func periodAdd(r *row) error {
	months, err := r.period(0)
	if err != nil {
		return err
	}
	if months += r.count(1); months < 12 || months >= 10000*12 {
		return r.outOfRange(schema.Of(schema.Date))
	}
	return r.putCount(months/12*100 + months%12 + 1)
}

func periodDiff(r *row) error {
	a, err := r.period(0)
	if err != nil {
		return err
	}
	b, err := r.period(1)
	if err != nil {
		return err
	}
	return r.putCount(a - b)
}
