package optimize

import (
	"slices"

	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/logical"
)

// chooseBuildSides makes the smaller input of each join its right one, which is
// the one held in memory.
func (o *optimiser) chooseBuildSides() {
	mirrors := map[plan.JoinKind]plan.JoinKind{
		plan.Inner: plan.Inner, plan.Full: plan.Full, plan.Left: plan.Right, plan.Semi: plan.RightSemi, plan.Anti: plan.RightAnti,
	}
	o.Walk(func(n *logical.Node) {
		mirror, ok := mirrors[n.Kind]
		if n.Op != logical.Join || !ok {
			return
		}
		margin := 1.0
		if mirror != n.Kind { // a mirrored join has to mark its right rows and go over them again
			margin = 2
		}
		if margin*n.Input().Rows < n.Inputs[1].Rows {
			n.Kind = mirror
			slices.Reverse(n.Inputs)
		}
	})
}
