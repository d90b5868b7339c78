package schedule

import (
	"slices"

	"github.com/sphereql/sphere/exec/plan"
)

// releases collects what each slave can free.
type releases map[string]plan.Release

func (all releases) addOutput(seg *segment) {
	if seg.slave != "" {
		release := all[seg.slave]
		release.Outputs = append(release.Outputs, seg.task.ID)
		all[seg.slave] = release
	}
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
		if !slices.ContainsFunc(r.readers[exchange], func(o *stage) bool { return !o.over() }) {
			for _, seg := range r.outputs(exchange) {
				all.addOutput(seg)
			}
		}
	}
	r.release(all)
}
