package function

import (
	"bytes"
	"strings"
	"time"
	_ "time/tzdata" // for machines with no zone files

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
)

func dateConversionFunctions() []*definition {
	return []*definition{
		define("date_format(x, format)", "x as text, by MySQL's % specifiers.", gives(schema.VarChar, dateFormat), aDateTime, aText),
		define("time_format(time, format)", "A time as text; NULL if the format needs a calendar.", gives(schema.VarChar, timeFormat), aTemporal, aText),
		define("str_to_date(s, format)", "The inverse of date_format: a DATE, TIME or DATETIME, as the format has fields for.", strToDate, aText, aText),
		define("timestamp(x [, time])", "x as a DATETIME, plus a time.", gives(schema.DateTime, timestamp), aDateTime, func(Arg) schema.Type { return schema.Of(schema.Time) }),
		define("unix_timestamp(x)", "The whole seconds from 1970 to x, in UTC; negative before then.", unixTimestamp, aDateTime),
		define("from_unixtime(seconds [, format])", "The DATETIME so many seconds after 1970, in UTC; with a format, as text.", fromUnixTime, aSeconds, aText),
		define("to_days(date)", "The days since the year 0.", ofDate(schema.Int, func(days int64) int64 { return days - dayZero }), aDate),
		define("to_seconds(x)", "The whole seconds since the year 0.", gives(schema.BigInt, func(r *row) error { return r.putInt((r.int(0) - dayZero*schema.Day) / schema.Second) }), aDateTime),
		define("from_days(days)", "The inverse of to_days; NULL before the year 1.", gives(schema.Date, fromDays), anInteger),
		define("makedate(year, day)", "The date of a day of the year, or NULL unless day is positive.", gives(schema.Date, makeDate), anInteger, anInteger),
		define("maketime(hours, minutes, seconds)", "A TIME, or NULL if the minutes or seconds are not from 0 to 59.", gives(schema.Time, makeTime), anInteger, anInteger, aSeconds),
		define("time_to_sec(time)", "The whole seconds in a time.", gives(schema.BigInt, timeToSeconds), aTemporal),
		define("sec_to_time(seconds)", "So many seconds as a TIME.", gives(schema.Time, func(r *row) error { return r.putTemporal(schema.Time, r.int(0)) }), aSeconds),
		define("convert_tz(x, from, to)", "x moved between zones, each an offset such as '+01:00' or a name such as 'Europe/Paris'.", givesWith(schema.DateTime, (*zones).convert), aDateTime, aText, aText),
	}
}

// aSeconds is a decimal whose unscaled value is in microseconds.
func aSeconds(Arg) schema.Type { return schema.DecimalOf(schema.NarrowPrecision, 6) }

func timestamp(r *row) error {
	if r.has(1) {
		return r.putTemporal(schema.DateTime, r.int(0)+r.int(1))
	}
	return r.putInt(r.int(0))
}

// unixTimestamp keeps the fraction of a second only where a literal shows one,
// as DATETIME has no declared precision to go by.
func unixTimestamp(c *call) (schema.Type, Kernel, error) {
	if x, ok := c.constant(0); ok && c.args[0].Type.IsText() && x.Int%schema.Second != 0 {
		c.types[0] = c.args[0].Type
		return aSeconds(Arg{}), c.perRow(func(r *row) error { return r.putInt(x.Int) }), nil
	}
	return gives(schema.BigInt, func(r *row) error {
		days, clock := schema.SplitDateTime(r.int(0))
		return r.putInt(days*(schema.Day/schema.Second) + clock/schema.Second)
	})(c)
}

func fromUnixTime(c *call) (schema.Type, Kernel, error) {
	if len(c.args) == 1 {
		return gives(schema.DateTime, func(r *row) error { return r.putTemporal(schema.DateTime, r.int(0)) })(c)
	}
	return gives(schema.VarChar, func(r *row) error {
		if !inRange(schema.DateTime, r.int(0)) {
			return r.outOfRange(schema.Of(schema.DateTime))
		}
		return dateFormat(r)
	})(c)
}

// putDays adds a DATE that may be far out of range.
func putDays(r *row, days int64) error {
	return r.putTemporal(schema.Date, min(days, schema.MaxDate+1)*schema.Day)
}

func fromDays(r *row) error {
	if days := int64(r.count(0)) + dayZero; days >= schema.MinDate {
		return putDays(r, days)
	}
	return r.putNull()
}

func makeDate(r *row) error {
	year, day := r.count(0), r.count(1)
	if year < 0 || day < 1 {
		return r.putNull()
	}
	return putDays(r, schema.Days(fullYear(year), 1, 1)+int64(day-1))
}

func makeTime(r *row) error {
	hours, minutes, seconds := int64(r.count(0)), r.int(1), r.int(2)
	if minutes < 0 || minutes > 59 || seconds < 0 || seconds >= schema.Minute {
		return r.putNull()
	}
	rest := minutes*schema.Minute + seconds
	if hours < 0 {
		rest = -rest
	}
	return r.putTemporal(schema.Time, hours*schema.Hour+rest)
}

func timeToSeconds(r *row) error {
	micros, err := r.clock(0)
	if err != nil {
		return err
	}
	return r.putInt(micros / schema.Second)
}

// zones keeps the time zones that have been loaded.
type zones struct{ known map[string]*time.Location }

func (z *zones) find(r *row, k int) (*time.Location, error) {
	name := r.bytes(k)
	if zone, ok := z.known[string(name)]; ok {
		return zone, nil
	}
	zone := loadZone(name)
	if zone == nil {
		return nil, r.fail(fault.BadValue, "unknown time zone %s; use an offset such as '+01:00' or a name such as 'Europe/Paris'", schema.Excerpt(name))
	}
	if z.known == nil {
		z.known = map[string]*time.Location{}
	}
	z.known[string(name)] = zone
	return zone, nil
}

func loadZone(name []byte) *time.Location {
	switch text := string(name); {
	case strings.EqualFold(text, "SYSTEM") || strings.EqualFold(text, "UTC"):
		return time.UTC
	case text == "" || strings.HasPrefix(strings.ToLower(text), "local"): // would differ from node to node
		return nil
	case text[0] != '+' && text[0] != '-':
		zone, _ := time.LoadLocation(text)
		return zone
	}
	offset, ok := schema.ParseTime(name)
	if !ok || bytes.Count(name, []byte{':'}) != 1 || max(offset, -offset) > 14*schema.Hour {
		return nil
	}
	return time.FixedZone("", int(offset/schema.Second))
}

func (z *zones) convert(r *row) error {
	from, err := z.find(r, 1)
	if err != nil {
		return err
	}
	to, err := z.find(r, 2)
	if err != nil {
		return err
	}
	days, clock := schema.SplitDateTime(r.int(0))
	year, month, day := schema.Civil(days)
	instant := time.Date(year, time.Month(month), day, 0, 0, int(clock/schema.Second), int(clock%schema.Second)*1000, from)
	_, offset := instant.In(to).Zone()
	return r.putTemporal(schema.DateTime, instant.UnixMicro()+int64(offset)*schema.Second)
}
