package optimize

import (
	"slices"

	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/logical"
)

// deferUserCalls gives the conditions that call users' functions a filter of their own,
// after all that can safely come first. A scan takes the rest.
func (o *optimiser) deferUserCalls() {
	o.Walk(func(n *logical.Node) {
		first := slices.IndexFunc(n.Exprs, (*plan.Expr).CallsUser)
		if n.Op != logical.Filter || first < 0 {
			return
		}
		early, late := split(n.Exprs[first:], harmless)
		if early = slices.Concat(n.Exprs[:first], early); len(early) > 0 {
			n.Inputs[0], n.Exprs = n.Input().Filtered(early...), late
			o.describe(n.Input())
		}
	})
}
