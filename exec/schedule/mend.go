package schedule

import (
	"cmp"
	"slices"
	"time"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/fault"
)

// mostAttempts ends a query whose slaves keep failing it in new ways.
const mostAttempts = 16

// survive deals with an attempt that failed. One that was lost, with its slave or its input
// or to a damaged copy, is made again. Any other error is the query's own, and is returned.
func (r *run) survive(a *attempt) error {
	seg, cause := a.segment, fault.Flatten(a.err)
	if seg.begun >= mostAttempts+len(r.lost) || cause.Code != fault.Unreachable && cause.Slice == "" {
		return a.err
	}
	if len(seg.attempts) == 0 {
		seg.stage.pending.add(seg)
	}
	if cause.Node == "" {
		cause.Node = r.slaves[a.slave].Name
	}
	if id, damaged := catalog.ParseSliceID(cause.Slice); damaged {
		r.executor.Damaged(cause.Node, id)
		r.damaged[copyOf{id, cause.Node}] = a.err
		return r.mend()
	}
	if r.lost[cause.Node] { // all that follows from that has been seen to
		return nil
	}
	return r.lose(cause.Node, a.err)
}

// copyOf is a slice on a slave.
type copyOf struct {
	slice catalog.SliceID
	slave string
}

// lose gives a slave up for the rest of the query, with all that it held.
func (r *run) lose(name string, cause error) error {
	at, known := r.index[name]
	if r.loss = cmp.Or(r.loss, cause); !known || r.lost[name] {
		return r.mend()
	}
	if r.lost[name], r.loss = true, cause; len(r.lost) == len(r.slaves) {
		return cause
	}
	r.executor.Abandon(name)
	for _, s := range r.stages {
		for _, seg := range s.segments {
			if seg.held && seg.slave == name {
				seg.letGo()
			}
			seg.stopAttempts(func(a *attempt) bool { return a.slave == at })
		}
	}
	for _, l := range r.loops {
		if slices.ContainsFunc(l.added, func(seg *segment) bool { return seg.held && seg.slave == name }) {
			return r.restartAll()
		}
	}
	return r.mend()
}

// stopAttempts cancels some attempts, whose outcomes will be ignored.
func (seg *segment) stopAttempts(which func(*attempt) bool) {
	running := len(seg.attempts)
	seg.attempts = slices.DeleteFunc(seg.attempts, func(a *attempt) bool {
		if which(a) {
			a.cancel()
		}
		return which(a)
	})
	if running > 0 && len(seg.attempts) == 0 && seg.report == nil {
		seg.stage.pending.add(seg)
	}
}

func everyAttempt(*attempt) bool { return true }

// mend queues again each segment whose output is gone and still needed.
func (r *run) mend() error {
	for r.mended = true; ; {
		needed := r.neededAgain()
		if len(needed) == 0 {
			break
		}
		for _, seg := range needed {
			if err := r.redo(seg, !r.repeatable(seg)); err != nil {
				return err
			}
		}
	}
	for _, s := range r.stages {
		moved := false
		for _, seg := range s.segments {
			if seg.report != nil || !r.displaced(seg) {
				continue
			} else if err := r.rehome(seg); err != nil {
				return err
			}
			moved = true
		}
		if moved {
			s.pending = queueOf(s.pending.all)
		}
	}
	return nil
}

func (r *run) neededAgain() (needed []*segment) {
	seen := map[*segment]bool{}
	need := func(seg *segment) {
		if seg.report != nil && !seen[seg] {
			seen[seg], needed = true, append(needed, seg)
		}
	}
	unreadable := func(slice *catalog.Slice) bool {
		return !slices.ContainsFunc(slice.Replicas, func(name string) bool { return r.gives(name, slice.ID) })
	}
	for _, s := range r.stages {
		for i := 0; i < len(s.inputs) && (s.state == waiting || s.loop != nil && !s.loop.ended); i++ {
			for _, p := range r.outputs(s.inputs[i]) {
				if p.gone() {
					need(p)
				}
			}
		}
		for _, seg := range s.segments {
			switch {
			case seg.report == nil:
				seg.missing()(func(p *segment) bool { need(p); return true })
			case r.isResult(s) && !seg.delivered && seg.gone(), slices.ContainsFunc(seg.report.Written.Slices, unreadable):
				need(seg)
			}
		}
	}
	return needed
}

