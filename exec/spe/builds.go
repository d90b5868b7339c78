package spe

import (
	"context"
	"sync"

	"github.com/sphereql/sphere/exec/join"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/exec/spool"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

type buildKey struct{ stage, step int }

// sharedBuild is a broadcast join's right side, made by the first task on this
// slave that needs it.
type sharedBuild struct {
	once  sync.Once
	build *join.Build
	err   error
}

func (s *sharedBuild) close() {
	if s.build != nil {
		s.build.Close()
	}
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
		t.joins[i] = join.NewTask(build, t.inputTypes(i), lanes, t.spaces[i+1])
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
	j.mu.Lock()
	key := buildKey{t.ID.Stage, step}
	if j.builds[key] == nil {
		j.builds[key] = &sharedBuild{}
	}
	shared := j.builds[key]
	j.mu.Unlock()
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
