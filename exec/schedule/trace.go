package schedule

import (
	"slices"
	"sync"
	"time"

	"github.com/sphereql/sphere/exec/plan"
)

// mostTraced bounds the attempts that a trace keeps. Its stages still count them all.
const mostTraced = 10_000

// The states of a stage or an attempt in a Timeline.
const (
	Waiting  = "waiting"
	Running  = "running"
	Finished = "finished"
	Failed   = "failed"
	// Stopped is what was under way when it was no longer needed.
	Stopped = "stopped"
)

// Timeline is what ran when and where. Times count from the start of the statement.
type Timeline struct {
	Stages   []TracedStage
	Attempts []TracedAttempt
}

// TracedStage is a stage so far. Stages are numbered from 1, as in EXPLAIN.
type TracedStage struct {
	Inputs           []int
	Operators, State string
	Segments, Done   int
	Out              plan.Size
	// Shuffles is set if Out goes to another stage.
	Shuffles       bool
	Spilled        int64
	Began, Elapsed time.Duration
}

// TracedAttempt is one run of a segment.
type TracedAttempt struct {
	Stage, Segment, Attempt int
	Slave, State            string
	Began, Elapsed          time.Duration
	Rows                    int64
}

// Trace records the queries of one statement, and can be read while they run. The nil one records nothing.
type Trace struct {
	began time.Time

	mu   sync.Mutex
	line Timeline
	// first is the place of the latest query's first stage.
	first int
}

// NewTrace is for a statement that began at a time.
func NewTrace(began time.Time) *Trace { return &Trace{began: began} }

// Add announces the next query, with a description of each of its stages.
func (t *Trace) Add(query *plan.Query, operators []string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.first = len(t.line.Stages)
	for number, s := range query.Stages {
		traced, inputs := TracedStage{Operators: operators[number], State: Waiting, Shuffles: s.Write == nil && s.Output != query.Result}, query.Inputs(s)
		for from, producer := range query.Stages {
			if producer.Write == nil && slices.Contains(inputs, producer.Output) {
				traced.Inputs = append(traced.Inputs, t.first+from+1)
			}
		}
		t.line.Stages = append(t.line.Stages, traced)
	}
}

// Timeline returns a copy.
func (t *Trace) Timeline() *Timeline {
	t.mu.Lock()
	defer t.mu.Unlock()
	line := &Timeline{slices.Clone(t.line.Stages), slices.Clone(t.line.Attempts)}
	line.runOn(time.Since(t.began), Running)
	return line
}

// Entries measures the trace.
func (t *Trace) Entries() int {
	t.mu.Lock()
	defer t.mu.Unlock()
	return len(t.line.Stages) + len(t.line.Attempts)
}

// runOn takes whatever is running up to a time, and leaves it in a state.
func (l *Timeline) runOn(now time.Duration, state string) {
	for i := range l.Stages {
		if s := &l.Stages[i]; s.State == Running {
			s.State, s.Elapsed = state, now-s.Began
		}
	}
	for i := range l.Attempts {
		if a := &l.Attempts[i]; a.State == Running {
			a.State, a.Elapsed = state, now-a.Began
		}
	}
}

func (t *Trace) edit(f func(now time.Duration)) {
	if t != nil {
		t.mu.Lock()
		defer t.mu.Unlock()
		f(time.Since(t.began))
	}
}

func (t *Trace) stage(s *stage) {
	t.edit(func(now time.Duration) {
		traced := &t.line.Stages[t.first+s.number]
		if traced.State == Waiting {
			traced.Began = s.began.Sub(t.began)
		}
		if traced.State, traced.Elapsed = Running, now-traced.Began; s.state == finished {
			traced.State = Finished
		}
		traced.Segments = s.earlier + len(s.segments)
		traced.Done = traced.Segments - s.open
	})
}

func (t *Trace) begin(a *attempt, slave string) {
	t.edit(func(now time.Duration) {
		if len(t.line.Attempts) < mostTraced {
			t.line.Attempts = append(t.line.Attempts, TracedAttempt{Stage: t.first + a.id.Stage + 1, Segment: a.id.Segment, Attempt: a.id.Attempt, Slave: slave, State: Running, Began: now})
			a.traced = len(t.line.Attempts)
		}
	})
}

func (t *Trace) end(a *attempt, state string) {
	t.edit(func(time.Duration) {
		var out plan.Size
		if s := &t.line.Stages[t.first+a.id.Stage]; state == Finished {
			out = a.report.Buckets.Total()
			for _, slice := range a.report.Written.Slices {
				out.Add(plan.Size{Rows: slice.Rows, Bytes: slice.Bytes})
			}
			for _, step := range a.report.Metrics.Steps {
				s.Spilled += step.Spilled
			}
			s.Out.Add(out)
		}
		if a.traced > 0 {
			traced := &t.line.Attempts[a.traced-1]
			traced.State, traced.Elapsed, traced.Rows = state, a.took, out.Rows
		}
	})
}

func (t *Trace) stop() { t.edit(func(now time.Duration) { t.line.runOn(now, Stopped) }) }
