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

// Order ranks the slaves other than the writer as homes for a slice's further
// copies. Each is in a rack with as few earlier copies as possible, then in a
// site with as few. Ties go by a hash of the slice, which spreads load evenly.
func Order(id catalog.SliceID, writer *catalog.Node, slaves []*catalog.Node, limit int) []*catalog.Node {
	rest := slices.DeleteFunc(slices.Clone(slaves), func(n *catalog.Node) bool { return n.Name == writer.Name })
	chosen := []*catalog.Node{writer}
	within := func(n *catalog.Node, distance int) (copies int) {
		for _, holder := range chosen {
			if Distance(n, holder) <= distance {
				copies++
			}
		}
		return copies
	}
	for len(rest) > 0 && len(chosen) <= limit {
		best := slices.MinFunc(rest, func(a, b *catalog.Node) int {
			return cmp.Or(
				within(a, SameRack)-within(b, SameRack),
				within(a, SameSite)-within(b, SameSite),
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

// CopiesFor applies the rule for a cluster that has so many slaves, alive or
// not: a dead slave must not quietly lower what a write is promised.
func CopiesFor(replicas, slaves int) Copies {
	wanted := max(1, min(replicas, slaves))
	return Copies{Wanted: wanted, Required: min(wanted, 2)}
}
