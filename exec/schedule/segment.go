package schedule

import (
	"context"
	"iter"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/sphereql/sphere/exec/plan"
)

// lastBucket ends the last share of an output, since another attempt may have more buckets.
const lastBucket = math.MaxInt32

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

	attempts []*attempt // under way
	begun    int
	// report is set while it counts as finished. The first attempt to finish is the only
	// one that is read, and held is set for as long as slave has its output.
	report *plan.Report
	slave  string
	output plan.OutputID
	held   bool
	// made is set if some attempt's rows may live on in what others have done.
	made, delivered bool
}

// share is buckets [from, to) of some segments' outputs.
type share struct {
	producers []*segment
	from, to  int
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

func (seg *segment) piece(from, to int) plan.Piece {
	return plan.Piece{Slave: seg.slave, Output: seg.output, From: from, To: min(to, len(seg.report.Buckets))}
}

func (seg *segment) size(from, to int) plan.Size {
	buckets := seg.report.Buckets
	return total(buckets[min(from, len(buckets)):min(to, len(buckets))])
}

// input finds the share's rows, a slave's pieces together so that one request fetches them.
func (sh share) input() (input plan.Input) {
	for _, seg := range sh.producers {
		if size := seg.size(sh.from, sh.to); size.Rows > 0 {
			input.Pieces = append(input.Pieces, seg.piece(sh.from, sh.to))
			input.Size.Add(size)
		}
		input.Version += seg.output.Attempt
	}
	slices.SortStableFunc(input.Pieces, func(a, b plan.Piece) int { return strings.Compare(a.Slave, b.Slave) })
	return input
}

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
			for _, p := range sh.producers {
				if (p.report == nil || !p.held && p.size(sh.from, sh.to).Rows > 0) && !yield(p) {
					return
				}
			}
		}
	}
}

// bind returns the task of the segment's next attempt.
func (r *run) bind(seg *segment) *plan.Task {
	task := *seg.task
	task.ID.Attempt, seg.begun = seg.begun, seg.begun+1
	for _, sh := range seg.source {
		input := sh.input()
		task.Source.Pieces = append(task.Source.Pieces, input.Pieces...)
		task.Source.Size.Add(input.Size)
	}
	inputs := func(shares map[int]share) map[int]plan.Input {
		bound := make(map[int]plan.Input, len(shares))
		for exchange, sh := range shares {
			input := sh.input()
			input.Round = r.round(exchange)
			bound[exchange] = input
		}
		return bound
	}
	task.Builds, task.Keys = inputs(seg.builds), inputs(seg.keys)
	return &task
}