// repeatable reports whether one reader may have a segment's old output and another its new.
func (r *run) repeatable(seg *segment) bool {
	s := seg.stage
	if s.Write != nil || !s.Repeatable() {
		return false
	}
	// Rows that are kept in order fall into buckets by when they come, and are numbered so.
	return r.job.Query.Exchanges[s.Output].Partitioning != plan.InOrder || !slices.ContainsFunc(r.readers[s.Output], func(reader *stage) bool {
		return reader.Source.Read != nil && reader.Source.Read.Exchange == s.Output && len(seg.sizes) > 1
	})
}

// redo makes a segment run again. If its rows may differ, so must all that has seen them.
func (r *run) redo(seg *segment, differs bool) error {
	s := seg.stage
	if seg.delivered {
		return fault.New(fault.Unreachable, "the rest of the result was lost, and might not fit the rows already sent; run the query again: %v", r.loss)
	}
	if seg.stopAttempts(everyAttempt); seg.report != nil {
		if s.loop != nil || s.Enough != 0 { // what came after was planned from its rows
			return r.restartAll()
		}
		r.release(releases{}.with(seg))
		if s.state == finished {
			s.began = time.Now()
		}
		seg.report, s.state, s.open, s.changes = nil, running, s.open+1, s.changes+1
		s.pending.add(seg)
	}
	if !differs || !seg.made || s.Write != nil {
		return nil
	}
	seg.made = false
	for _, reader := range r.readers[s.Output] {
		if err := r.redoReaders(reader, seg); err != nil {
			return err
		}
	}
	return nil
}

func (r *run) redoReaders(reader *stage, producer *segment) error {
	switch {
	case reader.samples() || reader.state == waiting && reader.loop == nil || producer.stage.samples():
		return nil // any splitters will do
	case len(reader.segments) == 0 || reader.loop != nil || reader.numbers():
		return r.restartAll()
	}
	for _, seg := range reader.segments {
		for sh := range seg.shares() {
			if slices.Contains(sh.segments, producer) {
				if err := r.redo(seg, true); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// restartAll is the error on which a session runs a statement again, if it has sent no rows.
func (r *run) restartAll() error {
	return fault.New(fault.Unreachable, "the query lost work that cannot be redone by itself; run it again: %v", r.loss)
}

func (s *stage) samples() bool {
	return slices.ContainsFunc(s.Steps, func(step plan.Step) bool { return step.Sample != nil })
}

func (s *stage) numbers() bool { return len(s.Steps) > 0 && s.Steps[0].Number != nil }

// holders are the slaves that can still give a slice.
func (r *run) holders(slice catalog.SliceID, replicas []string) (alive []string) {
	for _, name := range replicas {
		if r.gives(name, slice) {
			alive = append(alive, name)
		}
	}
	return alive
}

func (r *run) gives(slave string, slice catalog.SliceID) bool {
	_, known := r.index[slave]
	return known && !r.lost[slave] && r.damaged[copyOf{slice, slave}] == nil
}

// displaced reports whether a segment counts on a slave or a copy that has been given up.
func (r *run) displaced(seg *segment) bool {
	return slices.ContainsFunc(seg.homes, func(name string) bool { return r.lost[name] }) || slices.ContainsFunc(seg.task.Groups, func(run plan.GroupRun) bool {
		return slices.ContainsFunc(run.Replicas, func(name string) bool { return !r.gives(name, run.Slice) })
	})
}

// unreadable says why a slice has no holders.
func (r *run) unreadable(slice catalog.SliceID, replicas []string) error {
	code, reasons := fault.Corrupt, ""
	for _, name := range replicas {
		if damage := r.damaged[copyOf{slice, name}]; damage != nil {
			reasons += "; on " + name + ", " + damage.Error()
		} else { // it may be back for another try
			code, reasons = fault.Unreachable, reasons+"; "+name+" is not alive"
		}
	}
	if len(replicas) == 0 {
		reasons = "; all were on slaves that have been abandoned"
	}
	return fault.New(code, "no good copy of slice %s can be read%s", slice, reasons)
}

// rehome points a segment that has yet to finish at the copies that are left.
func (r *run) rehome(seg *segment) error {
	seg.homes = slices.DeleteFunc(slices.Clone(seg.homes), func(name string) bool { return r.lost[name] })
	seg.task = new(*seg.task) // an attempt may be reading the old one
	seg.task.Groups = slices.Clone(seg.task.Groups)
	for i := range seg.task.Groups {
		run := &seg.task.Groups[i]
		at, _ := slices.BinarySearch(seg.stage.Source.Scan.Places, run.Place)
		known := seg.stage.Source.Scan.Slices[at].Replicas
		if run.Replicas = r.holders(run.Slice, known); len(run.Replicas) == 0 {
			return r.unreadable(run.Slice, known)
		} else if i == 0 {
			seg.homes = run.Replicas
		}
	}
	return nil
}
