package schema

import (
	"math/rand/v2"
	"strings"
	"testing"
	"time"
)

func TestCalendarAgreesWithPackageTime(t *testing.T) {
	for days := int64(MinDate); days <= MaxDate; days++ {
		wantYear, wantMonth, wantDay := time.Unix(days*86400, 0).UTC().Date()
		year, month, day := Civil(days)
		if year != wantYear || month != int(wantMonth) || day != wantDay || Days(year, month, day) != days || !ValidDate(year, month, day) {
			t.Fatalf("day %d is %d-%d-%d, not %d-%d-%d", days, wantYear, wantMonth, wantDay, year, month, day)
		}
		if day == 1 && DaysInMonth(year, month) != time.Date(year, wantMonth+1, 0, 0, 0, 0, 0, time.UTC).Day() {
			t.Fatalf("%d-%d does not have %d days", year, month, DaysInMonth(year, month))
		}
	}
	if first, last := string(AppendDate(nil, MinDate)), string(AppendDate(nil, MaxDate)); first != "0001-01-01" || last != "9999-12-31" {
		t.Errorf("dates run from %s to %s", first, last)
	}
}

func TestDateTimeTextAgreesWithPackageTime(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 20_000 {
		micros := (MinDate+1)*Day + random.Int64N((MaxDate-MinDate-1)*Day)
		if random.IntN(2) == 0 {
			micros -= micros % Second
		}
		instant := time.UnixMicro(micros).UTC()
		want := strings.TrimSuffix(instant.Format("2006-01-02 15:04:05.000000"), ".000000")
		if got := string(AppendDateTime(nil, micros)); got != want {
			t.Fatalf("%d is %s, not %s", micros, want, got)
		}
		zoned := instant.In(time.FixedZone("", (random.IntN(97)-48)*900)).Format(time.RFC3339Nano)
		if got, ok := ParseDateTime([]byte(zoned)); !ok || got != micros {
			t.Fatalf("%s is %d, not %d, %v", zoned, micros, got, ok)
		}
	}
}
