package optimize

import "github.com/sphereql/sphere/planner/logical"

// inlineSingleUses puts a shared subtree in place of its only use, where filters
// can reach it and its rows need not be kept.
func (o *optimiser) inlineSingleUses() {
	uses := map[*logical.Shared]int{}
	o.Walk(func(n *logical.Node) { uses[n.Shared]++ })
	o.Transform(func(n *logical.Node) *logical.Node {
		if n.Op != logical.Reuse || uses[n.Shared] > 1 {
			return n
		}
		// The subtree takes over the use's columns, so that nothing above changes.
		to := map[int]int{}
		for i, id := range n.From[0] {
			to[id] = n.Columns[i]
		}
		rename := func(id int) int {
			if renamed, ok := to[id]; ok {
				return renamed
			}
			return id
		}
		n.Shared.Root.Walk(func(inner *logical.Node) {
			from := inner.From
			if *inner = *inner.Renumbered(rename); inner.Op == logical.Reuse {
				inner.From = from
			}
			inner.Columns, inner.Of = logical.Renamed(inner.Columns, rename), rename(inner.Of)
		})
		return n.Shared.Root
	})
}
