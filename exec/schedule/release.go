package schedule

import (
	"slices"

	"github.com/sphereql/sphere/exec/plan"
)

// retainedShare is the part of the slaves' memory that outputs may keep after their readers
// have finished, so that a lost slave's work can be redone from them and not from the start.
const retainedShare = 8

// releases collects what each slave can free.
type releases map[string]plan.Release

func (all releases) with(seg *segment) releases {
	if seg.held {
		release := all[seg.slave]
		release.Outputs = append(release.Outputs, seg.output)
		all[seg.slave] = release
		seg.letGo()
	}
	return all
}

func (r *run) release(all releases) {
	for slave, release := range all {
		r.executor.Release(slave, release)
	}
}

// free lets go of what only a stage that is over still needed.
func (r *run) free(s *stage) {
	all := releases{}
	for slave := range s.builders {
		all[slave] = plan.Release{Builds: []int{s.number}}
	}
	for _, exchange := range s.inputs {
		if !slices.ContainsFunc(r.readers[exchange], func(o *stage) bool { return !o.over() }) && !r.retains(exchange) {
			for _, seg := range r.outputs(exchange) {
				all.with(seg)
			}
		}
	}
	r.release(all)
}

func (r *run) retains(exchange int) bool {
	var bytes, memory int64
	for _, seg := range r.outputs(exchange) {
		bytes += seg.total.Bytes
	}
	for _, slave := range r.slaves {
		memory += slave.Memory
	}
	if len(r.slaves) == 1 || r.retained+bytes > memory/retainedShare {
		return false
	}
	r.retained += bytes
	return true
}
