package function

import (
	"time"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/vector"
)

func datePartFunctions() []*definition {
	return []*definition{
		define("year(date)", "The year.", year, aDate),
		define("quarter(date)", "The quarter, from 1 to 4.", ofDate(schema.Int, quarterOf), aDate),
		define("month(date)", "The month, from 1 to 12.", ofDate(schema.Int, monthOf), aDate),
		define("day(date)", "The day of the month.", ofDate(schema.Int, dayOf), aDate).alias("dayofmonth"),
		define("hour(time)", "The hours.", ofClock(func(x uint64) uint64 { return x / schema.Hour }), aTemporal),
		define("minute(time)", "The minutes, from 0 to 59.", ofClock(func(x uint64) uint64 { return x / schema.Minute % 60 }), aTemporal),
		define("second(time)", "The seconds, from 0 to 59.", ofClock(func(x uint64) uint64 { return x / schema.Second % 60 }), aTemporal),
		define("microsecond(time)", "The microseconds, from 0 to 999999.", ofClock(func(x uint64) uint64 { return x % schema.Second }), aTemporal),
		define("weekday(date)", "The day of the week, from 0 for Monday.", ofDate(schema.Int, sinceMonday), aDate),
		define("dayofweek(date)", "The day of the week, from 1 for Sunday.", ofDate(schema.Int, func(days int64) int64 { return sinceSunday(days) + 1 }), aDate),
		define("dayofyear(date)", "The day of the year, from 1.", ofDate(schema.Int, dayOfYear), aDate),
		define("week(date [, mode])", "The week of the year, by one of MySQL's modes 0 to 7; mode 3 is ISO 8601.", gives(schema.Int, week), aDate, anInteger),
		define("weekofyear(date)", "The ISO 8601 week.", ofDate(schema.Int, isoWeek), aDate),
		define("yearweek(date [, mode])", "The week and the year it belongs to, as YYYYWW.", gives(schema.Int, yearWeek), aDate, anInteger),
		define("dayname(date)", "The English name of the day of the week.", gives(schema.VarChar, func(r *row) error { return r.putString(dayName(r.int(0))) }), aDate),
		define("monthname(date)", "The English name of the month.", gives(schema.VarChar, func(r *row) error { return r.putString(monthName(r.int(0))) }), aDate),
		define("last_day(date)", "The last day of the month.", ofDate(schema.Date, lastDay), aDate),
		define("date(x)", "The date of x.", ofDate(schema.Date, func(days int64) int64 { return days }), aDate),
		define("time(x)", "The time of x.", gives(schema.Time, timeOf), aTemporal),
	}
}

// year is ofDate without the call for each row: it is by far the most used.
func year(*call) (schema.Type, Kernel, error) {
	return schema.Of(schema.Int), func(out *vector.Vector, args []*vector.Vector, n int) error {
		years := out.ExtendInts(n)
		for i, days := range args[0].Ints[:len(years)] {
			// Count in centuries and then years of mean length, in quarter days. The
			// offset from 0001-01-01 puts each leap day at the end of its cycle.
			quarters := 4*uint32(days-schema.MinDate) + 3
			years[i] = int64(quarters/146097*100 + (quarters%146097|3)/1461 + 1)
		}
		return nil
	}, nil
}

func ofDate(result schema.TypeID, part func(days int64) int64) builder {
	return func(*call) (schema.Type, Kernel, error) {
		return schema.Of(result), func(out *vector.Vector, args []*vector.Vector, n int) error {
			parts := out.ExtendInts(n)
			for i, days := range args[0].Ints[:len(parts)] {
				parts[i] = part(days)
			}
			return nil
		}, nil
	}
}

// ofClock takes a part of a time's microseconds.
func ofClock(part func(micros uint64) uint64) builder {
	return func(c *call) (schema.Type, Kernel, error) {
		if c.types[0].ID == schema.DateTime {
			return ofDate(schema.Int, func(at int64) int64 { return int64(part(uint64(at-schema.MinDate*schema.Day) % schema.Day)) })(c)
		}
		return gives(schema.Int, func(r *row) error {
			micros, err := r.clock(0)
			if err != nil {
				return err
			}
			return r.putInt(int64(part(uint64(max(micros, -micros)))))
		})(c)
	}
}

func timeOf(r *row) error {
	micros, err := r.clock(0)
	if err != nil {
		return err
	}
	return r.putInt(micros)
}

func week(r *row) error {
	_, week := weekOf(r.int(0), int64(r.countOr(1, 0)))
	return r.putInt(week)
}

func isoWeek(days int64) int64 {
	_, week := weekOf(days, isoWeeks)
	return week
}

func yearWeek(r *row) error {
	year, week := weekOf(r.int(0), int64(r.countOr(1, 0))|weekRollsOver)
	return r.putInt(year*100 + week)
}

func dayName(days int64) string   { return time.Weekday(sinceSunday(days)).String() }
func monthName(days int64) string { return time.Month(monthOf(days)).String() }

func lastDay(days int64) int64 {
	year, month, day := schema.Civil(days)
	return days + int64(schema.DaysInMonth(year, month)-day)
}

func sundayWeek(days int64) int64 {
	_, week := weekOf(days, 0)
	return week
}
