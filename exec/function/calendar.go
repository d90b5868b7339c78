package function

import (
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
)

// dayZero is the DATE from which to_days counts.
const dayZero = -719528

func yearOf(days int64) int64 {
	year, _, _ := schema.Civil(days)
	return int64(year)
}

func monthOf(days int64) int64 {
	_, month, _ := schema.Civil(days)
	return int64(month)
}

func dayOf(days int64) int64 {
	_, _, day := schema.Civil(days)
	return int64(day)
}

func quarterOf(days int64) int64 { return (monthOf(days) + 2) / 3 }
func dayOfYear(days int64) int64 { return days - schema.Days(int(yearOf(days)), 1, 1) + 1 }

// sinceMonday is 0 for a Monday, 6 for a Sunday. 0001-01-01 was a Monday.
func sinceMonday(days int64) int64 { return (days - schema.MinDate + 7*53) % 7 }
func sinceSunday(days int64) int64 { return (sinceMonday(days) + 1) % 7 }

// The bits of MySQL's week modes.
const (
	weekFromMonday = 1
	// weekRollsOver gives days outside the year's weeks to the neighbouring year,
	// not to week 0 or 53.
	weekRollsOver = 2
	// weekOtherRule swaps the rule for week 1: by default it is the first whole
	// week if weeks start on Sunday, and the first with four days if on Monday.
	weekOtherRule = 4

	isoWeeks = weekFromMonday | weekRollsOver
)

// firstWeek returns the day on which week 1 of a year starts.
func firstWeek(year, mode int64) int64 {
	newYear := schema.Days(int(year), 1, 1)
	elapsed := sinceSunday(newYear)
	if mode&weekFromMonday != 0 {
		elapsed = sinceMonday(newYear)
	}
	fourDaysDo := (mode&weekFromMonday != 0) != (mode&weekOtherRule != 0)
	if elapsed == 0 || fourDaysDo && elapsed <= 3 {
		return newYear - elapsed
	}
	return newYear - elapsed + 7
}

func weekOf(days, mode int64) (year, week int64) {
	year = yearOf(days)
	switch {
	case mode&weekRollsOver == 0:
	case days < firstWeek(year, mode):
		year--
	case days >= firstWeek(year+1, mode):
		year++
	}
	return year, (days - firstWeek(year, mode) + 7) / 7
}

// temporal reads an aTemporal argument as microseconds: since 1970 if it has a
// date, else as a TIME.
func (r *row) temporal(k int) (micros int64, hasDate bool, err error) {
	switch r.types[k].ID {
	case schema.Date:
		return r.int(k) * schema.Day, true, nil
	case schema.DateTime, schema.Time:
		return r.int(k), r.types[k].ID == schema.DateTime, nil
	}
	if micros, ok := schema.ParseDateTime(r.bytes(k)); ok {
		return micros, true, nil
	}
	if micros, ok := schema.ParseTime(r.bytes(k)); ok {
		return micros, false, nil
	}
	return 0, false, r.fail(fault.BadValue, "%s is not a date or a time", schema.Excerpt(r.bytes(k)))
}

// clock reads an aTemporal argument as a TIME.
func (r *row) clock(k int) (int64, error) {
	micros, hasDate, err := r.temporal(k)
	if hasDate {
		_, micros = schema.SplitDateTime(micros)
	}
	return micros, err
}

func inRange(t schema.TypeID, micros int64) bool {
	if t == schema.Time {
		return micros >= -schema.MaxTime && micros <= schema.MaxTime
	}
	return micros >= schema.MinDate*schema.Day && micros < (schema.MaxDate+1)*schema.Day
}

// putTemporal adds microseconds as a DATE, DATETIME or TIME, if they are in its range.
func (r *row) putTemporal(t schema.TypeID, micros int64) error {
	if !inRange(t, micros) {
		return r.outOfRange(schema.Of(t))
	}
	if t == schema.Date {
		micros, _ = schema.SplitDateTime(micros)
	}
	return r.putInt(micros)
}

// fullYear reads a year below 100 as one from 1970 to 2069.
func fullYear(year int) int {
	if year < 100 {
		return 1970 + (year+30)%100
	}
	return year
}
