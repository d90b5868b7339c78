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
	// Losses has an error, with its Node, for each slave that stops answering.
	Losses() <-chan error
	// Abandon ends all waiting for a slave, here and on the others.
	Abandon(slave string)
	// Damaged is told of a copy that failed a check.
	Damaged(slave string, slice catalog.SliceID)
}

// Slave is a live slave and its means.
type Slave struct {
	*catalog.Node
	Cores  int
	Memory int64
	// Closed is set if it takes no new slices.
	Closed bool
}

// Client is whoever a query is run for.
type Client struct {
	// Emit takes the result, if there is one.
	Emit vector.Emit
	// Watch and Trace may be nil.
	Watch func(plan.Progress) error
	Trace *Trace
}

// Outcome is what a finished query leaves.
type Outcome struct {
	Written catalog.Written
	// Places has, after a rewrite, the place of the slice that each written one replaces.
	Places []int
	Stages []StageOutcome
}

// StageOutcome measures one stage.
type StageOutcome struct {
	Segments int
	Elapsed  time.Duration
	Metrics  plan.Metrics
	// Buckets measures the stage's output.
	Buckets plan.Sizes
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
	pending  queue
	open     int // not yet finished
	// settled is how many of the first segments have finished, and rows is what
	// they emitted.
	settled int
	rows    int64
	stride  int64           // of a sample
	took    []time.Duration // by finished segments
	sorted  int             // of those
	begun   []*attempt      // has at least those under way
	outcome StageOutcome
	// changes counts the times that an output was made or let go.
	changes int
	// buckets is how many its output has, if that is known, and told has the slaves that have its splitters.
	buckets int
	told    map[string]bool
	// builders are the slaves that hold something shared among the stage's tasks.
	builders map[string]bool
	// loop is set if the stage runs in rounds, and earlier counts past rounds' segments.
	loop    *loop
	earlier int
}

// run is the state of one query. Only the goroutine that called Run touches it.
type run struct {
	job      *plan.Job
	executor Executor
	slaves   []Slave
	index    map[string]int // of slaves
	cores    int
	client   Client

	stages []*stage
	// producers and readers list stages by exchange.
	producers, readers [][]*stage
	loops              map[int]*loop // by exchange
	// restart is set when a stage that was passed over may now be able to start.
	restart     bool
	hashBuckets int
	busy        []int // tasks in flight, by slave
	vacant      []int
	inFlight    int
	completions chan *attempt
	retained    int64

	// lost has the slaves that were given up, and loss the last reason. mended is set once
	// anything has gone wrong, since until then every queued segment can run.
	lost    map[string]bool
	loss    error
	damaged map[copyOf]error
	mended  bool
	// lagging has the slaves that have been overtaken, whose queued segments others may take.
	lagging map[string]bool
	// result lists the segments whose output the client has yet to read, and
	// resultStages the stages that will add to it.
	result       []*segment
	resultStages []*stage
	delivered    int
}

// Run executes the job and emits its result, if it has one. No task is still
// running when it returns.
func Run(ctx context.Context, job *plan.Job, slaves []Slave, executor Executor, client Client) (*Outcome, error) {
	r := &run{job: job, executor: executor, slaves: slaves, client: client, busy: make([]int, len(slaves))}
	r.index, r.lagging = make(map[string]int, len(slaves)), map[string]bool{}
	for i, slave := range slaves {
		r.index[slave.Name], r.cores = i, r.cores+slave.Cores
	}
	r.completions, r.lost, r.damaged = make(chan *attempt, r.slots()*r.cores), map[string]bool{}, map[copyOf]error{}
	r.producers, r.readers, r.loops = make([][]*stage, len(job.Query.Exchanges)), make([][]*stage, len(job.Query.Exchanges)), map[int]*loop{}
	for number, spec := range job.Query.Stages {
		s := &stage{Stage: spec, number: number, inputs: job.Query.Inputs(spec), builders: map[string]bool{}}
		for _, exchange := range s.inputs {
			r.readers[exchange] = append(r.readers[exchange], s)
		}
		if s.Write == nil {
			r.producers[s.Output] = append(r.producers[s.Output], s)
		}
		if r.stages = append(r.stages, s); r.isResult(s) {
			r.resultStages = append(r.resultStages, s)
		}
	}
	r.addLoops()
	r.hashBuckets = r.chooseHashBuckets()

	ctx, cancel := context.WithCancel(ctx)
	defer func() {
		for cancel(); r.inFlight > 0; r.inFlight-- {
			<-r.completions
		}
		client.Trace.stop()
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
				outcome.Places = append(outcome.Places, seg.report.Places...)
			}
		}
	}
	return outcome, nil
}

func (r *run) isResult(s *stage) bool { return s.Write == nil && s.Output == r.job.Query.Result }

