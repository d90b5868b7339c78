package master

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/placement"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/storage/content"
	"github.com/sphereql/sphere/storage/replica"
	"github.com/sphereql/sphere/wire/pki"
	"github.com/zeebo/xxh3"
)

// Nearest orders those of some slaves that are alive by their distance from a place, and then by lot.
func (m *Master) Nearest(state *catalog.State, place *catalog.Node, names []string, lot uint64) (slaves []protocol.Destination) {
	var nodes []*catalog.Node
	for _, name := range names {
		if node := state.Nodes[name]; node == nil {
			continue
		} else if pulse := m.Pulse(node); pulse != nil {
			nodes = append(nodes, &pulse.Node)
		}
	}
	slices.SortFunc(nodes, func(a, b *catalog.Node) int {
		return cmp.Or(placement.Distance(a, place)-placement.Distance(b, place), cmp.Compare(xxh3.HashStringSeed(a.Name, lot), xxh3.HashStringSeed(b.Name, lot)))
	})
	for _, node := range nodes {
		slaves = append(slaves, protocol.Destination{Name: node.Name, Addr: node.Addr})
	}
	return slaves
}

// Find tells a client where some slices of files are, and lets it read them.
func (m *Master) Find(ctx context.Context, state *catalog.State, all []*catalog.Slice, reader Reader, bearer string) (*protocol.Location, error) {
	if err := m.AwaitNews(ctx, state.NodesOf(pki.Slave)); err != nil {
		return nil, err
	}
	found, place, lot := &protocol.Location{}, m.Locate(state, reader), rand.Uint64()
	var files []string
	for _, slice := range all {
		ids, _ := slice.Stats.Of(catalog.ContentFile)
		positions, _ := slice.Stats.Of(catalog.ContentPosition)
		found.Extents = append(found.Extents, protocol.Extent{Slice: slice.ID, Files: ids, Positions: positions, Holders: m.Nearest(state, place, slice.Replicas, lot)})
		files = append(files, replica.File(slice.ID))
	}
	m.NoteReads(all, reader)
	found.Ticket = m.Authority.Ticket(bearer, pki.TicketLife, files...)
	return found, nil
}

// ReadContent reads for a client in this process.
func (m *Master) ReadContent(ctx context.Context, from protocol.Destination, request *protocol.Content, take content.Take) error {
	if m.isLocal(from.Name) {
		return m.local(from.Name).ReadContent(request, take)
	}
	return protocol.FetchContent(ctx, m.Streams, from, request, take)
}
