package bind

import (
	"slices"

	"github.com/pingcap/tidb/pkg/parser/ast"
	"github.com/pingcap/tidb/pkg/parser/opcode"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/logical"
	"github.com/sphereql/sphere/planner/scalar"
	"github.com/sphereql/sphere/wire/fault"
)

// conditions binds a WHERE, ON or HAVING as steps. The parts with no subquery
// come first, so that subqueries run for as few rows as possible.
func (b *binder) conditions(s *scope, clause string, node ast.ExprNode) []*logical.Node {
	if node == nil {
		return nil
	}
	s.enter(clause)
	s.aliases, s.aggregates = clause == "HAVING", clause == "HAVING"
	var plain []*plan.Expr
	var steps []*logical.Node
	for _, part := range operands(node, opcode.LogicAnd) {
		if !b.semiJoin(s, part) {
			condition := b.condition(s, part)
			if len(s.steps) == 0 {
				plain = append(plain, condition)
				continue
			}
			s.steps = append(s.steps, noInput.Filtered(condition))
		}
		steps = append(steps, s.takeSteps()...)
	}
	if len(plain) == 0 {
		return steps
	}
	return slices.Insert(steps, 0, noInput.Filtered(plain...))
}

// semiJoin binds [NOT] EXISTS or IN as a whole condition, which needs no value.
func (b *binder) semiJoin(s *scope, node ast.ExprNode) bool {
	kind := plan.Semi
	if not, ok := node.(*ast.UnaryOperationExpr); ok && not.Op == opcode.Not {
		kind, node = plan.Anti, unparenthesised(not.V)
	}
	switch node := node.(type) {
	case *ast.ExistsSubqueryExpr:
		if node.Not {
			kind = plan.Semi + plan.Anti - kind
		}
		s.joinStep(kind, b.query(s, node.Sel).node)
		return true
	case *ast.PatternInExpr:
		if query := inQuery(node); query != nil && node.Not == (kind == plan.Anti) {
			left := b.row(s, node.Expr)
			right := b.query(s, query)
			s.joinStep(plan.Semi, right.node, compareRows(plan.Equal, left, b.columns.Refs(right.ids())))
			return true
		}
	}
	return false
}

func inQuery(in *ast.PatternInExpr) ast.ExprNode {
	if len(in.List) == 1 {
		if query, ok := unparenthesised(in.List[0]).(*ast.SubqueryExpr); ok {
			return query
		}
	}
	return in.Sel
}

func (s *scope) joinStep(kind plan.JoinKind, right *logical.Node, conditions ...*plan.Expr) *logical.Node {
	join := noInput.Joined(kind, right, conditions...)
	join.Lateral, s.steps = true, append(s.steps, join)
	return join
}

// exists is whether some row of right satisfies the conditions.
func (b *binder) exists(s *scope, right *logical.Node, conditions ...*plan.Expr) *plan.Expr {
	mark := b.columns.New("exists", schema.Of(schema.Boolean))
	s.joinStep(plan.Mark, right, conditions...).Columns = []int{mark}
	return b.columns.Ref(mark)
}

// summarise joins the block with one row of aggregates over all of input.
func (b *binder) summarise(s *scope, input *logical.Node, calls ...plan.AggregateCall) []*plan.Expr {
	summary := &logical.Node{Op: logical.Aggregate, Inputs: []*logical.Node{input}, Calls: calls}
	for _, call := range calls {
		t := schema.Of(schema.BigInt)
		if call.Name != "count" {
			t = call.Types[0]
		}
		summary.Columns = append(summary.Columns, b.columns.New(call.Name, t))
	}
	s.joinStep(plan.Inner, summary)
	return b.columns.Refs(summary.Columns)
}

// subqueryRow is the only row of a subquery, or NULLs if it has none.
func (b *binder) subqueryRow(s *scope, query ast.Node) []*plan.Expr {
	r := b.query(s, query)
	if r.node.HasOneRow() {
		s.joinStep(plan.Inner, r.node)
		return b.columns.Refs(r.ids())
	}
	calls := []plan.AggregateCall{b.columns.Call("count")}
	for _, id := range r.ids() {
		calls = append(calls, b.columns.Call("any_value", id))
	}
	values := b.summarise(s, r.node, calls...)
	several := plan.Test(plan.Greater, values[0], plan.Int(1))
	for i, value := range values {
		values[i] = scalar.Case(several, scalar.Fail(value.Type, fault.TooManyRows, "a subquery used as a value returned more than one row"), value)
	}
	return values[1:]
}

