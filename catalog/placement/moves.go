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
	// ruled has the slices that have a policy or a part, and hot the slaves that those often read have asked for.
	ruled    map[catalog.SliceID]*Homes
	hot      map[catalog.SliceID][]catalog.Heat
	failures map[string]int
	now      int64
}

// NewMover starts from the copies that a catalog has at a time.
func NewMover(state *catalog.State, slaves []Slave, now int64) *Mover {
	m := &Mover{byName: map[string]*Slave{}, copies: state.Copies(), now: now}
	plain := HomesFor(state, nil)
	m.ruled, m.hot, m.failures = map[catalog.SliceID]*Homes{}, map[catalog.SliceID][]catalog.Heat{}, plain.Failures
	for _, slave := range slaves {
		m.slaves, m.byName[slave.Name] = append(m.slaves, &slave), &slave
	}
	for owner := range state.Owners() {
		homes := plain
		if policy := owner.Policy(); policy != nil {
			homes = HomesFor(state, policy)
		}
		for _, slice := range owner.Slices {
			if m.charge(slice.Replicas, slice.Bytes); homes != plain || slice.Part != nil {
				m.ruled[slice.ID] = homes
			}
		}
	}
	for _, heat := range state.Hot {
		m.hot[heat.Slice] = append(m.hot[heat.Slice], heat)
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

// Sound reports whether a slice plainly has the copies that it should, all on live slaves that are staying.
func (m *Mover) Sound(slice *catalog.Slice) bool {
	homes, enough := m.ruled[slice.ID], len(slice.Replicas) >= m.copies
	if homes != nil {
		enough = len(slice.Replicas) == homes.Copies && homes.Prefer == nil && homes.Near == 0
	}
	return enough && m.hot[slice.ID] == nil && !slices.ContainsFunc(slice.Replicas, func(name string) bool {
		return m.byName[name].Health != Alive || m.byName[name].Draining || homes != nil && !homes.Allows(name)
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
func (m *Mover) Holders(slice *catalog.Slice, balance bool) (holders []string) {
	if m.Readable(slice) == 0 {
		return slice.Replicas
	}
	usual, homes := *slice, m.ruled[slice.ID]
	usual.Replicas = slices.DeleteFunc(slices.Clone(slice.Replicas), func(name string) bool {
		return slices.ContainsFunc(m.hot[slice.ID], func(heat catalog.Heat) bool { return heat.Slave == name })
	})
	if homes != nil {
		holders = m.byRule(&usual, homes, balance)
	} else {
		holders = m.byLoad(&usual, balance)
	}
	unsafe := len(holders) == 0 || len(m.pick(holders, func(s *Slave) bool { return s.Health != Alive })) > 0
	for _, heat := range m.hot[slice.ID] {
		slave, has := m.byName[heat.Slave], slices.Contains(slice.Replicas, heat.Slave)
		wanted := slave != nil && heat.Until > m.now && (homes == nil || homes.Allows(heat.Slave)) && (slave.takes() || has && slave.Health != Gone && !slave.Draining)
		if (wanted || has && unsafe) && !slices.Contains(holders, heat.Slave) {
			holders = append(slices.Clip(holders), heat.Slave)
		}
	}
	return holders
}

// byRule drops no copy until the slice has all that it should, on live slaves.
func (m *Mover) byRule(slice *catalog.Slice, homes *Homes, balance bool) (holders []string) {
	held := slice.Replicas
	if balance {
		held = nil
	}
	for _, node := range homes.Rank(slice, held, func(name string) bool {
		return m.byName[name].takes() || m.byName[name].Health != Gone && slices.Contains(slice.Replicas, name)
	}, homes.Copies) {
		holders = append(holders, node.Name)
	}
	if len(m.pick(holders, func(s *Slave) bool { return s.Health == Alive })) < homes.Copies {
		holders = slices.Compact(slices.Sorted(slices.Values(append(holders, slice.Replicas...))))
	}
	m.charge(slice.Replicas, -slice.Bytes)
	m.charge(holders, slice.Bytes)
	return holders
}

func (m *Mover) byLoad(slice *catalog.Slice, balance bool) []string {
	counts := func(s *Slave) bool { return s.Health != Gone && !s.Draining }
	holders, kept := slice.Replicas, m.pick(slice.Replicas, counts)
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
	load := func(n *catalog.Node) int64 { return (m.byName[n.Name].bytes + 1) * int64(1+m.failures[n.Name]) }
	return cmp.Or(crowding(a, holders)-crowding(b, holders), cmp.Compare(load(a), load(b)))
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
