package session

import (
	"encoding/json"
	"time"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/access"
	"github.com/sphereql/sphere/catalog/calendar"
	"github.com/sphereql/sphere/node/master"
	"github.com/sphereql/sphere/node/system"
	"github.com/sphereql/sphere/planner/parse/token"
	"github.com/sphereql/sphere/storage/format/gensort"
	"github.com/sphereql/sphere/wire/fault"
)

func (st *statement) createSchedule(rest *token.Phrase) error {
	text, timed := rest.Value(token.String)
	introduced := rest.Take("FOR", "TERASORT")
	bytes, sized := integer(rest)
	spec := catalog.SortSpec{Bytes: bytes - bytes%gensort.RecordBytes, ASCII: rest.Take("ASCII"), Skew: rest.Take("SKEW")}
	if err := st.operate(rest, timed && introduced && sized, "CREATE SCHEDULE 'cron' FOR TERASORT bytes [ASCII] [SKEW]", access.Super); err != nil {
		return err
	} else if spec.Bytes <= 0 {
		return fault.New(fault.BadValue, "%d bytes is less than one record of %d", bytes, gensort.RecordBytes)
	}
	times, err := calendar.Parse(text)
	if err != nil {
		return err
	}
	schedule := &catalog.Schedule{ID: st.env.State.Terasort.LastSchedule + 1, Cron: text, Owner: st.Account.Name, Spec: spec, Due: time.Now().UnixMicro()}
	st.final = false
	if err := st.submit([]catalog.Change{{AddSchedule: &catalog.AddSchedule{Schedule: schedule}}}); err != nil {
		return err
	} else if st.master.Calls == nil {
		st.warn("schedules fire only while sphere serve or sphere cluster is running on this data folder")
	}
	t := system.NewTable("id:int", "next_due:time")
	t.Add(system.Int(schedule.ID), system.Int(times.After(schedule.Due)))
	return st.list(t)
}

func (st *statement) dropSchedule(rest *token.Phrase) error {
	id, given := integer(rest)
	if err := st.operate(rest, given, "DROP SCHEDULE id", access.Super); err != nil {
		return err
	}
	return st.submit([]catalog.Change{{DropSchedule: &catalog.DropSchedule{ID: id}}})
}

// recordTerasort is the master's side of a run that a client has made.
func (st *statement) recordTerasort(rest *token.Phrase) error {
	if err := st.operate(rest, rest.Take("?") && len(st.env.Parameters) == 1, "sphere terasort", access.Super); err != nil {
		return err
	}
	var r catalog.SortResult
	if err := json.Unmarshal([]byte(st.env.Parameters[0].Value.Bytes), &r); err != nil {
		return fault.New(fault.BadValue, "the run cannot be read: %v", err)
	}
	slaves, _ := st.master.Slaves(st.ctx) // a failed run may have had none
	took := time.Duration((r.GenerateSeconds + r.SortSeconds + r.ValidateSeconds) * float64(time.Second))
	run := catalog.SortRun{Began: time.Now().Add(-took).UnixMicro(), Slaves: len(slaves), Version: master.Version(), Result: r}
	return st.submit([]catalog.Change{{AddRun: &catalog.AddRun{Run: run}}})
}
