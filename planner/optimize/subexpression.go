package optimize

import (
	"slices"

	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/logical"
)

// shareSubexpressions computes once what a Map would compute several times.
func (o *optimiser) shareSubexpressions() {
	o.Walk(func(n *logical.Node) {
		if n.Op == logical.Map {
			o.hoistRepeats(n)
		}
	})
}

func (o *optimiser) hoistRepeats(n *logical.Node) {
	for {
		repeated := firstRepeat(n.Exprs)
		if repeated == nil {
			return
		}
		id := o.columns.For(repeated)
		o.columns.At(id).Facts = o.factsOf(repeated)
		for i, e := range n.Exprs {
			n.Exprs[i] = logical.Replace(e, []*plan.Expr{repeated}, []int{id})
		}
		n.Inputs[0] = n.Input().Mapped([]int{id}, []*plan.Expr{repeated})
		n.Input().Rows = n.Rows
		o.hoistRepeats(n.Input())
	}
}

// firstRepeat finds a part that is computed twice for every row. What a CASE, AND
// or OR may skip does not count, since computing it could fail.
func firstRepeat(exprs []*plan.Expr) *plan.Expr {
	var seen []*plan.Expr
	for queue := slices.Clone(exprs); len(queue) > 0 && len(seen) < mostCompared; queue = queue[1:] {
		e := queue[0]
		if len(e.Args) == 0 {
			continue
		}
		if slices.ContainsFunc(seen, e.Same) && !e.IsVolatile() {
			return e
		}
		if seen = append(seen, e); e.Op != plan.Case && e.Op != plan.Coalesce && e.Op != plan.And && e.Op != plan.Or {
			queue = append(queue, e.Args...)
		}
	}
	return nil
}
