package netcdf

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// calendar is one of CF's, by the first of its names.
type calendar string

const (
	mixed     calendar = "standard" // Julian until October 1582
	proleptic calendar = "proleptic_gregorian"
	julian    calendar = "julian"
	noLeap    calendar = "noleap"
	allLeap   calendar = "all_leap"
	evenYear  calendar = "360_day"
)

func (c calendar) monthDays(year, month int) int {
	switch {
	case c == evenYear:
		return 30
	case month != 2:
		return schema.DaysInMonth(2001, month)
	}
	return 28 + vector.Bit(c == allLeap || c == julian && year%4 == 0)
}

// reform is the first Gregorian day, from 1970.
const reform = -141427

// days numbers a date. The Julian calendar is in step with the Gregorian, which starts from 1970.
func (c calendar) days(year, month, day int) int64 {
	if c == proleptic || c == mixed && year*10000+month*100+day >= 15821015 {
		return schema.Days(year, month, day)
	} else if c == mixed {
		c = julian
	}
	days := int64(year)*map[calendar]int64{julian: 365, noLeap: 365, allLeap: 366, evenYear: 360}[c] + int64(day-1)
	for earlier := 1; earlier < month; earlier++ {
		days += int64(c.monthDays(year, earlier))
	}
	if c == julian {
		days += int64(year+3)/4 - 719530
	}
	return days
}

// date undoes days, from the year 0 on.
func (c calendar) date(days int64) (year, month, day int) {
	if c == proleptic || c == mixed && days >= reform {
		return schema.Civil(days)
	} else if c == mixed {
		c = julian
	}
	for year = int((days - c.days(0, 1, 1)) / 366); c.days(year+1, 1, 1) <= days; {
		year += max(int((days-c.days(year, 1, 1))/366), 1)
	}
	for month, day = 1, int(days-c.days(year, 1, 1))+1; day > c.monthDays(year, month); month++ {
		day -= c.monthDays(year, month)
	}
	return year, month, day
}

// clock is units such as "days since 1850-01-01".
type clock struct {
	calendar calendar
	// A unit is micros/per microseconds, and epoch is in microseconds on the calendar.
	micros, per, epoch int64
	// last and shift save working out one day's date again.
	last, shift int64
	label       string
}

func (c *clock) isText() bool {
	return c.calendar == julian || c.calendar == allLeap || c.calendar == evenYear
}

// parseClock returns nil for units that are not times.
func parseClock(units, name string) (*clock, error) {
	unit, origin, isTime := strings.Cut(strings.Join(strings.Fields(strings.ToLower(units)), " "), " since ")
	if !isTime {
		return nil, nil
	}
	name = strings.ToLower(name)
	c := &clock{calendar: cmp.Or(map[string]calendar{"": mixed, "gregorian": mixed, "365_day": noLeap, "366_day": allLeap}[name], calendar(name)), per: 1}
	if !slices.Contains([]calendar{mixed, proleptic, julian, noLeap, allLeap, evenYear}, c.calendar) {
		return nil, fmt.Errorf("the calendar %q is not known", name)
	}
	lengths := map[string]int64{
		"week": 7 * schema.Day, "day": schema.Day, "d": schema.Day, "hour": schema.Hour, "hr": schema.Hour, "h": schema.Hour, "minute": 60 * schema.Second, "min": 60 * schema.Second,
		"second": schema.Second, "sec": schema.Second, "s": schema.Second, "millisecond": 1000, "msec": 1000, "ms": 1000, "microsecond": 1, "us": 1, "nanosecond": 1, "ns": 1,
	}
	if c.calendar == evenYear {
		lengths["month"], lengths["year"] = 30*schema.Day, 360*schema.Day
	}
	if c.micros = cmp.Or(lengths[unit], lengths[strings.TrimSuffix(unit, "s")]); c.micros == 0 {
		return nil, fmt.Errorf("%s have no one length", unit)
	} else if unit[0] == 'n' {
		c.per = 1000
	}
	parts := regexp.MustCompile(`^(\d{1,4})(?:-(\d\d?)(?:-(\d\d?))?)?(?:[ t_](\d\d?)(?::(\d\d?)(?::(\d\d?(?:\.\d*)?))?)?)? ?(?:z|utc|gmt)? ?(?:([+-]?)(\d\d?)(?::?(\d\d))?)?$`).FindStringSubmatch(origin)
	if parts == nil {
		return nil, fmt.Errorf("%q is not a date", origin)
	}
	n := func(i int) int {
		x, _ := strconv.Atoi(cmp.Or(parts[i], strconv.Itoa(vector.Bit(i == 2 || i == 3))))
		return x
	}
	if n(2) < 1 || n(2) > 12 || n(3) < 1 || n(3) > 31 {
		return nil, fmt.Errorf("%q is not a date", origin)
	}
	seconds, _ := strconv.ParseFloat(parts[6], 64)
	zone := n(8)*60 + n(9)
	if parts[7] == "-" {
		zone = -zone
	}
	c.epoch = c.calendar.days(n(1), n(2), n(3))*schema.Day + int64(n(4)*60+n(5)-zone)*60*schema.Second + int64(math.Round(seconds*schema.Second))
	return c, nil
}

// add appends the time after so many units. One that is a whole second, to within the error of its number, is made one.
func (c *clock) add(out *vector.Vector, whole int64, fraction, doubt float64) error {
	unit := float64(c.micros) / float64(c.per)
	at := c.epoch + whole/c.per*c.micros + int64(math.Round(fraction*unit))
	if off := (at%schema.Second+schema.Second*3/2)%schema.Second - schema.Second/2; math.Abs(float64(off)) <= doubt*unit {
		at -= off
	}
	days, clock := schema.SplitDateTime(at)
	if math.Abs(float64(whole))*unit > 1<<61 || days != c.last || c.label == "" {
		first := c.calendar.days(1-vector.Bit(c.isText()), 1, 1)
		if math.Abs(float64(whole))*unit > 1<<61 || days < first || days >= c.calendar.days(10000, 1, 1) {
			out.AppendNull()
			return fault.New(fault.OutOfRange, "the time %d is not in the years 1 to 9999; --column keeps it a number", whole)
		}
		year, month, day := c.calendar.date(days)
		if !c.isText() && !schema.ValidDate(year, month, day) {
			out.AppendNull()
			return fault.New(fault.OutOfRange, "the Julian day %d-%d-%d is not one that a DATETIME has; --column keeps it a number", year, month, day)
		}
		c.last, c.shift, c.label = days, schema.Days(year, month, min(day, 28))+int64(max(day-28, 0))-days, fmt.Sprintf("%04d-%02d-%02d ", year, month, day)
	}
	if c.isText() {
		out.AppendBytes(schema.AppendTime([]byte(c.label), clock))
	} else {
		out.AppendInt(at + c.shift*schema.Day)
	}
	return nil
}
