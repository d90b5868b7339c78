package optimize

import (
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/logical"
	"github.com/sphereql/sphere/planner/scalar"
)

// classes groups columns that are known to be equal.
type classes map[int]*[]*plan.Expr

func isColumnEquality(c *plan.Expr) bool {
	return c.Op == plan.Equal && c.Args[0].Op == plan.Column && c.Args[1].Op == plan.Column && c.Args[0].Column != c.Args[1].Column
}

func (k classes) merge(a, b *plan.Expr) {
	for _, column := range []*plan.Expr{a, b} {
		if k[column.Column] == nil {
			k[column.Column] = &[]*plan.Expr{column}
		}
	}
	if into, from := k[a.Column], k[b.Column]; into != from {
		*into = append(*into, *from...)
		for _, member := range *from {
			k[member.Column] = into
		}
	}
}

// transitive copies tests of a column against constants to the columns that the
// equalities make equal to it: a = b and a < 5 give b < 5.
func transitive(equalities, tests []*plan.Expr) (derived []*plan.Expr) {
	equal := classes{}
	for _, c := range equalities {
		if isColumnEquality(c) {
			equal.merge(c.Args[0], c.Args[1])
		}
	}
	// A class all of whose members are tested has been through here already.
	tested := map[int]int{}
	for _, c := range tests {
		if isConstantTest(c) {
			tested[c.Args[0].Column]++
		}
	}
	for _, c := range tests {
		if !isConstantTest(c) || equal[c.Args[0].Column] == nil {
			continue
		}
		for _, member := range *equal[c.Args[0].Column] {
			if tested[member.Column] < tested[c.Args[0].Column] && len(derived) < mostCompared {
				derived = append(derived, c.With(append([]*plan.Expr{member}, c.Args[1:]...)...))
			}
		}
	}
	return derived
}

// isConstantTest is true of a column compared with a constant, or a list of them.
func isConstantTest(c *plan.Expr) bool {
	return (c.Op == plan.In || c.Op.IsComparison() && c.Args[1].Op == plan.Constant && !c.Args[1].Value.Null) && c.Args[0].Op == plan.Column
}

// implied gives, for each OR that reads more than one side of a join, what it
// demands of this side alone.
func implied(conditions []*plan.Expr, side logical.Set) (derived []*plan.Expr) {
next:
	for _, c := range conditions {
		if c.Op != plan.Or || within(side)(c) {
			continue
		}
		alternatives := make([]*plan.Expr, len(c.Args))
		for i, alternative := range c.Args {
			own, _ := split(scalar.Parts(plan.And, alternative), func(e *plan.Expr) bool { return within(side)(e) && harmless(e) })
			if len(own) == 0 {
				continue next
			}
			alternatives[i] = scalar.And(own...)
		}
		derived = append(derived, simplify(scalar.Or(alternatives...)))
	}
	return derived
}
