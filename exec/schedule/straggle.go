package schedule

import (
	"context"
	"slices"
	"time"

	"github.com/sphereql/sphere/exec/plan"
)

// stragglerRatio is how many times longer than its stage's usual segment a straggler has run.
const stragglerRatio = 3

// duplicateStragglers gives idle slaves a second attempt at the segments that hold up the end of a stage,
// and lets them take those that wait behind. A user's function is slow by its own nature, and is not called twice for that.
func (r *run) duplicateStragglers(ctx context.Context) {
	if !slices.Contains(r.busy, 0) {
		return
	}
	for _, s := range r.stages {
		if s.state != running || 2*len(s.took) < len(s.segments) || len(s.pending.lines[anywhere]) > 0 || slices.ContainsFunc(s.Steps, plan.Step.CallsUser) {
			continue
		}
		if len(s.took) > s.sorted+s.sorted/16 {
			slices.Sort(s.took)
			s.sorted = len(s.took)
		}
		overdue := time.Now().Add(-r.job.Tuning.Straggling - stragglerRatio*s.took[s.sorted/2])
		s.begun = slices.DeleteFunc(s.begun, func(a *attempt) bool { return !slices.Contains(a.segment.attempts, a) })
		for _, a := range s.begun {
			seg := a.segment
			if len(seg.attempts) != 1 || a.began.After(overdue) || !r.runnable(seg) {
				continue
			}
			if slave := r.idlest(seg); slave >= 0 {
				r.lagging[r.slaves[a.slave].Name] = true
				r.launch(ctx, seg, slave)
			}
		}
	}
}

// idlest finds a slave with nothing to do, one that holds the segment's input if it can.
func (r *run) idlest(seg *segment) int {
	found := -1
	for i, slave := range r.slaves {
		if r.busy[i] == 0 && r.takes(slave, seg.stage) && (found < 0 || r.lagging[r.slaves[found].Name] || slices.Contains(seg.homes, slave.Name)) {
			found = i
		}
	}
	return found
}
