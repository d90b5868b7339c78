package placement

import (
	"cmp"
	"slices"

	"github.com/sphereql/sphere/catalog"
)

// Health is what a slave can do for the copies that it has.
type Health uint8

// The states of a slave.
const (
	Alive Health = iota
	// Away is dead, but so lately that its copies still count.
	Away
	Gone
)

// Slave is a home for copies.
type Slave struct {
	*catalog.Node
	Health Health
	// Draining wants its copies moved, and Full only wants no more.
	Draining, Full bool

	bytes int64
}

func (s *Slave) takes() bool { return s.Health == Alive && !s.Draining && !s.Full }

// Mover decides where copies should go. It counts each move as made.
type Mover struct {
	slaves []*Slave
	byName map[string]*Slave
	copies int
}

// NewMover starts from the copies that a catalog has.
func NewMover(state *catalog.State, slaves []Slave) *Mover {
	m := &Mover{byName: map[string]*Slave{}, copies: state.Copies()}
	for _, slave := range slaves {
		m.slaves, m.byName[slave.Name] = append(m.slaves, &slave), &slave
	}
	for _, slice := range state.Slices() {
		m.charge(slice.Replicas, slice.Bytes)
	}
	return m
}

func (m *Mover) charge(holders []string, bytes int64) {
	for _, name := range holders {
		m.byName[name].bytes += bytes
	}
}

// Readable counts a slice's copies on live slaves.
func (m *Mover) Readable(slice *catalog.Slice) int {
	return len(m.pick(slice.Replicas, func(s *Slave) bool { return s.Health == Alive }))
}

// Sound reports whether a slice has enough copies, all on live slaves that are staying.
func (m *Mover) Sound(slice *catalog.Slice) bool {
	return len(slice.Replicas) >= m.copies && !slices.ContainsFunc(slice.Replicas, func(name string) bool {
		return m.byName[name].Health != Alive || m.byName[name].Draining
	})
}

func (m *Mover) pick(names []string, which func(*Slave) bool) (nodes []*catalog.Node) {
	for _, name := range names {
		if slave := m.byName[name]; which(slave) {
			nodes = append(nodes, slave.Node)
		}
	}
	return nodes
}

// Holders says who should hold a slice, which is who does if nothing can be bettered. With
// balance it also drops spare copies, spreads them over racks and sites, and evens out the slaves.
func (m *Mover) Holders(slice *catalog.Slice, balance bool) []string {
	counts := func(s *Slave) bool { return s.Health != Gone && !s.Draining }
	holders, kept := slice.Replicas, m.pick(slice.Replicas, counts)
	if m.Readable(slice) == 0 {
		return holders
	}
	for len(kept) < m.copies {
		target := m.emptiest(kept)
		if target == nil {
			break
		}
		holders, kept = append(slices.Clip(holders), target.Name), append(kept, target.Node)
	}
	if sound := m.pick(holders, func(s *Slave) bool { return s.Health == Alive && !s.Draining }); len(sound) >= m.copies {
		if balance {
			kept = m.balance(sound, slice.Bytes)
		}
		holders = nil
		for _, node := range kept {
			holders = append(holders, node.Name)
		}
	}
	m.charge(slice.Replicas, -slice.Bytes)
	m.charge(holders, slice.Bytes)
	return holders
}

// emptiest finds the best home for one more copy, or nil.
func (m *Mover) emptiest(holders []*catalog.Node) (best *Slave) {
	for _, slave := range m.slaves {
		if slave.takes() && !slices.Contains(holders, slave.Node) && (best == nil || m.compare(slave.Node, best.Node, holders) < 0) {
			best = slave
		}
	}
	return best
}

func (m *Mover) compare(a, b *catalog.Node, holders []*catalog.Node) int {
	return cmp.Or(crowding(a, holders)-crowding(b, holders), cmp.Compare(m.byName[a.Name].bytes, m.byName[b.Name].bytes))
}

// balance drops spare copies or else makes one swap, if one helps.
func (m *Mover) balance(holders []*catalog.Node, bytes int64) []*catalog.Node {
	worstFirst := func() []*catalog.Node {
		return slices.SortedStableFunc(slices.Values(holders), func(a, b *catalog.Node) int { return m.compare(b, a, holders) })
	}
	others := func(than *catalog.Node) []*catalog.Node {
		return slices.DeleteFunc(slices.Clone(holders), func(n *catalog.Node) bool { return n == than })
	}
	if len(holders) > m.copies {
		for len(holders) > m.copies {
			holders = others(worstFirst()[0])
		}
		return holders
	}
	for _, from := range worstFirst() {
		rest := others(from)
		if to := m.emptiest(rest); to != nil && to.Node != from {
			if gain := crowding(from, rest) - crowding(to.Node, rest); gain > 0 || gain == 0 && m.byName[from.Name].bytes-to.bytes > bytes {
				return append(rest, to.Node)
			}
		}
	}
	return holders
}
