package spe

import (
	"errors"
	"runtime/debug"
	"slices"
	"time"

	"github.com/sphereql/sphere/exec/aggregate"
	"github.com/sphereql/sphere/exec/join"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/exec/scan"
	"github.com/sphereql/sphere/exec/shuffle"
	"github.com/sphereql/sphere/exec/sort"
	"github.com/sphereql/sphere/exec/spool"
	"github.com/sphereql/sphere/exec/tabular"
	"github.com/sphereql/sphere/exec/window"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// operator is a step or a sink. It is handed its successor's Push when made.
type operator interface {
	// Push takes a batch that has rows.
	Push(b *vector.Batch) error
	// Finish follows the last Push, and emits whatever was held back.
	Finish() error
	// Close frees resources, whether or not Finish was called.
	Close()
}

// lane is one goroutine's copy of a stage's pipeline.
type lane struct {
	task      *task
	operators []operator
	push      vector.Emit
	metrics   []plan.StepMetrics

	scanner     *scan.Scanner
	reader      spool.Reader
	recordsRead int64
}

func (l *lane) pushSplit(b *vector.Batch) error { return b.Split(l.push) }

// inputTypes are the types of the batches that a step, or the sink, is given.
func (t *task) inputTypes(step int) []vector.Type {
	if step == 0 {
		return t.job.Query.SourceTypes(t.stage.Source)
	}
	return t.stage.Steps[step-1].Types
}

// runLane takes morsels until there are none. It is called holding a core.
func (t *task) runLane(number int) (err error) {
	defer func() { <-t.job.cores }()
	defer fault.Recover(&err)
	// A mapped slice that cannot be read then fails the query and not the process.
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))

	steps := len(t.stage.Steps)
	l := &lane{task: t, operators: make([]operator, steps+1), metrics: make([]plan.StepMetrics, steps+2)}
	defer l.close()
	for i := steps; i >= 0; i-- {
		next, gathers := l.push, i < steps && len(t.job.Query.Functions) > 0 && t.stage.Steps[i].CallsUser()
		if usual := next; gathers {
			next = func(b *vector.Batch) error { return b.Split(usual) }
		}
		op, err := l.newOperator(i, number, next)
		if err != nil {
			return err
		} else if gathers {
			op = &gatherer{op, vector.NewBatch(t.inputTypes(i))}
		}
		l.operators[i], l.push = op, l.metered(i, op)
	}
	err = l.timed(0, l.drainSource)
	for i := 0; i <= steps && (err == nil || errors.Is(err, errEnough)); i++ {
		err = l.timed(i+1, l.operators[i].Finish)
	}
	return err
}

// offerTop lets the scanner consult a top-N whose first key comes straight from the scan, through steps that take each row by itself.
func (l *lane) offerTop() {
	steps := l.task.stage.Steps
	at := slices.IndexFunc(steps, func(step plan.Step) bool { return step.Project == nil || step.CallsUser() })
	if at < 0 || steps[at].Sort == nil || steps[at].Sort.Top == 0 {
		return
	}
	column := steps[at].Sort.Keys[0].Column
	for _, step := range slices.Backward(steps[:at]) {
		if len(step.Project.Lists) != 1 || step.Project.Lists[0][column].Op != plan.Column {
			return
		}
		column = step.Project.Lists[0][column].Column
	}
	l.scanner.UseTop(l.operators[at].(*sort.Sorter), column)
}

func (l *lane) drainSource() error {
	for t := l.task; ; {
		next := t.taken.Add(1) - 1
		if next >= int64(len(t.morsels)) {
			return nil
		}
		if err := t.ctx.Err(); err != nil {
			return err
		}
		if err := t.morsels[next](l); err != nil {
			return err
		}
	}
}

func (l *lane) newOperator(i, number int, next vector.Emit) (operator, error) {
	t := l.task
	types, space := t.inputTypes(i), t.spaces[i+1]
	if i == len(t.stage.Steps) {
		if t.slices != nil {
			return newTableWriter(t.slices), nil
		}
		return shuffle.NewSink(t.job.Query.Exchanges[t.stage.Output], t.Task, t.job.Tuning.LeastSegment, t.out), nil
	}
	switch step := t.stage.Steps[i]; {
	case step.Filter != nil:
		return newFilter(step.Filter, step.Types, next)
	case step.Project != nil:
		return newProjection(step.Project, next)
	case step.Join != nil:
		return join.NewProber(t.joins[i], next)
	case step.Aggregate != nil:
		a, err := aggregate.New(step.Aggregate, types, space, next)
		if err == nil && i == 0 && step.Aggregate.Phase == plan.Final {
			a.Expect(t.Source.Size.Rows)
		}
		return a, err
	case step.Window != nil:
		return window.New(step.Window, types, space, next)
	case step.Sort != nil:
		var expected plan.Size
		if i == 0 {
			expected = t.Source.Size
		}
		return sort.New(step.Sort, types, expected, space, next), nil
	case step.Leaders != nil:
		return aggregate.NewLeaders(step.Leaders, types, space, next), nil
	case step.Limit != nil:
		return &limiter{skip: step.Limit.Offset, left: step.Limit.Count, out: vector.NewBatch(types), next: next}, nil
	case step.Tabular != nil:
		return tabular.New(step.Tabular, next), nil
	case step.Number != nil:
		return &numberer{following: t.From + 1, next: next}, nil
	case step.Sample != nil:
		return newSampler(t.Stride, uint64(t.ID.Segment<<8+number), types, next), nil
	}
	return nil, fault.New(fault.Unsupported, "%s does not know a step of this plan; are all nodes of one version?", t.job.engine.Name)
}

// metered returns operator i's Push, counting rows and obeying cancellation.
func (l *lane) metered(i int, op operator) vector.Emit {
	done := l.task.ctx.Done()
	return func(b *vector.Batch) error {
		select {
		case <-done:
			return l.task.ctx.Err()
		default:
		}
		if l.metrics[i].Rows += int64(b.Rows); b.Rows == 0 {
			return nil
		}
		if !l.task.job.Timed {
			return op.Push(b)
		}
		began := time.Now()
		err := op.Push(b)
		spent := time.Since(began)
		l.metrics[i+1].Time += spent
		l.metrics[i].Time -= spent // the caller is charged for its own work only
		return err
	}
}

func (l *lane) timed(i int, f func() error) error {
	began := time.Now()
	err := f()
	if l.task.job.Timed {
		l.metrics[i].Time += time.Since(began)
	}
	return err
}

func (l *lane) close() {
	for _, op := range l.operators {
		if op != nil {
			op.Close()
		}
	}
	metrics := plan.Metrics{Steps: l.metrics, Scanned: l.recordsRead}
	if l.scanner != nil {
		metrics.Scanned = l.scanner.Scanned
	}
	l.task.mu.Lock()
	defer l.task.mu.Unlock()
	l.task.metrics.Add(metrics)
}
