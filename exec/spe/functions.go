package spe

import (
	"io"
	"slices"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/exec/scan"
	"github.com/sphereql/sphere/udf/host"
	"github.com/sphereql/sphere/wire/vector"
)

// withCallers returns a copy of the task's stage in which each use of a user's
// function has a caller that ends with the task.
func (t *task) withCallers() *plan.Stage {
	stage := *t.stage
	stage.Steps = slices.Clone(stage.Steps)
	for i := range stage.Steps {
		switch step := &stage.Steps[i]; {
		case step.Filter != nil:
			step.Filter = &plan.Filter{Condition: t.calling(step.Filter.Condition), Output: step.Filter.Output}
		case step.Project != nil:
			step.Project = &plan.Project{Lists: slices.Clone(step.Project.Lists)}
			for k, list := range step.Project.Lists {
				step.Project.Lists[k] = t.allCalling(list)
			}
		case step.Join != nil && step.Join.Residual != nil:
			step.Join = new(*step.Join)
			step.Join.Residual = t.calling(step.Join.Residual)
		case step.Aggregate != nil:
			step.Aggregate = new(*step.Aggregate)
			step.Aggregate.Calls = t.callingAggregates(step.Aggregate.Calls)
		case step.Window != nil:
			step.Window = new(*step.Window)
			step.Window.Calls = t.callingAggregates(step.Window.Calls)
		case step.Tabular != nil:
			step.Tabular = new(*step.Tabular)
			step.Tabular.Caller = t.caller(step.Tabular.Name)
		}
	}
	return &stage
}

func (t *task) calling(e *plan.Expr) *plan.Expr {
	return e.Rewrite(func(e *plan.Expr) *plan.Expr {
		if e.Op == plan.UserCall {
			e = e.With(e.Args...)
			e.Caller = t.caller(e.Name)
		}
		return e
	})
}

func (t *task) allCalling(exprs []*plan.Expr) []*plan.Expr {
	exprs = slices.Clone(exprs)
	for i, e := range exprs {
		exprs[i] = t.calling(e)
	}
	return exprs
}

func (t *task) callingAggregates(calls []plan.AggregateCall) []plan.AggregateCall {
	calls = slices.Clone(calls)
	for i, call := range calls {
		if call.User != nil {
			calls[i].Caller = t.caller(call.Name)
		}
	}
	return calls
}

func (t *task) caller(name string) *host.Caller {
	engine, query := t.job.engine, t.job.Query
	f := query.Functions[name]
	code := host.Code{Function: f.Definition, Fetch: func(hash string, w io.Writer) error { return t.readProgram(f.Programs[hash], w) }}
	if len(f.Programs) == 0 {
		code.Local = engine.Registry.Find(name).Local
	}
	return &host.Caller{Code: code, Pool: engine.Children, Context: t.ctx, Limits: query.FunctionLimits}
}

// readProgram reads slices wherever they are, which is how a new slave gets its functions.
func (t *task) readProgram(program *catalog.Program, w io.Writer) error {
	piece := catalog.ProgramColumns()[0]
	scanner, err := scan.New(&plan.Scan{Columns: []plan.ScanColumn{{ID: piece.ID, Type: piece.Type}}, Output: []int{0}})
	for i := 0; i < len(program.Slices) && err == nil; i++ {
		err = t.readSlice(scanner, program.Slices[i], func(b *vector.Batch) (err error) {
			for row := 0; row < b.Rows && err == nil; row++ {
				_, err = w.Write(b.Columns[0].Bytes(row))
			}
			return err
		})
	}
	return err
}

func (t *task) readSlice(scanner *scan.Scanner, slice *catalog.Slice, emit vector.Emit) error {
	run := plan.GroupRun{Slice: slice.ID, Replicas: slice.Replicas}
	if _, damage := t.job.engine.Copier.Store.Check(slice.ID); damage != nil && len(run.Replicas) > 1 { // the scheduler knows only of tables' copies
		run.Replicas = slices.DeleteFunc(slices.Clone(run.Replicas), func(name string) bool { return name == t.job.engine.Name })
	}
	handle, err := t.findSlice(run)
	if err != nil {
		return err
	}
	defer handle.Release()
	for group := 0; group < slice.Groups && err == nil; group++ {
		err = scanner.Group(handle.Reader, group, emit)
	}
	return err
}
