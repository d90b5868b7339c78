package spe

import (
	"context"
	"sync"

	"github.com/sphereql/sphere/exec/join"
	"github.com/sphereql/sphere/exec/memory"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/exec/spool"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// buildKey names a join's step, or with a negative step, one of a scan's key filters.
type buildKey struct{ stage, step int }

// sharedBuild is a broadcast join's right side or a key filter, made by the first
// task on this slave that needs it.
type sharedBuild struct {
	round int64
	once  sync.Once
	err   error

	build       *join.Build
	filter      *join.Filter
	reservation memory.Reservation
}

func (s *sharedBuild) close() {
	if s.reservation.Release(); s.build != nil {
		s.build.Close()
	}
}

// shared finds what a stage's tasks share. What an earlier round of a loop made
// has no users left.
func (t *task) shared(step int, input plan.Input) *sharedBuild {
	j, key := t.job, buildKey{t.ID.Stage, step}
	j.mu.Lock()
	defer j.mu.Unlock()
	if old := j.builds[key]; old == nil || old.round != input.Round {
		if old != nil {
			old.close()
		}
		j.builds[key] = &sharedBuild{round: input.Round, reservation: j.engine.Budget.Reserve()}
	}
	return j.builds[key]
}

func (t *task) prepareKeyFilters() error {
	if t.stage.Source.Scan == nil {
		return nil
	}
	for i, spec := range t.stage.Source.Scan.KeyFilters {
		shared := t.shared(-1-i, t.Keys[spec.Build])
		shared.once.Do(func() {
			defer fault.Recover(&shared.err)
			types := t.job.Query.Exchanges[spec.Build].Types
			keys := vector.New(types[spec.Key])
			if input := t.Keys[spec.Build]; shared.reservation.Resize(int(min(input.Size.Bytes, 32*input.Size.Rows))) {
				shared.err = t.job.readInput(t.job.ctx, input, types, func(b *vector.Batch) error {
					keys.Append(b.Columns[spec.Key])
					return nil
				})
				shared.filter = join.NewFilter(keys)
				shared.reservation.Force(shared.filter.Footprint())
			}
		})
		if shared.err != nil {
			return shared.err
		}
		t.filters = append(t.filters, shared.filter)
	}
	return nil
}

func (t *task) prepareJoins(lanes int) error {
	for i, step := range t.stage.Steps {
		if step.Join == nil {
			continue
		}
		build, err := t.build(i, step.Join)
		if err != nil {
			return err
		}
		if t.joins == nil {
			t.joins = map[int]*join.Task{}
		}
		t.joins[i] = join.NewTask(step.Join, build, t.inputTypes(i), lanes, t.spaces[i+1])
		t.cleanup = append(t.cleanup, t.joins[i].Close)
	}
	return nil
}

func (t *task) build(step int, spec *plan.Join) (*join.Build, error) {
	j, input := t.job, t.Builds[spec.Build]
	if spec.Partitioned {
		build, err := j.newBuild(spec, input, t.spaces[step+1])
		if err == nil {
			t.cleanup = append(t.cleanup, build.Close)
		}
		return build, err
	}
	shared := t.shared(step, input)
	shared.once.Do(func() {
		space := j.space(j.ctx) // other tasks wait for it even if this one is cancelled
		shared.build, shared.err = j.newBuild(spec, input, space)
		t.spaces[step+1].Spilled.Add(space.Spilled.Load())
	})
	return shared.build, shared.err
}

func (j *job) newBuild(spec *plan.Join, input plan.Input, space *spool.Space) (build *join.Build, err error) {
	defer fault.Recover(&err)
	types := j.Query.Exchanges[spec.Build].Types
	return join.NewBuild(spec, types, input.Size, space, func(emit vector.Emit) error {
		return j.readInput(space.Context, input, types, emit)
	})
}

// readInput emits an input's rows, wherever they are.
func (j *job) readInput(ctx context.Context, input plan.Input, types []vector.Type, emit vector.Emit) error {
	for _, pieces := range plan.BySlave(input.Pieces) {
		var err error
		if slave := pieces[0].Slave; slave == j.engine.Name {
			err = j.engine.Read(ctx, pieces, emit)
		} else {
			err = j.engine.Fetch(ctx, j.slave(slave), pieces, types, emit)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