func (r *run) loop(ctx context.Context) error {
	var ticks <-chan time.Time
	if len(r.slaves) > 1 {
		ticks = time.Tick(r.job.Tuning.Straggling / 4)
	}
	for {
		for r.restart = true; r.restart; {
			r.restart = false
			if err := r.startStages(ctx); err != nil {
				return err
			}
		}
		r.dispatch(ctx)
		// While the client reads, finished tasks wait and no new ones start. That is
		// all the back-pressure there is, and all that is needed.
		if delivered, err := r.deliver(ctx); err != nil {
			return err
		} else if delivered {
			continue
		}
		unfinished := slices.IndexFunc(r.stages, func(s *stage) bool { return s.state != finished })
		switch {
		case unfinished < 0:
			return ctx.Err()
		case r.inFlight > 0:
		case r.stages[unfinished].Write != nil:
			return fault.New(fault.General, "no slave is left that takes new data")
		default:
			return fault.New(fault.Internal, "internal error: the query's stages wait for one another")
		}
		if err := r.await(ctx, ticks); err != nil {
			return err
		}
	}
}

func (r *run) await(ctx context.Context, ticks <-chan time.Time) error {
	select {
	case <-ticks:
		r.duplicateStragglers(ctx)
		return nil
	case loss := <-r.executor.Losses():
		return r.lose(fault.Flatten(loss).Node, loss)
	case a := <-r.completions:
		r.inFlight--
		r.busy[a.slave]--
		seg := a.segment
		at := slices.Index(seg.attempts, a)
		if at < 0 { // it was stopped, though perhaps too late
			r.client.Trace.end(a, Stopped)
			r.executor.Release(r.slaves[a.slave].Name, plan.Release{Outputs: []plan.OutputID{a.id}})
			return nil
		}
		if seg.attempts = slices.Delete(seg.attempts, at, at+1); a.err != nil {
			r.client.Trace.end(a, Failed)
			return r.survive(a)
		}
		r.client.Trace.end(a, Finished)
		defer func() { a.report = nil }() // its stage may remember the attempt for a while
		return r.record(a)
	}
}

func (r *run) startStages(ctx context.Context) error {
	for _, s := range r.stages {
		if s.state != waiting || slices.ContainsFunc(s.inputs, func(exchange int) bool { return !r.ready(s, exchange) }) {
			continue
		}
		s.state, s.began = running, time.Now()
		if err := r.cut(ctx, s); fault.CodeOf(err) == fault.Unreachable && fault.Flatten(err).Node != "" { // while its sample was read
			s.state, s.segments, r.restart = waiting, nil, true
			return r.lose(fault.Flatten(err).Node, err)
		} else if err != nil {
			return err
		}
		if s.pending, s.open = queueOf(s.segments), len(s.segments); s.open > 0 {
			r.client.Trace.stage(s)
			continue
		}
		if err := r.finish(s); err != nil {
			return err
		}
	}
	for len(r.resultStages) > 0 && r.resultStages[0].state != waiting {
		for _, seg := range r.resultStages[0].segments {
			seg.place, r.result = r.delivered+len(r.result), append(r.result, seg)
		}
		r.resultStages = r.resultStages[1:]
	}
	return nil
}

func (r *run) record(done *attempt) error {
	seg, s := done.segment, done.segment.stage
	redone, buckets := seg.slave != "", done.report.Buckets
	seg.slave, seg.output, seg.held, seg.made = r.slaves[done.slave].Name, done.id, s.Write == nil, true
	seg.report = &plan.Report{Written: done.report.Written, Places: done.report.Places}
	seg.cells, seg.total = cellsOf(buckets, s.buckets*len(s.segments)/mostCells+1), buckets.Total()
	if s.changes++; s.told != nil {
		s.told[seg.slave] = true
	}
	seg.stopAttempts(everyAttempt)
	s.took = append(s.took, done.took)
	s.outcome.Segments++
	s.outcome.Metrics.Add(done.report.Metrics)
	s.outcome.Buckets = addSizes(s.outcome.Buckets, buckets)
	for ; s.Enough != 0 && s.settled < len(s.segments) && s.segments[s.settled].report != nil; s.settled++ {
		s.rows += s.segments[s.settled].total.Rows
	}
	if s.Enough != 0 && s.rows >= s.Enough {
		for _, unneeded := range s.pending.all {
			unneeded.report = &plan.Report{}
		}
		s.open, s.pending = s.open-len(s.pending.all), queueOf(nil)
	}
	s.open--
	if r.client.Trace.stage(s); r.client.Watch != nil {
		progress := plan.Progress{Stage: s.number + 1, Stages: len(r.stages), Done: len(s.segments) - s.open, Segments: len(s.segments)}
		if steps := s.outcome.Metrics.Steps; len(steps) > 1 {
			progress.Rows = steps[len(steps)-2].Rows
		}
		if err := r.client.Watch(progress); err != nil {
			return err
		}
	}
	if s.open == 0 {
		if err := r.finish(s); err != nil {
			return err
		}
	}
	if redone { // its new rows may be in other buckets
		return r.mend()
	}
	return nil
}

func (r *run) finish(s *stage) error {
	s.outcome.Elapsed += time.Since(s.began)
	s.state = finished
	if r.client.Trace.stage(s); s.loop != nil {
		return r.endRound(s.loop)
	}
	r.free(s)
	return nil
}
