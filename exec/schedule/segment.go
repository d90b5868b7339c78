package schedule

import (
	"context"
	"iter"
	"time"

	"github.com/sphereql/sphere/exec/plan"
)

// segment is a unit of scheduling. Its inputs name segments and not attempts, so that it
// can run again when one of them has.
type segment struct {
	stage *stage
	// task lacks what depends on other segments' attempts.
	task *plan.Task
	// homes are the slaves that hold the segment's input; none means anywhere.
	homes        []string
	source       []share
	builds, keys map[int]share
	// place counts the segments before it in the result, if it is part of that.
	place int

	attempts []*attempt // under way
	begun    int
	// report is set while it counts as finished. The first attempt to finish is the only
	// one that is read, and held is set for as long as slave has its output.
	report *plan.Report
	slave  string
	output plan.OutputID
	held   bool
	// cells and total measure the output, in place of the report's buckets.
	cells
	total plan.Size
	// made is set if some attempt's rows may live on in what others have done.
	made, delivered bool
}

// attempt is one run of a segment.
type attempt struct {
	segment *segment
	id      plan.OutputID
	slave   int
	began   time.Time
	cancel  context.CancelFunc
	// traced is its place in the trace, from 1.
	traced int

	took   time.Duration
	report *plan.Report
	err    error
}

func (seg *segment) number() int { return seg.task.ID.Segment }

// gone reports whether it finished with rows that its slave no longer has.
func (seg *segment) gone() bool { return seg.report != nil && !seg.held && seg.total.Rows > 0 }

func (seg *segment) letGo() { seg.held, seg.stage.changes = false, seg.stage.changes+1 }

func (seg *segment) shares() iter.Seq[share] {
	return func(yield func(share) bool) {
		for _, sh := range seg.source {
			if !yield(sh) {
				return
			}
		}
		for _, inputs := range []map[int]share{seg.builds, seg.keys} {
			for _, sh := range inputs {
				if !yield(sh) {
					return
				}
			}
		}
	}
}

// missing lists the segments that must run before this one can.
func (seg *segment) missing() iter.Seq[*segment] {
	return func(yield func(*segment) bool) {
		for sh := range seg.shares() {
			for _, p := range sh.missing() {
				if (p.report == nil || p.of(sh.from, sh.to).Rows > 0) && !yield(p) {
					return
				}
			}
		}
	}
}

// bind returns the task of the segment's next attempt.
func (r *run) bind(seg *segment, slave string) *plan.Task {
	task := *seg.task
	task.ID.Attempt, seg.begun = seg.begun, seg.begun+1
	if seg.stage.told[slave] {
		task.Splitters = nil
	}
	for _, sh := range seg.source {
		input := sh.input(r.job.ID, seg.number())
		if task.Source.Size.Add(input.Size); task.Source.Pieces == nil {
			task.Source.Pieces = input.Pieces
		} else {
			task.Source.Pieces = append(task.Source.Pieces, input.Pieces...)
		}
	}
	inputs := func(shares map[int]share) map[int]plan.Input {
		bound := make(map[int]plan.Input, len(shares))
		for exchange, sh := range shares {
			input := sh.input(r.job.ID, seg.number())
			input.Round = r.round(exchange)
			bound[exchange] = input
		}
		return bound
	}
	task.Builds, task.Keys = inputs(seg.builds), inputs(seg.keys)
	return &task
}
