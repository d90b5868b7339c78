package netcdf

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/vector"
)

func TestTimesFollowTheirCalendars(t *testing.T) {
	for _, c := range []struct {
		units, calendar string
		value           float64
		want            string
	}{
		{"days since 1850-01-01", "", 60000 + 1.0/24, "2014-04-11 01:00:00"},
		{"days since 1582-10-04", "gregorian", 1, "1582-10-15 00:00:00"},
		{"days since 1582-10-15", "standard", -1, "1582-10-04 00:00:00"},
		{"days since 1582-10-04", "proleptic_gregorian", 1, "1582-10-05 00:00:00"},
		{"days since 0000-01-01", "365_day", 2024*365 + 59, "2024-03-01 00:00:00"},
		{"Days since 2001-2-28", "all_leap", 1.25, "2001-02-29 06:00:00"},
		{"d since 1900-02-28", "julian", 1, "1900-02-29 00:00:00"},
		{"months since 1960-01-01", "360_day", 13.5, "1961-02-16 00:00:00"},
		{"seconds since 1992-10-8 15:15:42.5 -6:00", "", -0.25, "1992-10-08 21:15:42.250000"},
		{"min since 2000-01-01T12:00+0530", "", 30, "2000-01-01 07:00:00"},
		{"hours since 2000-01-01 00:00:00 UTC", "", -1, "1999-12-31 23:00:00"},
		{"days since 2000-01-01", "", 1e9, "not in the years"},
		{"years since 2000-01-01", "", 1, "no one length"},
		{"days since launch", "", 1, "not a date"},
		{"days since 2000-01-01", "lunar", 1, "not known"},
	} {
		clock, err := parseClock(c.units, c.calendar)
		got := fmt.Sprint(err)
		if err == nil {
			kind := schema.Of(map[bool]schema.TypeID{false: schema.DateTime, true: schema.VarChar}[clock.isText()])
			out := vector.New(kind.Physical())
			whole, fraction := math.Modf(c.value)
			err = clock.add(out, int64(whole), fraction, math.Abs(c.value)*0x1p-52)
			got = fmt.Sprint(string(schema.AppendText(nil, kind, out, 0)), err)
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("%+v: %s", c, got)
		}
	}
}
