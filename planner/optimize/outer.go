package optimize

import (
	"slices"

	"github.com/sphereql/sphere/exec/function"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/logical"
)

// tighten stops an outer join from making rows that the conditions above it would
// only drop.
func tighten(join *logical.Node, conditions []*plan.Expr) {
	if join.Kind != plan.Left && join.Kind != plan.Full || len(conditions) == 0 {
		return
	}
	needs := func(side int) bool {
		columns := join.Inputs[side].Outputs()
		return slices.ContainsFunc(conditions, func(c *plan.Expr) bool { return rejectsNulls(c, columns) })
	}
	switch left, right := join.Kind == plan.Left || needs(0), needs(1); {
	case left && right:
		join.Kind = plan.Inner
	case left:
		join.Kind = plan.Left
	case right:
		join.Kind = plan.Left
		slices.Reverse(join.Inputs)
	}
}

// rejectsNulls reports whether a condition cannot hold when the columns are NULL.
func rejectsNulls(c *plan.Expr, columns logical.Set) bool {
	switch {
	case c.Op == plan.And:
		return slices.ContainsFunc(c.Args, func(arg *plan.Expr) bool { return rejectsNulls(arg, columns) })
	case c.Op == plan.Or:
		return !slices.ContainsFunc(c.Args, func(arg *plan.Expr) bool { return !rejectsNulls(arg, columns) })
	case c.Op == plan.Not && c.Args[0].Op == plan.IsNull:
		return passesNull(c.Args[0].Args[0], columns)
	}
	return passesNull(c, columns)
}

// passesNull reports whether e is NULL when the columns are.
func passesNull(e *plan.Expr, columns logical.Set) bool {
	switch e.Op {
	case plan.Column:
		return columns.Has(e.Column)
	case plan.And, plan.Or, plan.IsNull, plan.NotDistinct, plan.Case, plan.Coalesce, plan.UserCall:
		return false
	case plan.Call:
		if f, ok := function.Lookup(e.Name); !ok || f.SeesNulls {
			return false
		}
	}
	return slices.ContainsFunc(e.Args, func(arg *plan.Expr) bool { return passesNull(arg, columns) })
}