// some is left op ANY (right), in three-valued logic.
func (b *binder) some(s *scope, op plan.Op, left []*plan.Expr, right relation) *plan.Expr {
	for i, e := range left {
		left[i] = b.once(s, e)
	}
	condition := compareRows(op, left, b.columns.Refs(right.ids()))
	if len(left) > 1 {
		return b.someRow(s, condition, left, right)
	}
	if condition.Op == plan.Constant { // one side is a bare NULL
		return scalar.Case(b.exists(s, right.node), scalar.Unknown(), plan.Bool(false))
	}
	inner := &scope{}
	x, value, err := scalar.Comparable(left[0], b.columns.Ref(right.fields[0].id))
	check(err)
	y := b.column(inner, value)
	node := attach(right.node, inner.steps)

	var found *plan.Expr
	if op == plan.Equal {
		node = logical.Share(node, []int{y})
		again, rename := b.columns.Again(node)
		found = b.exists(s, again, plan.Test(op, x, b.columns.Ref(rename(y))))
	}
	summary := b.summarise(s, node, b.columns.Call("count"), b.columns.Call("count", y), b.columns.Call("min", y), b.columns.Call("max", y))
	rows, values, least, greatest := summary[0], summary[1], summary[2], summary[3]
	switch op {
	case plan.NotEqual:
		found = scalar.Or(plan.Test(op, x, least), plan.Test(op, x, greatest))
	case plan.Less, plan.LessOrEqual:
		found = plan.Test(op, x, greatest)
	case plan.Greater, plan.GreaterOrEqual:
		found = plan.Test(op, x, least)
	}
	doubt := scalar.And(plan.Test(plan.Greater, rows, plan.Int(0)), scalar.Or(scalar.Missing(x), plan.Test(plan.Less, values, rows)))
	return scalar.Case(found, plan.Bool(true), doubt, scalar.Unknown(), plan.Bool(false))
}

// someRow is some for rows. The condition is unknown only where a side has a NULL,
// so only such rows are compared pair by pair.
func (b *binder) someRow(s *scope, condition *plan.Expr, left []*plan.Expr, right relation) *plan.Expr {
	hasNull := func(row []*plan.Expr) *plan.Expr {
		var tests []*plan.Expr
		for _, e := range row {
			tests = append(tests, scalar.Missing(e))
		}
		return scalar.Or(tests...)
	}
	node := logical.Share(right.node, right.ids())
	doubt := func(which *plan.Expr) *plan.Expr {
		again, rename := b.columns.Again(node)
		return b.exists(s, again, logical.Renumber(which, rename), scalar.Missing(logical.Renumber(condition, rename)))
	}
	unknown := scalar.Or(doubt(hasNull(left)), doubt(hasNull(b.columns.Refs(right.ids()))))
	return scalar.Case(b.exists(s, node, condition), plan.Bool(true), unknown, scalar.Unknown(), plan.Bool(false))
}

// fewRows is the longest IN list of rows that is tested one by one.
const fewRows = 16

func (b *binder) in(s *scope, in *ast.PatternInExpr) *plan.Expr {
	left := b.row(s, in.Expr)
	if query := inQuery(in); query != nil {
		return b.some(s, plan.Equal, left, b.query(s, query))
	}
	for i, e := range left {
		left[i] = b.once(s, e)
	}
	if len(left) == 1 {
		return must(scalar.In(left[0], b.exprs(s, in.List)))
	}
	rows, tests := make([]row, len(in.List)), make([]*plan.Expr, len(in.List))
	constant := true
	for i, node := range in.List {
		rows[i].values = b.row(s, node)
		tests[i], constant = compareRows(plan.Equal, left, rows[i].values), constant && logical.Reads(rows[i].values...).Empty()
	}
	if constant && len(rows) > fewRows {
		return b.some(s, plan.Equal, left, b.unifiedRows(rows))
	}
	return scalar.Or(tests...)
}

func (b *binder) quantified(s *scope, node *ast.CompareSubqueryExpr) *plan.Expr {
	op := comparisons[node.Op]
	refuse(op == plan.NotDistinct, "<=> with ANY or ALL")
	if node.All {
		op = op.Opposite()
	}
	left := b.row(s, node.L)
	return negated(node.All, b.some(s, op, left, b.query(s, node.R)))
}

// row binds a row of values: (a, b), a subquery, or a single value.
func (b *binder) row(s *scope, node ast.ExprNode) []*plan.Expr {
	switch inner := unparenthesised(node).(type) {
	case *ast.RowExpr:
		return b.exprs(s, inner.Values)
	case *ast.SubqueryExpr:
		return b.subqueryRow(s, inner)
	}
	return []*plan.Expr{b.expr(s, node)}
}

func compareRows(op plan.Op, left, right []*plan.Expr) *plan.Expr {
	if len(left) != len(right) {
		fail(fault.ColumnCount, "%d values are compared with %d", len(left), len(right))
	}
	tests := make([]*plan.Expr, len(left))
	for i := range left {
		tests[i] = must(scalar.Compare(op, left[i], right[i]))
	}
	switch op {
	case plan.Equal, plan.NotDistinct:
		return scalar.And(tests...)
	case plan.NotEqual:
		return scalar.Or(tests...)
	}
	strict := plan.Less
	if op >= plan.Greater {
		strict = plan.Greater
	}
	result := tests[len(tests)-1]
	for i := len(left) - 2; i >= 0; i-- {
		tied := scalar.And(must(scalar.Compare(plan.Equal, left[i], right[i])), result)
		result = scalar.Or(must(scalar.Compare(strict, left[i], right[i])), tied)
	}
	return result
}
