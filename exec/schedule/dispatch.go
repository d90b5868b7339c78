package schedule

import (
	"context"
	"slices"
	"time"

	"github.com/sphereql/sphere/catalog/placement"
	"github.com/sphereql/sphere/wire/fault"
)

const (
	// slotsPerCore tasks are in flight on a slave, so that its cores have work
	// while some tasks wait for the disk or the network.
	slotsPerCore = 2
	// backlogRounds is how many rounds of work must be waiting for a segment's
	// holders before it pays to move its input to an idle slave.
	backlogRounds = 2
	// lookahead bounds the search of a stage's queue.
	lookahead = 512
)

// dispatch fills every free slot that it can, the least busy slave first.
func (r *run) dispatch(ctx context.Context) {
	var starved []bool
	for {
		best := -1
		for i, slave := range r.slaves {
			free := r.busy[i] < slotsPerCore*slave.Cores && (starved == nil || !starved[i])
			if free && (best < 0 || r.busy[i]*r.slaves[best].Cores < r.busy[best]*slave.Cores) {
				best = i
			}
		}
		if best < 0 {
			return
		}
		if seg := r.next(r.slaves[best]); seg != nil {
			r.launch(ctx, seg, best)
			continue
		}
		if starved == nil {
			starved = make([]bool, len(r.slaves))
		}
		starved[best] = true
	}
}

// next takes the segment that suits a slave best: one whose input it holds,
// else the nearest one whose holders are far behind.
func (r *run) next(slave Slave) *segment {
	for _, s := range r.stages {
		if len(s.pending) == 0 || !r.takes(slave, s) {
			continue
		}
		choice, nearest := -1, placement.Elsewhere+1
		for i, seg := range s.pending[:min(len(s.pending), lookahead)] {
			if !r.wanted(seg) {
				break
			} else if !r.runnable(seg) {
				continue
			}
			if len(seg.homes) == 0 || slices.Contains(seg.homes, slave.Name) {
				choice = i
				break
			}
			if distance, slots := r.reach(seg, slave); distance < nearest && i >= backlogRounds*slots {
				choice, nearest = i, distance
			}
		}
		if choice >= 0 {
			seg := s.pending[choice]
			copy(s.pending[1:], s.pending[:choice])
			s.pending = s.pending[1:]
			return seg
		}
	}
	return nil
}

// wanted holds back segments that are too far ahead of whoever reads them.
func (r *run) wanted(seg *segment) bool {
	s, window := seg.stage, 2*slotsPerCore*r.cores
	switch {
	case r.isResult(s):
		return slices.Contains(r.result[:min(len(r.result), window)], seg)
	case s.Enough != 0: // the first segment is often all that is needed
		return seg.task.ID.Segment-s.earlier < s.settled+min(window, 1+s.settled)
	}
	return true
}

// reach returns how near a slave is to a segment's input, and how many tasks the
// holders run at once.
func (r *run) reach(seg *segment, slave Slave) (distance, slots int) {
	distance = placement.Elsewhere
	for _, holder := range r.slaves {
		if slices.Contains(seg.homes, holder.Name) && r.takes(holder, seg.stage) {
			distance, slots = min(distance, placement.Distance(slave.Node, holder.Node)), slots+slotsPerCore*holder.Cores
		}
	}
	return distance, slots
}

func (r *run) takes(slave Slave, s *stage) bool {
	return !r.lost[slave.Name] && (s.Write == nil || !slave.Closed)
}

func (r *run) runnable(seg *segment) bool {
	if r.mended {
		for range seg.missing() {
			return false
		}
	}
	return true
}

func (r *run) launch(ctx context.Context, seg *segment, slave int) {
	task, name := r.bind(seg), r.slaves[slave].Name
	a := &attempt{segment: seg, id: task.ID, slave: slave, began: time.Now()}
	ctx, a.cancel = context.WithCancel(ctx)
	if seg.attempts = append(seg.attempts, a); len(seg.builds)+len(seg.keys) > 0 {
		seg.stage.builders[name] = true
	}
	r.busy[slave]++
	r.inFlight++
	r.client.Trace.begin(a, name)
	go func() {
		defer func() { r.completions <- a }()
		defer a.cancel()
		defer fault.Recover(&a.err)
		a.report, a.err = r.executor.Run(ctx, name, task)
		a.took = time.Since(a.began)
	}()
}
