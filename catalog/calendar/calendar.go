// Package calendar says when a schedule is due. It reads no clock.
//
// It is exported for SphereQL's own packages and is not a supported API.
package calendar

import (
	"strings"
	"time"

	"github.com/robfig/cron/v3"

	"github.com/sphereql/sphere/wire/fault"
)

// Times are those that a cron expression names, in microseconds since 1970.
type Times struct{ schedule cron.Schedule }

// Parse takes five fields, or a word such as @daily or @every 10s. The zone is UTC unless
// CRON_TZ= names another, so that all masters agree.
func Parse(text string) (Times, error) {
	refuse := func(why string) (Times, error) {
		return Times{}, fault.New(fault.BadValue, "%q is not a schedule: %s; use minute, hour, day, month and weekday, as in '30 2 * * *', or @hourly, @daily or '@every 10m'", text, why)
	}
	words := strings.Fields(text)
	if len(words) == 0 || !strings.HasPrefix(words[0], "CRON_TZ=") && !strings.HasPrefix(words[0], "TZ=") {
		words = append([]string{"CRON_TZ=UTC"}, words...)
	}
	if len(words) == 1 {
		return refuse("it names no time")
	}
	schedule, err := cron.ParseStandard(strings.Join(words, " "))
	if err != nil {
		return refuse(err.Error())
	} else if schedule.Next(time.Unix(0, 0)).IsZero() {
		return refuse("no such day ever comes")
	} else if every, ok := schedule.(cron.ConstantDelaySchedule); ok {
		if asked, _ := time.ParseDuration(words[len(words)-1]); asked != every.Delay {
			return refuse("the interval must be a whole number of seconds, and at least one")
		}
	}
	return Times{schedule}, nil
}

// After returns the next time, or 0 if none comes within years.
func (t Times) After(last int64) int64 {
	return max(t.schedule.Next(time.UnixMicro(last)).UnixMicro(), 0)
}

// Due returns the latest time that is after last and not after now, and how many such times there are.
func (t Times) Due(last, now int64) (due, count int64) {
	if every, ok := t.schedule.(cron.ConstantDelaySchedule); ok {
		first, step := t.After(last), every.Delay.Microseconds()
		if first > now {
			return 0, 0
		}
		return now - (now-first)%step, (now-first)/step + 1
	}
	for next := t.After(last); next != 0 && next <= now; next = t.After(next) {
		due, count = next, count+1
	}
	return due, count
}
