package spe

import (
	"slices"
	"sync"

	"github.com/sphereql/sphere/exec/join"
	"github.com/sphereql/sphere/exec/memory"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/exec/spool"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// buildKey names a join's step, or with a negative step, one of a scan's key filters.
type buildKey struct {
	stage, step int
	round       int64
	version     int
}

// sharedBuild is a broadcast join's right side or a key filter, made by the first
// task on this slave that needs it.
type sharedBuild struct {
	// users counts the tasks that have it, and the job while it is listed there.
	users int
	once  sync.Once
	err   error

	build       *join.Build
	filter      *join.Filter
	reservation memory.Reservation
}

// letGo is called with the job locked.
func (s *sharedBuild) letGo() {
	if s.users--; s.users > 0 {
		return
	}
	s.filter.Free()
	if s.reservation.Release(); s.build != nil {
		s.build.Close()
	}
}

// dropBuilds is called with the job locked.
func (j *job) dropBuilds(which func(buildKey, *sharedBuild) bool) {
	for key, shared := range j.builds {
		if which(key, shared) {
			delete(j.builds, key)
			shared.letGo()
		}
	}
}

// shared returns what a stage's tasks share, which the first of them makes. It replaces
// what was made of other rounds or attempts, and is forgotten if it cannot be made.
func (t *task) shared(step int, input plan.Input, fill func(*sharedBuild) error) (*sharedBuild, error) {
	j, key := t.job, buildKey{t.ID.Stage, step, input.Round, input.Version}
	j.mu.Lock()
	shared := j.builds[key]
	if shared == nil {
		j.dropBuilds(func(old buildKey, _ *sharedBuild) bool { return old.stage == key.stage && old.step == step })
		shared = &sharedBuild{users: 1, reservation: j.engine.Budget.Reserve()}
		j.builds[key] = shared
	}
	shared.users++
	j.mu.Unlock()
	shared.once.Do(func() {
		defer fault.Recover(&shared.err)
		shared.err = fill(shared)
	})
	t.cleanup = append(t.cleanup, func() {
		j.mu.Lock()
		defer j.mu.Unlock()
		j.dropBuilds(func(_ buildKey, listed *sharedBuild) bool { return listed == shared && shared.err != nil })
		shared.letGo()
	})
	return shared, shared.err
}

func (t *task) prepareKeyFilters() error {
	if t.stage.Source.Scan == nil {
		return nil
	}
	for i, spec := range t.stage.Source.Scan.KeyFilters {
		filter, err := t.keyFilter(i, spec)
		if err != nil {
			return err
		}
		t.filters = append(t.filters, filter)
	}
	return nil
}

// keyFilter is made from a join's rows if the task has them. It is nil if there is no room for one.
func (t *task) keyFilter(number int, spec plan.KeyFilter) (*join.Filter, error) {
	for i, step := range t.stage.Steps {
		if j := step.Join; j != nil && j.Build == spec.Build && !j.Partitioned {
			if k := t.narrowedBy(j); k < 0 || j.Scanned[k] == spec.Column && j.RightKeys[k] == spec.Key {
				if filter := t.joins[i].Build().Filter(spec.Key); filter != nil {
					return filter, nil
				}
			}
		}
	}
	input := t.Keys[spec.Build]
	fill := func(s *sharedBuild) (err error) {
		if s.filter, err = t.fetchFilter(spec, input, &s.reservation); s.filter != nil {
			s.reservation.Force(s.filter.Footprint())
		}
		return err
	}
	extents, narrowed := t.Extents[spec.Column]
	if !narrowed {
		shared, err := t.shared(-1-number, input, fill)
		return shared.filter, err
	}
	own := &sharedBuild{users: 1, reservation: t.job.engine.Budget.Reserve()}
	t.cleanup, input = append(t.cleanup, own.letGo), input.Only(spec.Key, extents)
	err := fill(own)
	return own.filter, err
}

// narrowedBy finds a join's key whose extents the task has, or returns -1.
func (t *task) narrowedBy(spec *plan.Join) int {
	return slices.IndexFunc(spec.Scanned, func(column int) bool {
		_, known := t.Extents[column]
		return known
	})
}

func (t *task) fetchFilter(spec plan.KeyFilter, input plan.Input, reservation *memory.Reservation) (*join.Filter, error) {
	types := t.job.Query.Exchanges[spec.Build].Types[spec.Key:][:1]
	if !reservation.Resize(int(min(input.Size.Bytes, 32*input.Size.Rows))) {
		return nil, nil
	}
	input.Pieces = slices.Clone(input.Pieces)
	for i := range input.Pieces {
		input.Pieces[i].Columns = []int{spec.Key}
	}
	keys := vector.New(types[0])
	defer keys.Free()
	keys.Reserve(int(input.Size.Rows), 0)
	err := t.job.readInput(t.job.ctx, input, types, func(b *vector.Batch) error {
		keys.Append(b.Columns[0])
		return nil
	})
	return join.NewFilter(keys), err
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
	k := t.narrowedBy(spec)
	if k >= 0 {
		input = input.Only(spec.RightKeys[k], t.Extents[spec.Scanned[k]])
	}
	if spec.Partitioned || k >= 0 {
		build, err := j.newBuild(spec, input, t.spaces[step+1])
		if err == nil {
			t.cleanup = append(t.cleanup, build.Close)
		}
		return build, err
	}
	shared, err := t.shared(step, input, func(shared *sharedBuild) (err error) {
		space := j.space(j.ctx) // other tasks wait for it even if this one is cancelled
		shared.build, err = j.newBuild(spec, input, space)
		t.spaces[step+1].Spilled.Add(space.Spilled.Load())
		return err
	})
	return shared.build, err
}

func (j *job) newBuild(spec *plan.Join, input plan.Input, space *spool.Space) (build *join.Build, err error) {
	defer fault.Recover(&err)
	types := j.Query.Exchanges[spec.Build].Types
	return join.NewBuild(spec, types, input.Size, space, func(emit vector.Emit) error {
		return j.readInput(space.Context, input, types, emit)
	})
}
