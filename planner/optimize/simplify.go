package optimize

import (
	"slices"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/logical"
	"github.com/sphereql/sphere/planner/scalar"
	"github.com/sphereql/sphere/wire/vector"
)

// mostCompared bounds the lists whose members are compared with one another.
const mostCompared = 256

// simplifyExpressions puts conditions in the forms that other rewrites, and
// scans, look for: flat ANDs and ORs, no NOT, constants on the right.
func (o *optimiser) simplifyExpressions() {
	o.Walk(func(n *logical.Node) {
		for i, e := range n.Exprs {
			n.Exprs[i] = simplify(e)
		}
	})
}

func simplify(e *plan.Expr) *plan.Expr {
	return e.Rewrite(func(e *plan.Expr) *plan.Expr {
		switch {
		case e.Op == plan.And:
			return scalar.And(scalar.Parts(plan.And, e)...)
		case e.Op == plan.Or:
			return factor(gatherEqualities(scalar.Parts(plan.Or, e)))
		case e.Op == plan.Not:
			return negate(e.Args[0])
		case e.Op == plan.Case:
			return scalar.Case(e.Args...)
		case e.Op.IsComparison() && slices.ContainsFunc(e.Args, scalar.IsNull):
			return scalar.Unknown()
		case e.Op.IsComparison() && e.Args[0].Op == plan.Constant:
			return scalar.Fold(plan.Test(e.Op.Mirror(), e.Args[1], e.Args[0]))
		}
		return scalar.Fold(e)
	})
}

func negate(e *plan.Expr) *plan.Expr {
	switch {
	case e.Op == plan.Not:
		return e.Args[0]
	case e.Op.IsComparison():
		return plan.Test(e.Op.Opposite(), e.Args...)
	case e.Op != plan.And && e.Op != plan.Or:
		return scalar.Not(e)
	}
	parts := make([]*plan.Expr, len(e.Args))
	for i, arg := range e.Args {
		parts[i] = negate(arg)
	}
	if e.Op == plan.And {
		return scalar.Or(parts...)
	}
	return scalar.And(parts...)
}

// gatherEqualities turns x = 1 OR x = 2 into x IN (1, 2).
func gatherEqualities(alternatives []*plan.Expr) (gathered []*plan.Expr) {
	at := map[int]int{}
	for _, e := range alternatives {
		if e.Op != plan.Equal || e.Args[0].Op != plan.Column || e.Args[1].Op != plan.Constant {
			gathered = append(gathered, e)
			continue
		}
		i, seen := at[e.Args[0].Column]
		if !seen {
			at[e.Args[0].Column], gathered = len(gathered), append(gathered, e)
			continue
		}
		if first := gathered[i]; first.Op == plan.Equal {
			gathered[i] = &plan.Expr{Op: plan.In, Type: e.Type, Args: e.Args[:1:1], Values: []vector.Scalar{first.Args[1].Value}}
		}
		gathered[i].Values = append(gathered[i].Values, e.Args[1].Value)
	}
	return gathered
}

// factor turns (a AND b) OR (a AND c) into a AND (b OR c).
func factor(alternatives []*plan.Expr) *plan.Expr {
	common := scalar.Parts(plan.And, alternatives[0])
	if len(alternatives) == 1 || len(common) > mostCompared {
		return scalar.Or(alternatives...)
	}
	for _, e := range alternatives {
		parts := scalar.Parts(plan.And, e)
		if common = slices.DeleteFunc(common, func(c *plan.Expr) bool { return !harmless(c) || !slices.ContainsFunc(parts, c.Same) }); len(common) == 0 {
			return scalar.Or(alternatives...)
		}
	}
	rests := make([]*plan.Expr, len(alternatives))
	for i, e := range alternatives {
		rests[i] = scalar.And(slices.DeleteFunc(scalar.Parts(plan.And, e), func(part *plan.Expr) bool { return slices.ContainsFunc(common, part.Same) })...)
	}
	return scalar.And(append(common, scalar.Or(rests...))...)
}

// harmless reports whether e can be evaluated for any row without an error, so
// that it needs none of the conditions that were written before it.
func harmless(e *plan.Expr) bool {
	return !e.Any(func(e *plan.Expr) bool {
		switch e.Op {
		case plan.Cast:
			from, to := e.Args[0].Type, e.Type
			widens := from.IsExact() && to.ID == schema.Decimal && to.Precision-to.Scale >= from.Digits()-from.Scale && to.Scale >= from.Scale
			safe := widens || from.IsNumeric() && to.ID == schema.Double || from.ID == schema.Date && to.ID == schema.DateTime
			return !safe
		case plan.Call:
			return e.Name != "like"
		}
		return e.Op > plan.In
	})
}
