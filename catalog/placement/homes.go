package placement

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/wire/pki"
	"github.com/sphereql/sphere/wire/vector"
	"github.com/zeebo/xxh3"
)

// GroupLabel is the label by which slaves can be put in groups. Without it they are in threes.
const GroupLabel = "group"

const leastGroup = 3

// Homes is where a policy lets copies go.
type Homes struct {
	catalog.Policy
	// Slaves are those that it allows, alive or not, in the order of joining.
	Slaves []*catalog.Node
	// Aversion is lowest for the slaves that the policy likes best, and Remoteness for those nearest its table.
	Aversion, Remoteness, Failures map[string]int
	// Groups divide the best liked, by name.
	Groups [][]string
}

// HomesFor takes a policy, or nil for none. The result's Copies is what its slaves allow.
func HomesFor(state *catalog.State, policy *catalog.Policy) *Homes {
	h := &Homes{Policy: *cmp.Or(policy, &catalog.Policy{}), Aversion: map[string]int{}, Remoteness: map[string]int{}, Failures: map[string]int{}}
	near := holdersOf(state, h.Near)
	for _, node := range state.NodesOf(pki.Slave) {
		if state.Draining[node.Name] || lacking(node, h.Require) > 0 || len(h.Sites) > 0 && !slices.Contains(h.Sites, node.Site) {
			continue
		}
		h.Slaves = append(h.Slaves, node)
		h.Aversion[node.Name], h.Failures[node.Name] = lacking(node, h.Prefer), state.FailuresOf(node.Name)
		if len(near) > 0 {
			h.Remoteness[node.Name] = Distance(node, slices.MinFunc(near, func(a, b *catalog.Node) int { return Distance(node, a) - Distance(node, b) }))
		}
	}
	slices.SortStableFunc(h.Slaves, func(a, b *catalog.Node) int { return a.Number - b.Number })
	h.Copies = max(min(cmp.Or(h.Copies, state.Replicas), len(h.Slaves)), 1)
	h.Groups = groups(h.best(), max(h.Copies, leastGroup))
	return h
}

func holdersOf(state *catalog.State, table uint64) (nodes []*catalog.Node) {
	_, t := state.TableByID(table)
	if t == nil {
		return nil
	}
	names := map[string]bool{}
	for _, slice := range t.Slices {
		for _, name := range slice.Replicas {
			if !names[name] {
				names[name], nodes = true, append(nodes, state.Nodes[name])
			}
		}
	}
	return nodes
}

func lacking(node *catalog.Node, labels map[string]string) (count int) {
	for key, value := range labels {
		count += vector.Bit(node.Labels[key] != value)
	}
	return count
}

// Allows reports whether a slave may have copies.
func (h *Homes) Allows(name string) bool {
	_, allowed := h.Aversion[name]
	return allowed
}

func (h *Homes) best() []*catalog.Node {
	least := math.MaxInt
	for _, aversion := range h.Aversion {
		least = min(least, aversion)
	}
	return slices.DeleteFunc(slices.Clone(h.Slaves), func(n *catalog.Node) bool { return h.Aversion[n.Name] > least })
}

// groups goes by labels if there are any. If not it takes slaves from each rack in turn, so that a group outlives one.
func groups(slaves []*catalog.Node, size int) (all [][]string) {
	labelled, turns, inRack := map[string][]string{}, map[*catalog.Node]int{}, map[[2]string]int{}
	for _, node := range slaves {
		label, rack := node.Labels[GroupLabel], [2]string{node.Site, node.Rack}
		labelled[label], turns[node], inRack[rack] = append(labelled[label], node.Name), inRack[rack], inRack[rack]+1
	}
	if len(labelled[""]) < len(slaves) {
		for _, label := range slices.Sorted(maps.Keys(labelled)) {
			all = append(all, labelled[label])
		}
		return all
	}
	slices.SortStableFunc(slaves, func(a, b *catalog.Node) int { return turns[a] - turns[b] })
	all = make([][]string, max(len(slaves)/size, 1))
	for i, node := range slaves {
		at := i / size
		if at >= len(all) {
			at = i % len(all)
		}
		all[at] = append(all[at], node.Name)
	}
	return all
}

// Members is how many ways a group's rows must be cut for all its slaves to get the same.
func (h *Homes) Members() uint64 {
	const most = 12
	for ways := 1; ways < most; ways++ {
		if !slices.ContainsFunc(h.Groups, func(group []string) bool { return len(group) > h.Copies && ways%len(group) != 0 }) {
			return uint64(ways)
		}
	}
	return uint64(max(most, len(slices.MaxFunc(h.Groups, func(a, b []string) int { return len(a) - len(b) }))))
}

// ring lists the slaves to which a part belongs, and says where among them its first copy goes.
func (h *Homes) ring(part *catalog.Part) (names []string, first uint64) {
	switch {
	case part == nil || part.Kind == catalog.ByFile:
		return nil, 0
	case part.Kind == catalog.ByHash:
		for _, node := range h.best() {
			names = append(names, node.Name)
		}
		return names, part.Share
	}
	return h.Groups[part.Share%uint64(len(h.Groups))], part.Member
}

// Rank lists the best of the usable slaves for a slice's copies. It goes by the policy, then keeps those that are
// held, then goes by the slice's part, racks and sites. Ties are by lot, in which a slave's failures count against it.
func (h *Homes) Rank(slice *catalog.Slice, held []string, usable func(name string) bool, limit int) (chosen []*catalog.Node) {
	seed := slice.ID.Nonce
	if slice.Part != nil && slice.Part.Kind == catalog.ByFile {
		seed = slice.Part.Share
	}
	ring, first := h.ring(slice.Part)
	type candidate struct {
		*catalog.Node
		standing [5]int
		lot      float64
	}
	var rest []candidate
	for _, node := range h.Slaves {
		if !usable(node.Name) {
			continue
		}
		at, chance := slices.Index(ring, node.Name), float64(xxh3.HashStringSeed(node.Name, seed)>>11+1)/(1<<53)
		c := candidate{node, [5]int{h.Aversion[node.Name], 0, vector.Bit(!slices.Contains(held, node.Name)), vector.Bit(at < 0)}, -math.Log(chance) * float64(1+h.Failures[node.Name])}
		if size := uint64(len(ring)); at >= 0 {
			c.lot = float64((uint64(at) + size - first%size) % size)
		} else if size == 0 {
			c.standing[1] = h.Remoteness[node.Name]
		}
		rest = append(rest, c)
	}
	for len(rest) > 0 && len(chosen) < limit {
		next := slices.MinFunc(rest, func(a, b candidate) int {
			return cmp.Or(slices.Compare(a.standing[:], b.standing[:]), cmp.Compare(a.lot, b.lot))
		}).Node
		chosen, rest = append(chosen, next), slices.DeleteFunc(rest, func(c candidate) bool { return c.Node == next })
		for i := range rest {
			rest[i].standing[4] += crowding(rest[i].Node, []*catalog.Node{next})
		}
	}
	return chosen
}

// Keeps reports whether the slave that wrote a slice should be among its holders, other things being equal.
func (h *Homes) Keeps(writer string, slice *catalog.Slice) bool {
	ring, _ := h.ring(slice.Part)
	return ring == nil && slice.ID.Nonce%uint64(1+h.Failures[writer]) == 0
}
