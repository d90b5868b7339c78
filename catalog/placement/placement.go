// Package placement chooses the slaves that hold a slice's copies. It is pure:
// it knows nothing of files or connections.
//
// It is exported for SphereQL's own packages and is not a supported API.
package placement

import (
	"cmp"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/sphereql/sphere/catalog"
)

// Distances between nodes.
const (
	SameNode = iota
	SameRack
	SameSite
	Elsewhere
)

// Distance says how far apart two nodes are.
func Distance(a, b *catalog.Node) int {
	switch {
	case a.Name == b.Name:
		return SameNode
	case a.Site != b.Site:
		return Elsewhere
	case a.Rack != b.Rack:
		return SameSite
	}
	return SameRack
}

// crowding is lowest for a node whose rack has the fewest of the other holders, and then whose site has.
func crowding(n *catalog.Node, holders []*catalog.Node) (score int) {
	for _, holder := range holders {
		score += [...]int{SameRack: 1<<16 + 1, SameSite: 1, Elsewhere: 0}[Distance(n, holder)]
	}
	return score
}

// Order ranks the slaves other than the writer as homes for a slice's further
// copies. Each is in a rack with as few earlier copies as possible, then in a
// site with as few. Ties go by a hash of the slice, which spreads load evenly.
func Order(id catalog.SliceID, writer *catalog.Node, slaves []*catalog.Node, limit int) []*catalog.Node {
	rest := slices.DeleteFunc(slices.Clone(slaves), func(n *catalog.Node) bool { return n.Name == writer.Name })
	chosen := []*catalog.Node{writer}
	for len(rest) > 0 && len(chosen) <= limit {
		best := slices.MinFunc(rest, func(a, b *catalog.Node) int {
			return cmp.Or(
				crowding(a, chosen)-crowding(b, chosen),
				cmp.Compare(xxh3.HashStringSeed(a.Name, id.Nonce), xxh3.HashStringSeed(b.Name, id.Nonce)),
			)
		})
		chosen = append(chosen, best)
		rest = slices.DeleteFunc(rest, func(n *catalog.Node) bool { return n == best })
	}
	return chosen[1:]
}

// Copies is how many copies a write tries to make, and how many of them must
// be on disk before it is acknowledged.
type Copies struct{ Wanted, Required int }

// CopiesFor counts slaves whether they are alive or not: a dead one must not quietly
// lower what a write is promised.
func CopiesFor(state *catalog.State) Copies {
	wanted := state.Copies()
	return Copies{Wanted: wanted, Required: min(wanted, 2)}
}
