package optimize

import (
	"slices"

	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/logical"
)

// pruneColumns drops the columns that nothing reads, and nodes left with no job.
func (o *optimiser) pruneColumns() {
	wanted := map[*logical.Shared]logical.Set{}
	shares := o.Shares()
	o.Root = prune(o.Root, logical.SetOf(o.Output...), wanted)
	for _, shared := range slices.Backward(shares) {
		if needed, used := wanted[shared]; used {
			shared.Root = prune(shared.Root, needed, wanted)
		}
	}
}

func prune(n *logical.Node, needed logical.Set, wanted map[*logical.Shared]logical.Set) *logical.Node {
	if n.Op < logical.Recursive { // the rest make all their columns or none
		keepColumns(n, needed)
	}
	switch idle := len(n.Columns) == 0; {
	case n.Op == logical.Reuse:
		wanted[n.Shared] = wanted[n.Shared].Plus(logical.SetOf(n.From[0]...))
		return n
	case idle && (n.Op == logical.Map || n.Op == logical.Window || n.Op == logical.Join && n.Kind == plan.Mark):
		return prune(n.Input(), needed, wanted)
	case idle && n.Op == logical.Aggregate && len(n.Keys) == 0:
		return logical.OneRow()
	}
	needed = needed.Plus(n.Uses())
	for i := len(n.Inputs) - 1; i >= 0; i-- {
		if n.Inputs[i] = prune(n.Inputs[i], needed, wanted); n.Lateral && i == 1 {
			needed = needed.Plus(n.Inputs[1].Free())
		}
	}
	return n
}

func keepColumns(n *logical.Node, needed logical.Set) {
	var kept []int
	for i, id := range n.Columns {
		if needed.Has(id) {
			kept = append(kept, i)
		}
	}
	if len(kept) == 0 && n.Op == logical.Expand { // it still multiplies the rows
		kept = []int{len(n.Columns) - 1}
	}
	if len(kept) == len(n.Columns) {
		return
	}
	switch n.Op {
	case logical.Read:
		n.Fields = pick(n.Fields, kept)
	case logical.Map, logical.Expand:
		var exprs []*plan.Expr
		for list := range slices.Chunk(n.Exprs, len(n.Columns)) {
			exprs = append(exprs, pick(list, kept)...)
		}
		n.Exprs = exprs
	case logical.Aggregate, logical.Window:
		n.Calls = pick(n.Calls, kept)
	}
	for i := range n.From {
		n.From[i] = pick(n.From[i], kept)
	}
	n.Columns = pick(n.Columns, kept)
}

func pick[T any](all []T, positions []int) []T {
	picked := make([]T, len(positions))
	for i, position := range positions {
		picked[i] = all[position]
	}
	return picked
}
