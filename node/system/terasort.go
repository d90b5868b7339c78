package system

import (
	"context"
	"encoding/json"

	"github.com/sphereql/sphere/catalog/access"
	"github.com/sphereql/sphere/catalog/calendar"
	"github.com/sphereql/sphere/wire/vector"
)

func (r Reader) operates() error {
	if r.Rights.Has(access.Super) {
		return nil
	}
	return r.Rights.Check(access.Process, "", "")
}

func nonZero(n int64) vector.Scalar { return vector.Scalar{Int: n, Null: n == 0} }

func measure(x float64) vector.Scalar { return vector.Scalar{Float: x, Null: x == 0} }

func (r Reader) schedules(context.Context) (*Table, error) {
	t := NewTable("id:int", "cron", "bytes:int", "ascii:bool", "skew:bool", "owner", "next_due:time")
	for _, s := range r.State.Terasort.Schedules {
		var next int64
		if times, err := calendar.Parse(s.Cron); err == nil { // this master may not know its zone
			next = times.After(s.Due)
		}
		t.Add(Int(s.ID), Text(s.Cron), Int(s.Spec.Bytes), Bool(s.Spec.ASCII), Bool(s.Spec.Skew), Text(s.Owner), nonZero(next))
	}
	return t, r.operates()
}

func (r Reader) sortRuns(context.Context) (*Table, error) {
	t := NewTable("id:int", "schedule:int", "due:time", "missed:int", "began:time", "state", "valid:bool", "slow:bool", "bytes:int", "records:int",
		"ascii:bool", "skew:bool", "slaves:int", "version", "generate_seconds:double", "sort_seconds:double", "validate_seconds:double",
		"stage_seconds", "bytes_per_second:double", "bytes_shuffled:int", "bytes_spilled:int", "checksum", "failure")
	for _, run := range r.State.Terasort.Runs {
		result, state, valid, rate := run.Result, "finished", Bool(run.Result.Valid), 0.0
		if valid.Null = run.Session != 0; valid.Null {
			state = "running"
		} else if !result.Valid {
			state = "failed"
		}
		if result.SortSeconds > 0 {
			rate = float64(result.Bytes) / result.SortSeconds
		}
		stages, err := json.Marshal(append([]float64{}, result.StageSeconds...))
		if err != nil {
			return nil, err
		}
		t.Add(Int(run.ID), nonZero(run.Schedule), nonZero(run.Due), Int(run.Missed), Int(run.Began), Text(state), valid, Bool(run.Slow), Int(result.Bytes), Int(result.Records),
			Bool(result.ASCII), Bool(result.Skew), Int(run.Slaves), Text(run.Version), measure(result.GenerateSeconds), measure(result.SortSeconds), measure(result.ValidateSeconds),
			Text(string(stages)), measure(rate), Int(result.Shuffled), Int(result.Spilled), Optional(result.Checksum), Optional(result.Problem))
	}
	return t, r.operates()
}
