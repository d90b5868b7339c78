package schedule

import (
	"context"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/fault"
	vt "github.com/sphereql/sphere/wire/vector/vectortest"
)

var inPairs = [][]string{{"a", "b"}, {"b", "c"}, {"c", "a"}, {"a", "b"}, {"b", "c"}, {"c", "a"}}

// checkResult holds that the client got each bucket once and in order, made from one attempt of every scan.
func (l *ledger) checkResult(t *testing.T, avoided string) {
	t.Helper()
	tasks, ranOn, scans := map[plan.OutputID]*plan.Task{}, map[plan.OutputID]string{}, map[int]bool{}
	for slave, all := range l.tasks {
		for _, task := range all {
			if tasks[task.ID], ranOn[task.ID] = task, slave; task.ID.Stage == 0 {
				scans[task.ID.Segment] = true
			}
		}
	}
	for i, id := range l.fetched {
		read, outputs := map[int]bool{}, 0
		for _, piece := range tasks[id].Source.Pieces {
			for output := range piece.Outputs() {
				read[output.Segment], outputs = true, outputs+1
			}
		}
		if id.Segment != i || ranOn[id] == avoided || len(read) != len(scans) || outputs != len(scans) {
			t.Errorf("part %d of the result is %v, from %s, and read %v", i, id, ranOn[id], tasks[id].Source.Pieces)
		}
	}
	if len(l.fetched) != buckets {
		t.Errorf("the result is %v", l.fetched)
	}
}

// redone lists the slaves on which the scans that ran again had first run.
func (l *ledger) redone() (slaves []string) {
	for slave, all := range l.tasks {
		for _, task := range all {
			for _, others := range l.tasks {
				if slices.ContainsFunc(others, func(o *plan.Task) bool {
					return o.ID.Stage == 0 && task.ID.Stage == 0 && o.ID.Segment == task.ID.Segment && o.ID.Attempt > task.ID.Attempt
				}) {
					slaves = append(slaves, slave)
				}
			}
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(slaves)))
}

func TestALostSlaveCostsOnlyItsOwnSegments(t *testing.T) {
	for stage := range 2 {
		var dead atomic.Bool
		l := &ledger{before: func(_ context.Context, slave string, task *plan.Task) error {
			readsIt := slices.ContainsFunc(task.Source.Pieces, func(p plan.Piece) bool { return p.Slave == "b" })
			if task.ID.Stage == stage {
				dead.Store(true)
			}
			if dead.Load() && (slave == "b" || readsIt) {
				return fault.At("b", fault.New(fault.Unreachable, "b is gone"))
			}
			return nil
		}}
		vt.Check(t, shuffleOf(t, l, inPairs...))
		if l.checkResult(t, "b"); !slices.Equal(l.abandoned, []string{"b"}) || !slices.Equal(l.redone(), []string{"b"}) {
			t.Errorf("in stage %d, %v were abandoned, and the scans of %v redone", stage, l.abandoned, l.redone())
		}
	}
}

func TestAFrozenSlaveIsGivenUp(t *testing.T) {
	l := &ledger{losses: make(chan error, 1)}
	silence := sync.OnceFunc(func() { l.losses <- fault.At("c", fault.New(fault.Unreachable, "c is silent")) })
	l.before = func(ctx context.Context, slave string, _ *plan.Task) error {
		if slave == "c" {
			silence()
			<-ctx.Done()
		}
		return ctx.Err()
	}
	vt.Check(t, shuffleOf(t, l, inPairs...))
	l.checkResult(t, "c")
}

func TestAStragglerIsOvertaken(t *testing.T) {
	l := &ledger{before: func(ctx context.Context, _ string, task *plan.Task) error {
		if task.ID == (plan.OutputID{}) { // the first attempt at the first scan
			<-ctx.Done()
		}
		return ctx.Err()
	}}
	vt.Check(t, shuffleOf(t, l, inPairs...))
	if l.checkResult(t, ""); len(l.abandoned) > 0 || len(l.redone()) == 0 {
		t.Errorf("%v were abandoned, and the scans of %v redone", l.abandoned, l.redone())
	}
}

func TestADamagedCopyIsReportedAndAvoided(t *testing.T) {
	damagedOn := func(slaves ...string) *ledger {
		return &ledger{before: func(_ context.Context, slave string, task *plan.Task) error {
			for _, run := range task.Groups {
				if !slices.Contains(run.Replicas, slave) {
					slave = run.Replicas[0]
				}
				if slices.Contains(slaves, slave) {
					return &fault.Error{Code: fault.Corrupt, Message: "it fails its checksum", Node: slave, Slice: run.Slice.String()}
				}
			}
			return nil
		}}
	}
	l := damagedOn("a")
	vt.Check(t, shuffleOf(t, l, inPairs...))
	if l.checkResult(t, ""); !slices.Equal(slices.Compact(l.damaged), []string{"a"}) || len(l.abandoned) > 0 {
		t.Errorf("damage was reported on %v, and %v were abandoned", l.damaged, l.abandoned)
	}
	err := shuffleOf(t, damagedOn("a", "b"), inPairs[0])
	if fault.CodeOf(err) != fault.Corrupt || !strings.Contains(err.Error(), "slice 000000000000-0000000000000000") {
		t.Errorf("with no good copy: %v", err)
	}
}

func TestAnErrorInTheDataIsNotTriedElsewhere(t *testing.T) {
	var attempts atomic.Int64
	l := &ledger{before: func(_ context.Context, _ string, task *plan.Task) error {
		if task.ID.Stage == 0 && task.ID.Segment == 1 {
			attempts.Add(1)
			return fault.New(fault.OutOfRange, "overflow")
		}
		return nil
	}}
	if err := shuffleOf(t, l, inPairs...); fault.CodeOf(err) != fault.OutOfRange || attempts.Load() != 1 {
		t.Errorf("%v after %d attempts", err, attempts.Load())
	}
}
