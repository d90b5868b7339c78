package catalog

import (
	"testing"

	"github.com/sphereql/sphere/wire/fault"
)

func TestADueTimeIsClaimedOnce(t *testing.T) {
	s := &State{}
	claim := func(due int64, scratch string) Change {
		return Change{AddRun: &AddRun{SortRun{Schedule: 1, Due: due, Session: 7, Scratch: scratch}}}
	}
	end := func(scratch, problem string) Change {
		return Change{EndRun: &EndRun{scratch, SortResult{Problem: problem}}}
	}
	for i, step := range []struct {
		change  Change
		refused bool
	}{
		{claim(10, "a"), true},
		{Change{AddSchedule: &AddSchedule{&Schedule{ID: 1, Due: 5}}}, false},
		{Change{AddSchedule: &AddSchedule{&Schedule{ID: 1}}}, true},
		{claim(10, "a"), false},
		{claim(20, "b"), true}, // it would overlap
		{end("a", "first"), false},
		{claim(10, "b"), true},
		{claim(20, "b"), false},
		{end("a", "late"), false},
	} {
		next, err := s.Try(step.change)
		if (fault.CodeOf(err) == fault.Conflict) != step.refused {
			t.Fatalf("step %d gave %v", i, err)
		} else if err == nil {
			s = next
		}
	}
	if runs := s.Terasort.Runs; len(runs) != 2 || runs[0].Result.Problem != "first" || s.Terasort.Running() != runs[1] {
		t.Errorf("got %+v", runs)
	}
}

func TestARunIsSlowOnlyBesideItsLike(t *testing.T) {
	var history Terasort
	for i, c := range []struct {
		bytes   int64
		slaves  int
		seconds float64
		slow    bool
	}{
		{1, 3, 2, false}, {1, 3, 9, false}, {1, 3, 2.2, false},
		{2, 3, 9, false}, {1, 2, 9, false},
		{1, 3, 3.4, true}, {1, 3, 4, false},
		{3, 1, .01, false}, {3, 1, .01, false}, {3, 1, .01, false}, {3, 1, .05, false},
	} {
		history.add(SortRun{Slaves: c.slaves, Result: SortResult{Valid: true, SortSpec: SortSpec{Bytes: c.bytes}, SortSeconds: c.seconds}})
		if history.Runs[i].Slow != c.slow {
			t.Errorf("run %d: %+v", i, c)
		}
	}
	history.add(SortRun{Session: 1})
	for range 2 * keptRuns {
		history.add(SortRun{})
	}
	if len(history.Runs) != keptRuns || history.Running() == nil {
		t.Errorf("%d runs are kept, and the one under way is %v", len(history.Runs), history.Running())
	}
}
