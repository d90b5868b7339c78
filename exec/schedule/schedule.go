// Package schedule runs a query's stages: it cuts each into segments, gives
// them to slaves by locality, and streams the result in order. It reaches
// slaves only through Executor, so it is the same embedded and on a cluster.
//
// It is exported for SphereQL's own packages and is not a supported API.
package schedule

import (
	"context"
	"slices"
	"time"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// Executor does one job's work on slaves. Its methods are called concurrently.
type Executor interface {
	Run(ctx context.Context, slave string, task *plan.Task) (*plan.Report, error)
	// Fetch reads pieces that one slave holds.
	Fetch(ctx context.Context, pieces []plan.Piece, types []vector.Type, emit vector.Emit) error
	// Release need not wait, and may fail silently: ending the job frees everything.
	Release(slave string, release plan.Release)
}

// Slave is a live slave and its means.
type Slave struct {
	*catalog.Node
	Cores  int
	Memory int64
}

// Outcome is what a finished query leaves.
type Outcome struct {
	Written catalog.Written
	Stages  []StageOutcome
}

// StageOutcome measures one stage.
type StageOutcome struct {
	Segments int
	Elapsed  time.Duration
	Metrics  plan.Metrics
	// Buckets measures the stage's output.
	Buckets []plan.Size
}

type stageState uint8

const (
	waiting stageState = iota // for its inputs
	running
	finished
)

type stage struct {
	*plan.Stage
	number   int
	inputs   []int
	state    stageState
	began    time.Time
	segments []*segment
	pending  []*segment // not yet given out, in order
	open     int        // not yet finished
	// settled is how many of the first segments have finished, and rows is what
	// they emitted.
	settled int
	rows    int64
	stride  int64 // of a sample
	outcome StageOutcome
}

// segment is a unit of scheduling. Only the one attempt recorded here is ever
// read, which is what makes a second attempt safe.
type segment struct {
	stage *stage
	task  *plan.Task
	// homes are the slaves that hold the segment's input; none means anywhere.
	homes []string
	// slave and report are set when it has finished.
	slave  string
	report *plan.Report
}

type completion struct {
	segment *segment
	slave   int
	report  *plan.Report
	err     error
}

// run is the state of one query. Only the goroutine that called Run touches it.
type run struct {
	job      *plan.Job
	executor Executor
	slaves   []Slave
	cores    int
	emit     vector.Emit

	stages      []*stage
	hashBuckets int
	busy        []int // tasks in flight, by slave
	inFlight    int
	completions chan completion
	// result lists the segments whose output the client has yet to read, and
	// resultStages the stages that will add to it.
	result       []*segment
	resultStages []*stage
}

// Run executes the job and emits its result, if it has one. No task is still
// running when it returns.
func Run(ctx context.Context, job *plan.Job, slaves []Slave, executor Executor, emit vector.Emit) (*Outcome, error) {
	r := &run{job: job, executor: executor, slaves: slaves, emit: emit, busy: make([]int, len(slaves))}
	for _, slave := range slaves {
		r.cores += slave.Cores
	}
	r.completions = make(chan completion, slotsPerCore*r.cores)
	for number, spec := range job.Query.Stages {
		s := &stage{Stage: spec, number: number, inputs: job.Query.Inputs(spec)}
		if r.stages = append(r.stages, s); r.isResult(s) {
			r.resultStages = append(r.resultStages, s)
		}
	}
	r.hashBuckets = r.chooseHashBuckets()

	ctx, cancel := context.WithCancel(ctx)
	defer func() {
		for cancel(); r.inFlight > 0; r.inFlight-- {
			<-r.completions
		}
	}()
	if err := r.loop(ctx); err != nil {
		return nil, err
	}
	outcome := &Outcome{}
	for _, s := range r.stages {
		outcome.Stages = append(outcome.Stages, s.outcome)
		for _, seg := range s.segments {
			if s.Write != nil {
				outcome.Written.Add(seg.report.Written)
			}
		}
	}
	return outcome, nil
}

func (r *run) isResult(s *stage) bool { return s.Write == nil && s.Output == r.job.Query.Result }

func (r *run) loop(ctx context.Context) error {
	for {
		if err := r.startStages(ctx); err != nil {
			return err
		}
		r.dispatch(ctx)
		// While the client reads, finished tasks wait and no new ones start. That is
		// all the back-pressure there is, and all that is needed.
		if delivered, err := r.deliver(ctx); err != nil {
			return err
		} else if delivered {
			continue
		}
		if r.inFlight == 0 {
			if slices.ContainsFunc(r.stages, func(s *stage) bool { return s.state != finished }) {
				return fault.New(fault.Internal, "internal error: the query's stages wait for one another")
			}
			return ctx.Err()
		}
		done := <-r.completions
		r.inFlight--
		if r.busy[done.slave]--; done.err != nil {
			return done.err
		}
		r.record(done)
	}
}

// producers lists the stages that write an exchange.
func (r *run) producers(exchange int) []*stage {
	var stages []*stage
	for _, s := range r.stages {
		if s.Write == nil && s.Output == exchange {
			stages = append(stages, s)
		}
	}
	return stages
}

func (r *run) complete(exchange int) bool {
	return !slices.ContainsFunc(r.producers(exchange), func(s *stage) bool { return s.state != finished })
}

func (r *run) startStages(ctx context.Context) error {
	for _, s := range r.stages {
		if s.state != waiting || slices.ContainsFunc(s.inputs, func(exchange int) bool { return !r.complete(exchange) }) {
			continue
		}
		s.state, s.began = running, time.Now()
		if err := r.cut(ctx, s); err != nil {
			return err
		}
		if s.pending, s.open = slices.Clone(s.segments), len(s.segments); s.open == 0 {
			r.finish(s)
		}
	}
	for len(r.resultStages) > 0 && r.resultStages[0].state != waiting {
		r.result, r.resultStages = append(r.result, r.resultStages[0].segments...), r.resultStages[1:]
	}
	return nil
}

func (r *run) record(done completion) {
	seg, s := done.segment, done.segment.stage
	seg.slave, seg.report = r.slaves[done.slave].Name, done.report
	s.outcome.Segments++
	s.outcome.Metrics.Add(done.report.Metrics)
	s.outcome.Buckets = vector.GrowZero(s.outcome.Buckets, len(done.report.Buckets))
	for bucket, size := range done.report.Buckets {
		s.outcome.Buckets[bucket].Add(size)
	}
	for ; s.settled < len(s.segments) && s.segments[s.settled].report != nil; s.settled++ {
		s.rows += total(s.segments[s.settled].report.Buckets).Rows
	}
	if s.Enough != 0 && s.rows >= s.Enough {
		for _, unneeded := range s.pending {
			unneeded.report = &plan.Report{}
		}
		s.open, s.pending = s.open-len(s.pending), nil
	}
	if s.open--; s.open == 0 {
		r.finish(s)
	}
}

// finish frees what only this stage still needed.
func (r *run) finish(s *stage) {
	s.state, s.outcome.Elapsed = finished, time.Since(s.began)
	releases := map[string]plan.Release{}
	if slices.ContainsFunc(s.Steps, func(step plan.Step) bool { return step.Join != nil }) {
		for _, seg := range s.segments {
			releases[seg.slave] = plan.Release{Builds: []int{s.number}}
		}
	}
	for _, exchange := range s.inputs {
		if slices.ContainsFunc(r.stages, func(o *stage) bool { return o.state != finished && slices.Contains(o.inputs, exchange) }) {
			continue
		}
		for _, seg := range r.outputs(exchange) {
			release := releases[seg.slave]
			release.Outputs = append(release.Outputs, seg.task.ID)
			releases[seg.slave] = release
		}
	}
	for slave, release := range releases {
		if slave != "" {
			r.executor.Release(slave, release)
		}
	}
}

// deliver sends the client the next segment's rows, if they are ready.
func (r *run) deliver(ctx context.Context) (bool, error) {
	if len(r.result) == 0 || r.result[0].report == nil {
		return false, nil
	}
	seg := r.result[0]
	if r.result = r.result[1:]; seg.slave == "" {
		return true, nil
	}
	defer r.executor.Release(seg.slave, plan.Release{Outputs: []plan.OutputID{seg.task.ID}})
	if len(seg.report.Buckets) == 0 {
		return true, nil
	}
	pieces := []plan.Piece{seg.piece(0, len(seg.report.Buckets))}
	return true, r.executor.Fetch(ctx, pieces, r.job.Query.Exchanges[r.job.Query.Result].Types, r.emit)
}
