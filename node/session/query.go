package session

import (
	"strings"
	"time"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/exec/schedule"
	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/node/master"
	"github.com/sphereql/sphere/node/system"
	"github.com/sphereql/sphere/planner/bind"
	"github.com/sphereql/sphere/planner/stage"
	"github.com/sphereql/sphere/udf/host"
	"github.com/sphereql/sphere/wire/vector"
)

// explanation collects the plans of a statement under EXPLAIN.
type explanation struct {
	analyse bool
	lines   []string
}

func (st *statement) query(node ast.Node) error {
	if query, ok := node.(*ast.SelectStmt); ok {
		for _, hint := range query.TableHints {
			if milliseconds, ok := hint.HintData.(uint64); ok && hint.HintName.L == timeLimit {
				st.clock.limit(int64(min(milliseconds, 1000*century)))
			}
		}
	}
	result, err := bind.Select(st.env, st.parsed, st.limited(node))
	if err != nil {
		return err
	}
	return st.deliver(result)
}

// deliver sends a query's rows to the client. The columns wait for the first
// rows, so that until then the statement can still be tried again.
func (st *statement) deliver(result *bind.Result) error {
	announce := func() error {
		if st.final || st.explain != nil {
			return nil
		}
		st.final = true
		return st.toClient(func() error { return st.out.Columns(result.Schema) })
	}
	_, err := st.compute(result, nil, func(b *vector.Batch) error {
		if err := announce(); err != nil || st.explain != nil {
			return err
		}
		st.work.Rows += int64(b.Rows)
		return st.toClient(func() error { return st.out.Rows(b) })
	})
	if err != nil {
		return err
	}
	return announce()
}

func (st *statement) plan(rows *bind.Result, write *plan.Write) (master.Planned, error) {
	options := stage.Options{Write: write, MostRounds: st.setting("cte_max_recursion_depth").Value.Int}
	options.FunctionLimits = host.Limits{
		Time: time.Duration(st.setting("function_time_limit").Value.Int) * time.Second, Memory: st.setting("function_memory_limit").Value.Int,
	}
	return st.master.Plan(st.ctx, st.env.State, rows.Query, options)
}

// compute runs a query, whose rows go to write if that is not nil, else to emit.
func (st *statement) compute(rows *bind.Result, write *plan.Write, emit vector.Emit) (*schedule.Outcome, error) {
	if st.env.Describing {
		return &schedule.Outcome{}, nil
	}
	if err := st.respectLocks(rows.Query, write); err != nil {
		return nil, err
	}
	planned, err := st.plan(rows, write)
	if err != nil {
		return nil, err
	}
	if st.explain != nil && !st.explain.analyse {
		st.explain.lines = planned.Explain(nil)
		return &schedule.Outcome{}, nil
	}
	leave, err := st.master.Admit(st.ctx, planned, func() { st.seat.SetState(master.Queued) })
	if err != nil {
		return nil, err
	}
	defer leave()
	st.seat.SetState(master.Running)
	st.wrote = st.wrote || write != nil
	audience := schedule.Client{Emit: emit, Trace: st.seat.Trace(planned)}
	if watcher, ok := st.out.(client.Watcher); ok {
		audience.Watch = func(p plan.Progress) error { return st.toClient(func() error { return watcher.Progress(p) }) }
	}
	outcome, err := st.master.Run(st.ctx, planned.Query, planned.Slaves, st.explain != nil, audience)
	if err != nil {
		return nil, err
	}
	st.master.WantRefresh(rows.Behind)
	for i, s := range planned.Stages {
		if scan := s.Source.Scan; scan != nil && !samples(s) {
			st.master.NoteReads(scan.Slices, st.whereabouts())
			st.work.RowsScanned += outcome.Stages[i].Metrics.Scanned
			st.work.SlicesScanned, st.work.SlicesTotal = st.work.SlicesScanned+int64(len(scan.Slices)), st.work.SlicesTotal+int64(scan.Total)
		}
	}
	if st.explain != nil {
		st.explain.lines = planned.Explain(outcome)
	}
	return outcome, nil
}

func samples(s *plan.Stage) bool { return len(s.Steps) > 0 && s.Steps[len(s.Steps)-1].Sample != nil }

// explainStatement shows a plan. EXPLAIN ANALYZE runs it, but commits nothing.
func (st *statement) explainStatement(node *ast.ExplainStmt) error {
	if show, describes := node.Stmt.(*ast.ShowStmt); describes {
		return st.show(show)
	}
	if format := strings.ToLower(node.Format); node.Stmt == nil || format != "row" && format != "tree" && format != "traditional" {
		return unsupported("this form of EXPLAIN")
	}
	explain := &explanation{analyse: node.Analyze}
	st.explain = explain
	err := st.run(node.Stmt)
	if st.explain, st.changes, st.summary.Affected = nil, nil, 0; err != nil {
		return err
	}
	table := system.NewTable("plan")
	for _, line := range explain.lines {
		table.Add(system.Text(strings.ToValidUTF8(line, "?")))
	}
	return st.list(table)
}

// list sends a small table to the client with no slave's help.
func (st *statement) list(table *system.Table) error {
	st.final, st.work.Rows = true, int64(len(table.Values))
	return st.toClient(func() error {
		if err := st.out.Columns(table.Columns); err != nil || len(table.Values) == 0 {
			return err
		}
		return st.out.Rows(table.Batch())
	})
}
