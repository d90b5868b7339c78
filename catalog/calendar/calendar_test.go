package calendar

import (
	"strings"
	"testing"
	"time"
	_ "time/tzdata"
)

func at(t *testing.T, text string) int64 {
	when, err := time.Parse(time.DateTime, text)
	if err != nil {
		t.Fatal(err)
	}
	return when.UnixMicro()
}

func TestDueTimes(t *testing.T) {
	for _, c := range []struct {
		cron, last, now, due string
		count                int64
	}{
		{"@every 10s", "2026-01-01 00:00:03.5", "2026-01-01 00:00:12.9", "1970-01-01 00:00:00", 0},
		{"@every 10s", "2026-01-01 00:00:03.5", "2026-01-01 00:00:13", "2026-01-01 00:00:13", 1},
		{" @every  1s ", "2026-01-01 00:00:00", "2027-01-01 00:00:00.7", "2027-01-01 00:00:00", 365 * 86400},
		{"30 2 * * *", "2026-01-01 02:30:00", "2026-01-04 02:29:59", "2026-01-03 02:30:00", 2},
		{"CRON_TZ=Asia/Tokyo @daily", "2026-01-01 00:00:00", "2026-01-02 00:00:00", "2026-01-01 15:00:00", 1},
		{"0 0 29 2 *", "2026-01-01 00:00:00", "2029-01-01 00:00:00", "2028-02-29 00:00:00", 1},
	} {
		times, err := Parse(c.cron)
		if err != nil {
			t.Fatal(err)
		}
		if due, count := times.Due(at(t, c.last), at(t, c.now)); due != at(t, c.due) || count != c.count {
			t.Errorf("%+v: got %s and %d", c, time.UnixMicro(due).UTC(), count)
		}
	}
}

func TestRefusals(t *testing.T) {
	for text, want := range map[string]string{
		"": "no time", "TZ=UTC": "no time", "CRON_TZ=Mars @daily": "Mars", "* * *": "5 fields", "61 * * * *": "61", "0 0 30 2 *": "no such day",
		"@every 1ms": "whole number", "@every 1.5s": "whole number", "@every -5s": "at least one", "@every": "@every", "@often": "@often",
	} {
		if _, err := Parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %q", text, err, want)
		}
	}
}
