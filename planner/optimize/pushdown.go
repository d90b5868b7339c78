package optimize

import (
	"slices"

	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/logical"
	"github.com/sphereql/sphere/planner/scalar"
)

// mostSubstituted bounds a condition that has had a Map's expressions put in it.
const mostSubstituted = 2000

// pushFiltersDown moves each condition as near to its tables as it can go.
// Conditions that meet keep their order, since an earlier one may guard a later.
func (o *optimiser) pushFiltersDown() {
	o.EachTree(func(n *logical.Node) *logical.Node { return o.push(n, nil) })
}

// split divides conditions by a test. A volatile one never passes.
func split(conditions []*plan.Expr, test func(*plan.Expr) bool) (passed, rest []*plan.Expr) {
	for _, c := range conditions {
		if !c.IsVolatile() && test(c) {
			passed = append(passed, c)
		} else {
			rest = append(rest, c)
		}
	}
	return passed, rest
}

func within(columns logical.Set) func(*plan.Expr) bool {
	return func(e *plan.Expr) bool { return logical.Reads(e).Within(columns) }
}

func avoids(columns logical.Set) func(*plan.Expr) bool {
	return func(e *plan.Expr) bool { return !logical.Reads(e).Meets(columns) }
}

// tidy flattens conditions and drops those that add nothing. It reports false if
// they can never all hold.
func tidy(conditions []*plan.Expr) (kept []*plan.Expr, possible bool) {
	for _, c := range scalar.Parts(plan.And, conditions...) {
		switch {
		case c.Op == plan.Constant && !scalar.IsTrue(c):
			return []*plan.Expr{plan.Bool(false)}, false
		case c.Op == plan.Constant, len(kept) < mostCompared && !c.IsVolatile() && slices.ContainsFunc(kept, c.Same):
		default:
			kept = append(kept, c)
		}
	}
	return kept, true
}

// push returns the rows of n for which the conditions hold.
func (o *optimiser) push(n *logical.Node, conditions []*plan.Expr) *logical.Node {
	conditions, possible := tidy(conditions)
	if !possible || n.Op == logical.Limit && n.Count == 0 {
		return o.columns.Empty(n.Outputs().List())
	}
	var down []*plan.Expr
	switch n.Op {
	case logical.Filter:
		return o.push(n.Input(), slices.Concat(n.Exprs, conditions))
	case logical.Join:
		return o.pushIntoJoin(n, conditions)
	case logical.Union:
		down, conditions = split(conditions, within(logical.SetOf(n.Columns...)))
		for i, input := range n.Inputs {
			n.Inputs[i] = o.push(input, substituted(down, n.Columns, o.columns.Refs(n.From[i])))
		}
		return n.Filtered(conditions...)
	case logical.Map:
		down, conditions = split(conditions, func(c *plan.Expr) bool {
			inlined := logical.Substitute(c, n.Columns, n.Exprs)
			return inlined == c || scalar.Size(inlined, mostSubstituted) <= mostSubstituted && !inlined.IsVolatile()
		})
		down = substituted(down, n.Columns, n.Exprs)
	case logical.Expand, logical.Apply:
		down, conditions = split(conditions, avoids(logical.SetOf(n.Columns...)))
	case logical.Sort:
		down, conditions = conditions, nil
	case logical.Aggregate, logical.Window:
		if len(n.Keys) > 0 {
			down, conditions = split(conditions, avoids(n.Outputs().Minus(logical.SetOf(n.Keys...))))
		}
	}
	for i, input := range n.Inputs {
		n.Inputs[i] = o.push(input, down)
	}
	return n.Filtered(conditions...)
}

func substituted(conditions []*plan.Expr, columns []int, values []*plan.Expr) []*plan.Expr {
	changed := slices.Clone(conditions)
	for i, c := range conditions {
		if inlined := logical.Substitute(c, columns, values); inlined != c {
			changed[i] = simplify(inlined)
		}
	}
	return changed
}

func (o *optimiser) pushIntoJoin(n *logical.Node, conditions []*plan.Expr) *logical.Node {
	tighten(n, conditions)
	left, right := n.Input().Outputs(), n.Inputs[1].Outputs()
	leftOnly, rightOnly := avoids(right.Plus(logical.SetOf(n.Columns...))), avoids(left)
	on, _ := tidy(n.Exprs)
	var toLeft, toRight []*plan.Expr
	switch n.Kind {
	case plan.Full:
	case plan.Inner:
		var movable []*plan.Expr
		movable, conditions = split(conditions, func(*plan.Expr) bool { return true })
		on = slices.Concat(on, movable)
		on = slices.Concat(on, transitive(on, on), implied(on, left), implied(on, right))
		toLeft, on = split(on, leftOnly)
		toRight, on = split(on, rightOnly)
	default:
		toLeft, conditions = split(conditions, leftOnly)
		toLeft = append(toLeft, implied(conditions, left)...)
		derived, _ := split(transitive(on, slices.Concat(on, toLeft)), rightOnly)
		toRight, on = split(on, rightOnly)
		if toRight = slices.Concat(toRight, derived, implied(on, right)); n.Kind == plan.Semi {
			derived, on = split(on, leftOnly)
			toLeft = append(toLeft, derived...)
		}
	}
	n.Exprs, _ = tidy(on)
	n.Inputs[0], n.Inputs[1] = o.push(n.Input(), toLeft), o.push(n.Inputs[1], toRight)
	if n.Input().IsEmpty() && n.Kind != plan.Full || n.Inputs[1].IsEmpty() && (n.Kind == plan.Inner || n.Kind == plan.Semi) {
		return o.columns.Empty(n.Outputs().List())
	}
	return n.Filtered(conditions...)
}
