package schedule

import (
	"context"
	"slices"
	"time"

	"github.com/sphereql/sphere/exec/plan"
)

// stragglerRatio is how many times longer than its stage's usual segment a straggler has run.
const stragglerRatio = 3

// duplicateStragglers gives idle slaves a second attempt at the segments that hold up the
// end of a stage. A user's function is slow by its own nature, and is not called twice for that.
func (r *run) duplicateStragglers(ctx context.Context) {
	for _, s := range r.stages {
		if s.state != running || len(s.pending) > 0 || 2*len(s.took) < len(s.segments) || slices.ContainsFunc(s.Steps, plan.Step.CallsUser) {
			continue
		}
		slices.Sort(s.took)
		overdue := r.job.Tuning.Straggling + stragglerRatio*s.took[len(s.took)/2]
		for _, seg := range s.segments {
			if len(seg.attempts) != 1 || time.Since(seg.attempts[0].began) < overdue || !r.runnable(seg) {
				continue
			}
			if slave := r.idlest(seg); slave >= 0 {
				r.launch(ctx, seg, slave)
			}
		}
	}
}

// idlest finds a slave with nothing to do, one that holds the segment's input if it can.
func (r *run) idlest(seg *segment) int {
	found := -1
	for i, slave := range r.slaves {
		if r.busy[i] == 0 && r.takes(slave, seg.stage) && (found < 0 || slices.Contains(seg.homes, slave.Name)) {
			found = i
		}
	}
	return found
}
