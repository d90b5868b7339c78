package function

import (
	"testing"
	"time"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/vector"
)

func TestDatePartsAgreeWithPackageTime(t *testing.T) {
	dates, years := vector.New(vector.Type{}), vector.New(vector.Type{})
	for days := int64(schema.MinDate); days <= schema.MaxDate; days++ {
		dates.AppendInt(days)
	}
	_, kernel, _ := year(nil)
	if err := kernel(years, []*vector.Vector{dates}, dates.Len()); err != nil {
		t.Fatal(err)
	}
	for i, days := range dates.Ints {
		date := time.Unix(days*86400, 0).UTC()
		if years.Ints[i] != int64(date.Year()) {
			t.Fatalf("the year of %v is not %d", date, years.Ints[i])
		}
		if i%11 != 0 {
			continue
		}
		wantYear, wantWeek := date.ISOWeek()
		year, week := weekOf(days, isoWeeks)
		got := [...]int64{year, week, sinceSunday(days), dayOfYear(days)}
		if want := [...]int64{int64(wantYear), int64(wantWeek), int64(date.Weekday()), int64(date.YearDay())}; got != want {
			t.Fatalf("%v has parts %v, not %v", date, want, got)
		}
	}
}
