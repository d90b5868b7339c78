package schedule

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/sphereql/sphere/catalog/placement"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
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
	// mostHelped bounds the slaves whose backlogs are weighed at once.
	mostHelped = 32
)

// dispatch fills every free slot that it can, the least busy slave first.
func (r *run) dispatch(ctx context.Context) {
	var offers []*offer
	for _, s := range r.stages {
		if len(s.pending.all) > 0 {
			offers = append(offers, &offer{stage: s})
		}
	}
	if len(offers) == 0 {
		return
	}
	free := r.vacant[:0]
	for i := range r.slaves {
		if r.hasRoom(i) {
			free = append(free, i)
		}
	}
	byLoad := func(a, b int) int { return cmp.Or(r.busy[a]*r.slaves[b].Cores-r.busy[b]*r.slaves[a].Cores, a-b) }
	slices.SortFunc(free, byLoad)
	for r.vacant = free; len(free) > 0; {
		slave, seg := free[0], r.next(offers, r.slaves[free[0]])
		if seg != nil {
			seg.stage.pending.remove(seg)
			r.launch(ctx, seg, slave)
		}
		if seg == nil || !r.hasRoom(slave) {
			free = free[1:]
			continue
		}
		at, _ := slices.BinarySearchFunc(free[1:], slave, byLoad)
		copy(free, free[1:at+1])
		free[at] = slave
	}
}

// slots is how many tasks each core may have. A lone slave has more, since no other could have taken them.
func (r *run) slots() int { return slotsPerCore * (1 + vector.Bit(len(r.slaves) == 1)) }

func (r *run) hasRoom(slave int) bool { return r.busy[slave] < r.slots()*r.slaves[slave].Cores }

// offer is what a stage has for slaves that hold none of its input. It is worked out
// once for all that ask, until one of them takes something.
type offer struct {
	*stage
	known    bool
	homeless *segment
	surplus  []*segment
}

// next finds the segment that suits a slave best: one whose input it holds,
// else the nearest one whose holders are far behind.
func (r *run) next(offers []*offer, slave Slave) *segment {
	for _, o := range offers {
		if !r.takes(slave, o.stage) {
			continue
		}
		choice := r.first(o.pending.lines[slave.Name])
		if choice == nil || len(o.pending.lines[anywhere]) > 0 {
			if !o.known {
				o.known, o.homeless, o.surplus = true, r.first(o.pending.lines[anywhere]), nil
				if o.homeless == nil {
					o.surplus = r.surplus(o.stage)
				}
			}
			if o.homeless != nil && (choice == nil || o.homeless.number() < choice.number()) {
				choice = o.homeless
			}
		}
		if choice == nil && len(o.surplus) > 0 && !r.lagging[slave.Name] {
			choice = slices.MinFunc(o.surplus, func(a, b *segment) int { return r.distance(a, slave) - r.distance(b, slave) })
		}
		if choice != nil {
			o.known = false
			return choice
		}
	}
	return nil
}

// first finds the first of a line that can start.
func (r *run) first(waiting line) *segment {
	for _, seg := range waiting[:min(len(waiting), lookahead)] {
		if !r.wanted(seg) {
			break
		} else if r.runnable(seg) {
			return seg
		}
	}
	return nil
}

// surplus lists segments that are a long way back in the line of each of their homes, the longest lines' first.
func (r *run) surplus(s *stage) (found []*segment) {
	patience := func(home string) int {
		if holder := r.slaves[r.index[home]]; r.takes(holder, s) && !r.lagging[home] {
			if scan := s.Source.Scan; scan != nil && scan.Partitions != 0 { // its rows would have to move twice
				return math.MaxInt
			}
			return backlogRounds * slotsPerCore * holder.Cores
		}
		return 0
	}
	var behind []string
	for home, waiting := range s.pending.lines {
		if home != anywhere && len(waiting) > patience(home) {
			behind = append(behind, home)
		}
	}
	slices.SortFunc(behind, func(a, b string) int {
		return cmp.Or(len(s.pending.lines[b])-len(s.pending.lines[a]), strings.Compare(a, b))
	})
	for _, home := range behind[:min(len(behind), mostHelped)] {
		seg := s.pending.lines[home][patience(home)]
		if r.wanted(seg) && r.runnable(seg) && !slices.ContainsFunc(seg.homes, func(other string) bool { return s.pending.lines[other].find(seg) < patience(other) }) {
			found = append(found, seg)
		}
	}
	return found
}

// wanted holds back segments that are too far ahead of whoever reads them.
func (r *run) wanted(seg *segment) bool {
	s, window := seg.stage, 2*slotsPerCore*r.cores
	switch {
	case r.isResult(s):
		return !slices.Contains(r.resultStages, s) && seg.place < r.delivered+window
	case s.Enough != 0: // the first segment is often all that is needed
		return seg.number()-s.earlier < s.settled+min(window, 1+s.settled)
	}
	return true
}

// distance is how near a slave is to a segment's input.
func (r *run) distance(seg *segment, slave Slave) int {
	distance := placement.Elsewhere
	for _, home := range seg.homes {
		distance = min(distance, placement.Distance(slave.Node, r.slaves[r.index[home]].Node))
	}
	return distance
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
	name := r.slaves[slave].Name
	task := r.bind(seg, name)
	a := &attempt{segment: seg, id: task.ID, slave: slave, began: time.Now()}
	ctx, a.cancel = context.WithCancel(ctx)
	if seg.attempts = append(seg.attempts, a); len(seg.builds)+len(seg.keys) > 0 {
		seg.stage.builders[name] = true
	}
	seg.stage.begun = append(seg.stage.begun, a)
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
