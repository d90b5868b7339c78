package function

import (
	"slices"
	"strings"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
)

// span is a length of time: a number of months, or of microseconds.
type span struct{ months, micros int64 }

// simpleUnit is one field of a date or a time.
type simpleUnit struct {
	name string
	span
}

// unit is one field, such as DAY, or a run of them, such as DAY_MINUTE, largest first.
type unit []simpleUnit

func (u unit) last() simpleUnit { return u[len(u)-1] }

// wholeDays reports whether the unit has no field smaller than a day.
func (u unit) wholeDays() bool { return u.last().micros%schema.Day == 0 }

func parseUnit(name string) (unit, bool) {
	clock := unit{
		{"DAY", span{micros: schema.Day}},
		{"HOUR", span{micros: schema.Hour}},
		{"MINUTE", span{micros: schema.Minute}},
		{"SECOND", span{micros: schema.Second}},
		{"MICROSECOND", span{micros: 1}},
	}
	runs := []unit{
		clock,
		{{"YEAR", span{months: 12}}, {"MONTH", span{months: 1}}},
		{{"QUARTER", span{months: 3}}},
		{{"WEEK", span{micros: 7 * schema.Day}}},
	}
	first, last, compound := strings.Cut(strings.TrimPrefix(strings.ToUpper(name), "SQL_TSI_"), "_")
	for _, run := range runs {
		from := slices.IndexFunc(run, func(u simpleUnit) bool { return u.name == first })
		to := slices.IndexFunc(run, func(u simpleUnit) bool { return u.name == last })
		switch {
		case from >= 0 && !compound:
			return run[from : from+1], true
		case from >= 0 && to > from:
			return run[from : to+1], true
		}
	}
	return nil, false
}

// unit reads the constant argument k. It is DAY if it is missing, or is NULL so
// that the kernel will not run.
func (c *call) unit(k int) (unit, error) {
	name := "DAY"
	if k < len(c.args) && c.args[k].Type.ID != schema.Null {
		if arg := c.args[k]; arg.Const == nil || !arg.Type.IsText() {
			return nil, fault.New(fault.BadValue, "argument %d must be a constant unit, such as 'DAY'", k+1)
		} else if !arg.Const.Null {
			name = arg.Const.Bytes
		}
	}
	u, ok := parseUnit(name)
	if !ok {
		return nil, fault.New(fault.BadValue, "unknown unit %q; use YEAR, QUARTER, MONTH, WEEK, DAY, HOUR, MINUTE, SECOND or MICROSECOND", name)
	}
	return u, nil
}

// simpleUnit is unit for functions that take only one field.
func (c *call) simpleUnit(k int) (simpleUnit, error) {
	u, err := c.unit(k)
	if err != nil {
		return simpleUnit{}, err
	}
	if len(u) > 1 {
		return simpleUnit{}, fault.New(fault.BadValue, "the unit must be a single field, not %s_%s", u[0].name, u.last().name)
	}
	return u[0], nil
}
