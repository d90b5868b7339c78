// Package placement chooses the slaves that hold a slice's copies. It is pure:
// it knows nothing of files or connections.
//
// It is exported for SphereQL's own packages and is not a supported API.
package placement

import (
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
	type candidate struct {
		*catalog.Node
		crowding int
		lot      uint64
	}
	rest := make([]candidate, 0, len(slaves))
	for _, n := range slaves {
		if n.Name != writer.Name {
			rest = append(rest, candidate{n, 0, xxh3.HashStringSeed(n.Name, id.Nonce)})
		}
	}
	chosen := []*catalog.Node{writer}
	for len(rest) > 0 && len(chosen) <= limit {
		best := 0
		for i := range rest {
			c := &rest[i]
			if c.crowding += crowding(c.Node, chosen[len(chosen)-1:]); c.crowding < rest[best].crowding || c.crowding == rest[best].crowding && c.lot < rest[best].lot {
				best = i
			}
		}
		chosen = append(chosen, rest[best].Node)
		rest[best], rest = rest[len(rest)-1], rest[:len(rest)-1]
	}
	return chosen[1:]
}

// Copies is how many copies a write tries to make, and how many of them must
// be on disk before it is acknowledged.
type Copies struct{ Wanted, Required int }

// CopiesFor counts slaves whether they are alive or not: a dead one must not quietly
// lower what a write is promised.
func CopiesFor(state *catalog.State) Copies { return CopiesOf(state.Copies()) }

// CopiesOf is for a write that wants so many.
func CopiesOf(wanted int) Copies { return Copies{Wanted: wanted, Required: min(wanted, 2)} }
