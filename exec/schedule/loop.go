package schedule

import (
	"slices"

	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/fault"
)

// loop is the state of a recursive query.
type loop struct {
	*plan.Loop
	stages []*stage
	round  int64
	ended  bool
	// added has the segments whose rows the finished rounds added to the loop's
	// exchange. Those from latest on are the last round's.
	added  []*segment
	latest int
}

func (r *run) addLoops() {
	for i := range r.job.Query.Loops {
		l := &loop{Loop: &r.job.Query.Loops[i]}
		for _, number := range l.Stages {
			l.stages, r.stages[number].loop = append(l.stages, r.stages[number]), l
		}
		r.loops[l.Exchange] = l
	}
}

// over reports whether a stage will never run again.
func (s *stage) over() bool { return s.state == finished && (s.loop == nil || s.loop.ended) }

// feeds reports whether the stage adds to its loop's own exchange.
func (s *stage) feeds() bool { return s.loop != nil && s.Output == s.loop.Exchange }

// ready reports whether a stage can have an input. Inside a loop that is the
// round's; outside, all of it.
func (r *run) ready(s *stage, exchange int) bool {
	return !slices.ContainsFunc(r.producers[exchange], func(p *stage) bool {
		if p.loop != nil && p.loop == s.loop {
			return p.state != finished && !p.feeds()
		}
		return !p.over()
	})
}

// source lists the segments whose rows a stage reads.
func (r *run) source(s *plan.Stage) []*segment {
	if l := r.loops[s.Source.Read.Exchange]; s.Source.Read.Latest && l.round > 0 {
		return l.added[l.latest:]
	}
	return r.outputs(s.Source.Read.Exchange)
}

// round tells apart the contents that an exchange has during a loop.
func (r *run) round(exchange int) int64 {
	for _, p := range r.producers[exchange] {
		if p.loop != nil {
			return p.loop.round
		}
	}
	return 0
}

// endRound starts the loop's next round, or ends it, if all its stages have finished.
func (r *run) endRound(l *loop) error {
	if slices.ContainsFunc(l.stages, func(s *stage) bool { return s.state != finished }) {
		return nil
	}
	l.latest = len(l.added)
	releases := releases{}
	for _, s := range l.stages {
		for _, seg := range s.segments {
			if s.feeds() && seg.total.Rows > 0 {
				l.added = append(l.added, seg)
			} else {
				releases.with(seg)
			}
		}
		s.earlier, s.segments, s.took, s.begun, s.sorted, s.settled, s.rows = s.earlier+len(s.segments), nil, nil, nil, 0, 0, 0
	}
	r.release(releases)
	if l.round++; l.latest == len(l.added) {
		l.ended = true
		for _, s := range l.stages {
			r.free(s)
		}
		return nil
	}
	if l.round > l.MostRounds {
		return fault.New(fault.Limit, "recursive query %q is still adding rows after %d rounds; mend its stop condition or raise cte_max_recursion_depth", l.Name, l.MostRounds)
	}
	for _, s := range l.stages {
		s.state = waiting
	}
	r.restart = true
	return nil
}
