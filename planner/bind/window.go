package bind

import (
	"cmp"
	"slices"
	"sync"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/logical"
	"github.com/sphereql/sphere/planner/parse"
	"github.com/sphereql/sphere/planner/scalar"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// windowFunction is a function that only has a meaning over a window.
type windowFunction struct {
	Entry
	// lower gives the engine's call, its arguments and its type.
	lower func(name string, args []*plan.Expr) (plan.AggregateCall, []*plan.Expr, schema.Type)
}

var windowFunctions = sync.OnceValue(func() []windowFunction {
	const family = "Window functions"
	ranking := func(result schema.TypeID) func(string, []*plan.Expr) (plan.AggregateCall, []*plan.Expr, schema.Type) {
		return func(name string, args []*plan.Expr) (plan.AggregateCall, []*plan.Expr, schema.Type) {
			call := plan.AggregateCall{Name: name}
			if len(args) > 0 {
				call.Option.Int = positive(args[0], "the argument of "+name)
			}
			return call, nil, schema.Of(result)
		}
	}
	return []windowFunction{
		{describe(family, "row_number()", "The row's place in its partition, from 1."), ranking(schema.BigInt)},
		{describe(family, "rank()", "The place of the first row that ties with this one."), ranking(schema.BigInt)},
		{describe(family, "dense_rank()", "rank without gaps."), ranking(schema.BigInt)},
		{describe(family, "percent_rank()", "(rank - 1) / (rows - 1)."), ranking(schema.Double)},
		{describe(family, "cume_dist()", "The share of rows that come before this one or tie with it."), ranking(schema.Double)},
		{describe(family, "ntile(n)", "Which of n nearly equal parts of the partition has the row."), ranking(schema.BigInt)},
		{describe(family, "lag(x [, offset [, default]])", "x in an earlier row."), neighbour},
		{describe(family, "lead(x [, offset [, default]])", "x in a later row."), neighbour},
		{describe(family, "first_value(x)", "x in the frame's first row."), frameValue},
		{describe(family, "last_value(x)", "x in the frame's last row."), frameValue},
		{describe(family, "nth_value(x, n)", "x in the frame's nth row."), frameValue},
	}
})

func positive(e *plan.Expr, what string) int64 {
	n := count(e, what)
	if n == 0 {
		fail(fault.BadValue, "%s must be at least 1", what)
	}
	return n
}

func neighbour(name string, args []*plan.Expr) (plan.AggregateCall, []*plan.Expr, schema.Type) {
	args = append(args, []*plan.Expr{plan.Int(1), plan.Null(args[0].Type)}[len(args)-1:]...)
	offset, ok := int64(0), args[1].Op == plan.Constant && args[1].Type.IsNumeric()
	if ok {
		offset, ok = wholeNumber(args[1])
	}
	if !ok {
		fail(fault.BadValue, "the offset of %s must be a constant whole number", name)
	}
	if name == "lag" {
		offset = -offset
	}
	args = must(scalar.Unify(args[0], args[2]))
	return plan.AggregateCall{Name: "lead", Option: vector.Scalar{Int: offset}}, args, args[0].Type
}

func frameValue(name string, args []*plan.Expr) (plan.AggregateCall, []*plan.Expr, schema.Type) {
	call := plan.AggregateCall{Name: "nth_value", Option: vector.Scalar{Int: 1}}
	switch name {
	case "last_value":
		call.Option.Int = -1
	case "nth_value":
		call.Option.Int = positive(args[1], "the position in nth_value")
	}
	return call, args[:1], args[0].Type
}

func (b *binder) windowCall(s *scope, f windowFunction, call parse.Call) *plan.Expr {
	if f.checkCount(len(call.Args)); call.Over == nil {
		fail(fault.Syntax, "%s needs a window, as in %s OVER (ORDER BY x)", f.Name, f.Usage)
	}
	var args []*plan.Expr
	add := b.window(s, call, func() { args = b.exprs(s, call.Args) })
	lowered, args, result := f.lower(f.Name, args)
	if call.IgnoreNulls && len(args) == 0 {
		fail(fault.Syntax, "%s fetches no value, so it cannot have IGNORE NULLS", f.Name)
	} else if call.FromLast && f.Name != "nth_value" {
		fail(fault.Syntax, "only nth_value can count FROM LAST")
	} else if call.FromLast {
		lowered.Option.Int = -lowered.Option.Int
	}
	switch {
	case !call.IgnoreNulls || lowered.Option.Int == 0:
		return add(lowered, args, result)
	case lowered.Name != "lead":
		lowered.Name = "nth_present"
		return add(lowered, args, result)
	}
	lowered.Name, lowered.Frame = "nth_present", plan.Frame{Start: plan.Bound{Kind: plan.Offset, Rows: 1}}
	if lowered.Option.Int < 0 {
		lowered.Frame = plan.Frame{End: plan.Bound{Kind: plan.Offset, Rows: -1}}
	}
	return scalar.Coalesce(add(lowered, args[:1], result), args[1])
}

// spelledOut merges a window with the named ones that it builds on.
func (s *scope) spelledOut(spec ast.WindowSpec) ast.WindowSpec {
	if spec.OnlyAlias {
		spec = ast.WindowSpec{Ref: spec.Name}
	}
	for range len(s.namedWindows) + 1 {
		if spec.Ref.O == "" {
			return spec
		}
		at := slices.IndexFunc(s.namedWindows, func(w ast.WindowSpec) bool { return w.Name.L == spec.Ref.L })
		if at < 0 {
			fail(fault.Syntax, "no WINDOW clause defines %q", spec.Ref.O)
		}
		base := s.namedWindows[at]
		if spec.PartitionBy != nil || spec.OrderBy != nil && base.OrderBy != nil || spec.Frame != nil && base.Frame != nil {
			fail(fault.Syntax, "a window that builds on %q can add an ORDER BY or a frame, but not change anything", spec.Ref.O)
		}
		if spec.Ref, spec.PartitionBy = base.Ref, base.PartitionBy; base.OrderBy != nil {
			spec.OrderBy = base.OrderBy
		}
		if base.Frame != nil {
			spec.Frame = base.Frame
		}
	}
	fail(fault.Syntax, "window %q is defined in terms of itself", spec.Ref.O)
	return spec
}

// window binds a call's window and arguments, and returns the function that adds
// calls over it. They get its frame, unless they have one of their own.
func (b *binder) window(s *scope, call parse.Call, bindArguments func()) func(plan.AggregateCall, []*plan.Expr, schema.Type) *plan.Expr {
	if !s.windows {
		fail(fault.Syntax, "the window function %s cannot be used in %s", call.Name, s.clause)
	}
	clause := s.clause
	s.clause, s.windows = "a window", false
	defer func() { s.clause, s.windows = clause, true }()

	// Windows go last among the steps, so that calls over the same one share a sort.
	var windows []*logical.Node
	for n := len(s.steps); n > 0 && s.steps[n-1].Op == logical.Window; n-- {
		windows, s.steps = slices.Insert(windows, 0, s.steps[n-1]), s.steps[:n-1]
	}
	bindArguments()
	spec, node := s.spelledOut(*call.Over), &logical.Node{Op: logical.Window, Inputs: []*logical.Node{nil}}
	if spec.PartitionBy != nil {
		for _, item := range spec.PartitionBy.Items {
			node.Keys = append(node.Keys, b.column(s, b.expr(s, item.Expr)))
		}
		node.Keys = logical.SetOf(node.Keys...).List()
	}
	if spec.OrderBy != nil {
		for _, key := range parse.SortItems(spec.OrderBy.Items) {
			node.Order = append(node.Order, plan.SortKey{Column: b.column(s, b.expr(s, key.Expr)), Descending: key.Descending, NullsLast: key.NullsLast})
		}
	}
	frame := b.frame(s, spec.Frame, node.Order)
	if at := slices.IndexFunc(windows, func(w *logical.Node) bool {
		return slices.Equal(w.Keys, node.Keys) && slices.Equal(w.Order, node.Order)
	}); at >= 0 {
		node = windows[at]
	} else {
		windows = append(windows, node)
	}
	s.steps = append(s.steps, windows...)

	return func(call plan.AggregateCall, args []*plan.Expr, result schema.Type) *plan.Expr {
		s.steps = s.steps[:len(s.steps)-len(windows)]
		for _, arg := range args {
			call.Args = append(call.Args, b.column(s, arg))
		}
		s.steps, call.Types, call.Frame = append(s.steps, windows...), plan.Types(args), cmp.Or(call.Frame, frame)
		at := slices.IndexFunc(node.Calls, func(c plan.AggregateCall) bool {
			return sameCall(c, call) && c.Frame == call.Frame && slices.Equal(c.Args, call.Args)
		})
		if at < 0 {
			at, node.Calls, node.Columns = len(node.Calls), append(node.Calls, call), append(node.Columns, b.columns.New("", result))
		}
		return b.columns.Ref(node.Columns[at])
	}
}

func (b *binder) frame(s *scope, clause *ast.FrameClause, order []plan.SortKey) plan.Frame {
	if clause == nil && len(order) == 0 {
		return plan.Frame{}
	} else if clause == nil {
		return plan.Frame{Range: true, End: plan.Bound{Kind: plan.Current}}
	}
	refuse(clause.Type == ast.Groups, "a GROUPS frame")
	start, end := clause.Extent.Start, clause.Extent.End
	place := map[ast.BoundType]int{ast.Preceding: -1, ast.Following: 1}
	if start.UnBounded && start.Type == ast.Following || end.UnBounded && end.Type == ast.Preceding || place[start.Type] > place[end.Type] {
		fail(fault.Syntax, "a window's frame cannot start after it ends")
	}
	frame := plan.Frame{Range: clause.Type == ast.Ranges}
	var offsets []*plan.Bound
	var limits []*plan.Expr
	for i, bound := range []*plan.Bound{&frame.Start, &frame.End} {
		switch node := []ast.FrameBound{start, end}[i]; {
		case node.UnBounded:
		case node.Type == ast.CurrentRow:
			bound.Kind = plan.Current
		case frame.Range:
			bound.Kind, offsets, limits = plan.Offset, append(offsets, bound), append(limits, b.rangeLimit(node, order))
		default:
			refuse(node.Unit != ast.TimeUnitInvalid, "INTERVAL in a ROWS frame")
			bound.Kind, bound.Rows = plan.Offset, int64(place[node.Type])*count(b.constant(node.Expr, "a frame's offset"), "a frame's offset")
		}
	}
	if len(offsets) > 0 {
		limits = must(scalar.Unify(append(limits, b.columns.Ref(order[0].Column))...))
		for i, bound := range offsets {
			bound.Column = b.column(s, limits[i])
		}
		frame.Key = b.column(s, limits[len(offsets)])
	}
	return frame
}

// rangeLimit is the value of the order's key at one end of a RANGE frame.
func (b *binder) rangeLimit(bound ast.FrameBound, order []plan.SortKey) *plan.Expr {
	if len(order) != 1 || b.columns.At(order[0].Column).Type.IsString() {
		fail(fault.Syntax, "a RANGE frame with an offset needs one ORDER BY key, a number or a date")
	}
	key, offset := b.columns.Ref(order[0].Column), b.constant(bound.Expr, "a frame's offset")
	if offset.Value.Null || offset.Value.Compare(vector.Scalar{}) < 0 || len(offset.Value.Bytes) > 0 && offset.Value.Bytes[0] == '-' {
		fail(fault.BadValue, "a frame's offset cannot be NULL or negative")
	}
	op, name := plan.Add, "date_add"
	if (bound.Type == ast.Preceding) != order[0].Descending {
		op, name = plan.Subtract, "date_sub"
	}
	if bound.Unit != ast.TimeUnitInvalid {
		return must(scalar.Call(name, key, offset, plan.Text(bound.Unit.String())))
	}
	return must(scalar.Arithmetic(op, key, offset))
}
