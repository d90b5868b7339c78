package bind

import (
	"slices"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/logical"
	"github.com/sphereql/sphere/planner/parse"
	"github.com/sphereql/sphere/planner/scalar"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// grouping is a block's aggregation. The clauses after it are bound over the FROM
// columns like any others, and aggregate then rewrites them to read the keys.
type grouping struct {
	// below computes the keys and the calls' arguments.
	below []*logical.Node

	keys []*plan.Expr
	// inputs holds each key before the aggregation and outputs after it. They are
	// the same unless there are several sets.
	inputs, outputs []int
	// sets lists positions in keys, and setID numbers them if there are several.
	sets  [][]int
	setID int

	calls   []plan.AggregateCall
	args    [][]*plan.Expr
	results []int
}

func (g *grouping) exists() bool { return len(g.sets) > 0 || len(g.calls) > 0 }

func (g *grouping) find(e *plan.Expr) int { return slices.IndexFunc(g.keys, e.Same) }

// among keeps the fields that are keys.
func (g *grouping) among(fields []field) []field {
	return slices.DeleteFunc(slices.Clone(fields), func(f field) bool { return !slices.Contains(g.inputs, f.id) })
}

func isPosition(node ast.ExprNode) bool {
	_, ok := node.(*ast.PositionExpr)
	return ok
}

// namedItem returns the select list's entry that a key of GROUP BY stands for.
func (s *scope) namedItem(node ast.ExprNode) *item {
	switch node := unparenthesised(node).(type) {
	case *ast.ColumnNameExpr:
		if !slices.ContainsFunc(s.fields, func(f field) bool { return f.answersTo(node.Name) }) {
			return s.findItem(node.Name)
		}
	case ast.ValueExpr: // inside ROLLUP the parser leaves a position as a number
		if n, ok := node.GetValue().(int64); ok {
			return s.position(&ast.PositionExpr{N: int(n)})
		}
	}
	return s.position(node)
}

func (b *binder) groupBy(s *scope, clause *ast.GroupByClause) {
	if clause == nil {
		return
	}
	s.enter("GROUP BY")
	s.aliases = true
	sets, g := must(parse.GroupingSets(clause)), &s.grouping
	if parse.GroupsByAll(clause) {
		sets = [][]ast.ExprNode{b.plainItems(s)}
	}
	positions, itemKeys := map[ast.ExprNode]int{}, map[*item]int{}
	for _, set := range sets {
		var keys []int
		for _, node := range set {
			if _, bound := positions[node]; !bound {
				positions[node] = b.groupKey(s, node, itemKeys)
			}
			keys = append(keys, positions[node])
		}
		g.sets = append(g.sets, keys)
	}
	if g.outputs = g.inputs; len(sets) > 1 {
		g.outputs, g.setID = logical.Renamed(g.inputs, b.columns.Copy), b.columns.New("grouping_set", schema.Of(schema.BigInt))
	}
	for it, key := range itemKeys {
		it.value = b.columns.Ref(g.outputs[key])
	}
	g.below = s.takeSteps()
}

func (b *binder) groupKey(s *scope, node ast.ExprNode, itemKeys map[*item]int) int {
	g, it := &s.grouping, s.namedItem(node)
	if key, bound := itemKeys[it]; bound {
		return key
	}
	var value *plan.Expr
	if it != nil {
		value = b.itemValue(s, it)
	} else {
		value = b.expr(s, node)
	}
	key := g.find(value)
	if key < 0 {
		key, g.keys, g.inputs = len(g.keys), append(g.keys, value), append(g.inputs, b.column(s, value))
	}
	if it != nil {
		itemKeys[it] = key
	}
	return key
}

type aggregateFinder struct {
	*binder
	found bool
}

func (f *aggregateFinder) Enter(node ast.Node) (ast.Node, bool) {
	if e, ok := node.(ast.ExprNode); ok {
		call, isCall := parse.CallOf(e)
		f.found = f.found || isCall && (call.Over != nil || f.isAggregate(call.Name))
	}
	_, subquery := node.(*ast.SubqueryExpr)
	return node, subquery
}

func (f *aggregateFinder) Leave(node ast.Node) (ast.Node, bool) { return node, true }

// plainItems gives the positions of the entries that GROUP BY ALL groups by.
func (b *binder) plainItems(s *scope) (positions []ast.ExprNode) {
	for i, it := range s.items {
		finder := &aggregateFinder{binder: b}
		if it.node != nil {
			it.node.Accept(finder)
		}
		if !finder.found {
			positions = append(positions, &ast.PositionExpr{N: i + 1})
		}
	}
	return positions
}

// insideAggregate runs f as the arguments of an aggregate are bound, and returns
// the steps that they need.
func (s *scope) insideAggregate(f func()) []*logical.Node {
	clause, aliases, aggregates, windows, steps := s.clause, s.aliases, s.aggregates, s.windows, s.takeSteps()
	s.enter("an aggregate's argument")
	f()
	inner := s.steps
	s.clause, s.aliases, s.aggregates, s.windows, s.steps = clause, aliases, aggregates, windows, steps
	return inner
}

// group returns the function that adds calls to an aggregation. That is the one of
// the nearest block whose columns the arguments read.
func (b *binder) group(s *scope, name string, reads logical.Set, steps []*logical.Node) func(plan.AggregateCall, []*plan.Expr, schema.Type) *plan.Expr {
	owner := s
	for len(steps) == 0 && !reads.Empty() && reads.Within(owner.outer) {
		owner = owner.parent
	}
	if !owner.aggregates {
		owner = s
	}
	if !owner.aggregates {
		fail(fault.Syntax, "the aggregate function %s cannot be used in %s", name, s.clause)
	}
	g := &owner.grouping
	g.below = append(g.below, steps...)
	return func(call plan.AggregateCall, args []*plan.Expr, result schema.Type) *plan.Expr {
		at := 0
		for at < len(g.calls) && (!sameCall(g.calls[at], call) || !slices.EqualFunc(g.args[at], args, (*plan.Expr).Same)) {
			at++
		}
		if at == len(g.calls) {
			below := &scope{steps: g.below, outer: owner.outer}
			for _, arg := range args {
				call.Args = append(call.Args, b.column(below, arg))
			}
			g.below, call.Types = below.steps, plan.Types(args)
			g.calls, g.args, g.results = append(g.calls, call), append(g.args, args), append(g.results, b.columns.New("", result))
		}
		s.borrow(owner, g.results[at])
		return b.columns.Ref(g.results[at])
	}
}

func sameCall(a, b plan.AggregateCall) bool {
	return a.Name == b.Name && a.Option == b.Option && a.Distinct == b.Distinct && slices.Equal(a.Order, b.Order)
}

// groupingCall is GROUPING(a, …): a bit for each key that the row's set lacks.
func (b *binder) groupingCall(s *scope, args []ast.ExprNode) *plan.Expr {
	g, result := &s.grouping, plan.Int(0)
	if !s.aggregates || len(args) == 0 || len(args) > 62 {
		fail(fault.Syntax, "GROUPING takes from 1 to 62 keys of GROUP BY, in the select list, HAVING or ORDER BY")
	}
	for i, node := range args {
		var value *plan.Expr
		if it := s.namedItem(node); it != nil && it.value != nil {
			value = it.value
		} else {
			value = b.expr(s, node)
		}
		key := g.find(value)
		if key < 0 && value.Op == plan.Column {
			key = slices.Index(g.outputs, value.Column)
		}
		if key < 0 {
			fail(fault.Ungrouped, "argument %d of GROUPING is not in GROUP BY", i+1)
		}
		var lacking []*plan.Expr
		for number, set := range g.sets {
			if !slices.Contains(set, key) {
				lacking = append(lacking, plan.Int(int64(number)))
			}
		}
		if len(lacking) > 0 {
			bit := scalar.Case(must(scalar.In(b.columns.Ref(g.setID), lacking)), plan.Int(1<<(len(args)-1-i)), plan.Int(0))
			result = must(scalar.Arithmetic(plan.Add, result, bit))
		}
	}
	return result
}

// aggregate returns the block's aggregation of input, and makes the steps that
// follow it, and the select list, read its output.
func (b *binder) aggregate(s *scope, input *logical.Node, steps []*logical.Node) *logical.Node {
	g, ungrouped := &s.grouping, input.Outputs()
	lift := func(id int) int {
		if key := slices.Index(g.inputs, id); key >= 0 {
			return g.outputs[key]
		}
		if ungrouped.Has(id) {
			fail(fault.Ungrouped, "column %q must be in GROUP BY or inside an aggregate function such as any_value", b.columns.At(id).Name)
		}
		return id
	}
	regroup := func(n *logical.Node) {
		for i, e := range n.Exprs {
			n.Exprs[i] = logical.Replace(e, g.keys, g.outputs)
		}
		*n = *n.Renumbered(lift)
	}
	for _, step := range steps {
		if regroup(step); step.Op == logical.Join {
			step.Inputs[1].Walk(func(n *logical.Node) {
				if logical.Reads(n.Exprs...).Meets(ungrouped) {
					regroup(n)
				}
			})
		}
	}
	for _, it := range s.items {
		it.id = lift(it.id)
	}
	node := &logical.Node{Op: logical.Aggregate, Keys: logical.SetOf(g.outputs...).List(), Calls: g.calls, Columns: g.results}
	if input = attach(input, g.below); g.setID != 0 {
		input = b.expand(g, input, node)
	}
	node.Inputs = []*logical.Node{input}
	return node
}

// expand repeats each row for each grouping set, with NULL for the keys that the
// set lacks. An empty set also gets a row with no values, since its group exists
// even when there is no input.
func (b *binder) expand(g *grouping, input, aggregation *logical.Node) *logical.Node {
	keys := append(slices.Clone(g.outputs), g.setID)
	expand := &logical.Node{Op: logical.Expand, Inputs: []*logical.Node{input}, Columns: keys}
	var empty []int
	for number, set := range g.sets {
		for key, id := range g.inputs {
			expand.Exprs = append(expand.Exprs, scalar.When(plan.Bool(slices.Contains(set, key)), b.columns.Ref(id)))
		}
		if expand.Exprs = append(expand.Exprs, plan.Int(int64(number))); len(set) == 0 {
			empty = append(empty, number)
		}
	}
	if aggregation.Keys = keys; len(empty) == 0 {
		return expand
	}
	present := b.columns.New("present", schema.Of(schema.Boolean))
	expand.Columns, expand.Inputs[0] = logical.Renamed(keys, b.columns.Copy), input.Mapped([]int{present}, []*plan.Expr{plan.Bool(true)})
	union := &logical.Node{Op: logical.Union, Columns: slices.Clone(keys), From: [][]int{slices.Clone(expand.Columns)}}
	for i, call := range aggregation.Calls {
		if len(call.Args) == 0 {
			call = b.columns.Call(call.Name, present)
		}
		union.From[0], call.Args = append(union.From[0], call.Args...), logical.Renamed(call.Args, b.columns.Copy)
		union.Columns, aggregation.Calls[i] = append(union.Columns, call.Args...), call
	}
	blanks := &Rows{}
	for _, id := range union.Columns {
		blanks.Columns = append(blanks.Columns, schema.Column{Type: b.columns.At(id).Type})
	}
	for _, number := range empty {
		row := slices.Repeat([]vector.Scalar{{Null: true}}, len(union.Columns))
		row[len(keys)-1] = vector.Scalar{Int: int64(number)}
		blanks.Values = append(blanks.Values, row)
	}
	extra := b.literalRows("empty grouping sets", blanks)
	union.Inputs, union.From = []*logical.Node{expand, extra.node}, append(union.From, extra.ids())
	return union
}
