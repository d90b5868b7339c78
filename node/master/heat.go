package master

import (
	"cmp"
	"context"
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/placement"
	"github.com/sphereql/sphere/wire/pki"
)

const (
	// A read of more than mostNoted slices is spread over the slaves already.
	mostNoted = 16
	// mostWatched bounds the slices whose reads are counted at once.
	mostWatched = 1 << 16
)

// Reader is where a client is: at an address, and if it has said so, in a site.
type Reader struct {
	Addr netip.Addr
	Site string
}

// Locate returns a node that stands where a reader does. That is the one whose address has most in common with its own.
func (m *Master) Locate(state *catalog.State, r Reader) *catalog.Node {
	shared := func(node *catalog.Node) (bits int) {
		for theirs := pki.IP(node.Addr); bits < r.Addr.BitLen() && netip.PrefixFrom(theirs, bits+1).Contains(r.Addr); {
			bits++
		}
		return bits
	}
	nearest := cmp.Or(state.Nodes[m.Name], &catalog.Node{})
	most := shared(nearest)
	for _, node := range state.NodesOf(pki.Slave) {
		if bits := shared(node); bits > most {
			nearest, most = node, bits
		}
	}
	if r.Site != "" && r.Site != nearest.Site {
		return &catalog.Node{Site: r.Site}
	}
	return nearest
}

// heat counts reads since a time. Its lock is the master's.
type heat struct {
	since time.Time
	reads map[catalog.SliceID]*reads
}

type reads struct {
	total int64
	by    map[Reader]int64
}

// NoteReads counts a read of some slices.
func (m *Master) NoteReads(all []*catalog.Slice, r Reader) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for i := 0; i < len(all) && len(all) <= mostNoted && m.heat.reads != nil; i++ {
		if m.heat.reads[all[i].ID] == nil && len(m.heat.reads) < mostWatched {
			m.heat.reads[all[i].ID] = &reads{by: map[Reader]int64{}}
		}
		if counts := m.heat.reads[all[i].ID]; counts != nil {
			counts.total++
			counts.by[r]++
		}
	}
}

// takeHot returns the counts that may be enough, and starts again once a period is over.
func (m *Master) takeHot(enough int64, period time.Duration) map[catalog.SliceID]map[Reader]int64 {
	m.mu.Lock()
	defer m.mu.Unlock()
	hot := map[catalog.SliceID]map[Reader]int64{}
	for id, counts := range m.heat.reads {
		if counts.total >= enough {
			hot[id] = maps.Clone(counts.by)
		}
	}
	if time.Since(m.heat.since) >= period {
		m.heat = heat{time.Now(), map[catalog.SliceID]*reads{}}
	}
	return hot
}

func cooled(state *catalog.State) []catalog.Heat {
	return slices.DeleteFunc(slices.Clone(state.Hot), func(h catalog.Heat) bool { return h.Until > time.Now().UnixMicro() })
}

// keepWarm asks for a copy near each place that reads a slice often. It lasts until that has stopped for two periods or so.
func (m *Master) keepWarm(ctx context.Context) error {
	state := m.Log.State()
	enough, period := Global(state, HotReads), time.Duration(Global(state, HotSeconds))*time.Second
	hot, warm, cold := m.takeHot(enough, period), &catalog.Warm{}, cooled(state)
	if len(hot) == 0 && (len(cold) == 0 || m.Log.Leader() != m.Name) {
		return nil
	}
	for owner := range state.Owners() {
		for _, slice := range owner.Slices {
			for _, place := range m.placesOf(state, hot[slice.ID], enough) {
				if heat, due := m.heatFor(state, owner, slice, place, period); due {
					warm.Heat = append(warm.Heat, heat)
				}
			}
			cold = slices.DeleteFunc(cold, func(h catalog.Heat) bool { return h.Slice == slice.ID && slices.Contains(slice.Replicas, h.Slave) })
		}
	}
	if len(warm.Heat)+len(cold) == 0 {
		return nil
	}
	return m.Commit(ctx, catalog.Change{Warm: warm})
}

func (m *Master) placesOf(state *catalog.State, counts map[Reader]int64, enough int64) (places []*catalog.Node) {
	if len(counts) == 0 {
		return nil
	}
	sums := map[[2]string]int64{}
	for reader, count := range counts {
		place := m.Locate(state, reader)
		rack := [2]string{place.Site, place.Rack}
		if sums[rack] += count; sums[rack] >= enough && sums[rack]-count < enough {
			places = append(places, &catalog.Node{Site: place.Site, Rack: place.Rack})
		}
	}
	return places
}

// heatFor picks a slave that is as near a place as any holder is: one that has been picked before, if it can.
func (m *Master) heatFor(state *catalog.State, owner catalog.Owner, slice *catalog.Slice, place *catalog.Node, period time.Duration) (_ catalog.Heat, due bool) {
	asked := map[string]int64{}
	for _, h := range state.Hot {
		if h.Slice == slice.ID {
			asked[h.Slave] = h.Until
		}
	}
	homes, nearest := placement.HomesFor(state, owner.Policy()), placement.Elsewhere
	var choices []*catalog.Node
	for _, node := range homes.Rank(slice, nil, func(name string) bool { return m.Health(state, state.Nodes[name]) == Alive }, len(homes.Slaves)) {
		if nearest = min(nearest, placement.Distance(node, place)); asked[node.Name] != 0 || !slices.Contains(slice.Replicas, node.Name) {
			choices = append(choices, node)
		}
	}
	if choices = slices.DeleteFunc(choices, func(node *catalog.Node) bool { return placement.Distance(node, place) > nearest }); len(choices) == 0 {
		return catalog.Heat{}, false
	}
	chosen := slices.MaxFunc(choices, func(a, b *catalog.Node) int { return cmp.Compare(asked[a.Name], asked[b.Name]) }).Name
	return catalog.Heat{Slice: slice.ID, Slave: chosen, Until: time.Now().Add(3 * period).UnixMicro()}, asked[chosen] < time.Now().Add(2*period).UnixMicro()
}
