package spe

import (
	"cmp"
	"context"
	"sync"
	"sync/atomic"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/exec/join"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/exec/spool"
	"github.com/sphereql/sphere/storage/store"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// task is one attempt at a segment, shared by its lanes.
type task struct {
	*plan.Task
	job   *job
	stage *plan.Stage
	ctx   context.Context
	// spaces has one for the source, each step and the sink, so that spills are
	// counted by operator.
	spaces []*spool.Space

	morsels []morsel
	taken   atomic.Int64
	joins   map[int]*join.Task // by step
	filters []*join.Filter
	out     *spool.Spool
	slices  *sliceSet
	cleanup []func()
	// loading has the reads ahead of a scan.
	loading sync.WaitGroup

	mu      sync.Mutex
	metrics plan.Metrics
	// stamps has the state in which each local slice was found.
	stamps map[catalog.SliceID]store.Stamp
}

// Run runs a task. For an uploaded segment it reports on the upload.
func (e *Engine) Run(ctx context.Context, spec *plan.Task) (report *plan.Report, err error) {
	err = e.within(ctx, spec.ID.Job, func(ctx context.Context, j *job) error {
		if j.Query.Stages[spec.ID.Stage].Source.Upload == nil {
			report, err = j.run(ctx, spec, nil)
			return err
		}
		j.mu.Lock()
		defer j.mu.Unlock()
		if report = j.uploads[spec.ID]; report == nil {
			return fault.New(fault.Unreachable, "part %d of the import never reached %s", spec.ID.Segment, e.Name)
		}
		return nil
	})
	return report, err
}

// Upload runs a segment of the job's only stage on rows that a client supplies.
func (e *Engine) Upload(ctx context.Context, id plan.OutputID, produce func([]vector.Type, vector.Emit) error) error {
	return e.within(ctx, id.Job, func(ctx context.Context, j *job) error {
		if id.Stage != 0 {
			return fault.New(fault.BadValue, "an import has only one stage")
		}
		types := j.Query.Stages[0].Source.Upload.Types
		report, err := j.run(ctx, &plan.Task{ID: id, Lanes: 1}, func(l *lane) error { return produce(types, l.pushSplit) })
		j.mu.Lock()
		defer j.mu.Unlock()
		j.uploads[id] = report
		return err
	})
}

func (j *job) run(ctx context.Context, spec *plan.Task, upload morsel) (_ *plan.Report, err error) {
	if spec.Division != 0 {
		if spec, err = j.withSplitters(spec); err != nil {
			return nil, err
		}
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	t := &task{Task: spec, job: j, stage: j.Query.Stages[spec.ID.Stage], ctx: ctx}
	if len(j.Query.Functions) > 0 {
		t.stage = t.withCallers()
	}
	for range len(t.stage.Steps) + 2 {
		t.spaces = append(t.spaces, j.space(ctx))
	}
	if t.stage.Write != nil {
		t.slices = newSliceSet(ctx, j, t.stage.Write)
	} else {
		t.out = t.spaces[len(t.spaces)-1].New(j.Query.Exchanges[t.stage.Output].Types)
	}
	if upload != nil {
		t.morsels = []morsel{upload}
	}
	err = t.compute(cancel)
	err = cmp.Or(t.checkStamps(), err)
	report := &plan.Report{Metrics: t.metrics}
	if t.slices != nil {
		if err != nil {
			cancel()
		}
		written, failure := t.slices.wait()
		if report.Written, report.Places = written, t.slices.places; err == nil {
			err = failure
		}
	}
	if err != nil {
		t.out.Close()
		return nil, j.engine.ifFull(err)
	}
	for i, space := range t.spaces {
		report.Metrics.Steps[i].Spilled += space.Spilled.Load()
	}
	if t.out != nil {
		report.Buckets = t.out.Sizes()
		j.mu.Lock()
		defer j.mu.Unlock()
		j.outputs[spec.ID] = &output{Spool: t.out, users: 1}
	}
	return report, nil
}

// compute runs the lanes. The first keeps the core that the task started on.
func (t *task) compute(cancel context.CancelFunc) (err error) {
	defer func() {
		t.loading.Wait()
		for _, f := range t.cleanup {
			f()
		}
	}()
	if err := t.cutSource(); err != nil { // it may wait for the disk
		return err
	}
	if err := t.takeCore(); err != nil {
		return err
	}
	lanes, err := t.prepare()
	if err != nil {
		<-t.job.cores
		return err
	}
	if lanes == 1 {
		return t.runLane(0)
	}
	var group sync.WaitGroup
	var first sync.Once
	for number := range lanes {
		group.Go(func() {
			var failure error
			if number > 0 {
				failure = t.takeCore()
			}
			if failure == nil {
				failure = t.runLane(number)
			}
			if failure != nil {
				first.Do(func() { err = failure })
				cancel()
			}
		})
	}
	group.Wait()
	return err
}

func (t *task) takeCore() error {
	select {
	case t.job.cores <- struct{}{}:
		return nil
	case <-t.ctx.Done():
		return t.ctx.Err()
	}
}

func (t *task) prepare() (lanes int, err error) {
	defer fault.Recover(&err)
	lanes = max(1, min(t.Lanes, len(t.morsels), cap(t.job.cores)))
	if err := t.prepareJoins(lanes); err != nil {
		return 0, err
	}
	return lanes, t.prepareKeyFilters()
}
