package optimize

import (
	"slices"

	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/logical"
)

// deduplicateRecursions makes each round of a recursive UNION add only new rows.
func (o *optimiser) deduplicateRecursions() {
	o.Walk(func(n *logical.Node) {
		if n.Op != logical.Recursive || !n.Distinct {
			return
		}
		known := &logical.Node{Op: logical.Working, Of: n.Of, All: true, Columns: logical.Renamed(n.Columns, o.columns.Copy)}
		n.Inputs[0] = n.Input().Deduplicated(slices.Clone(n.From[0]))
		n.Inputs[1] = n.Inputs[1].Deduplicated(slices.Clone(n.From[1])).Joined(plan.Anti, known, o.allSame(n.From[1], known.Columns)...)
		n.Distinct = false
	})
}
