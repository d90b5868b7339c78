package master

import (
	"context"
	"errors"
	"io"
	"slices"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/consensus"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/storage/mirror"
	"github.com/sphereql/sphere/wire/bulk"
	"github.com/sphereql/sphere/wire/fault"
)

// A commit goes to the mirrors of so many slaves, and is acknowledged once enoughMirrors have it.
const (
	mirrors       = 3
	enoughMirrors = 2
)

// mirrorLink is what a master knows of a slave's mirror. Whoever has taken turn may use the rest.
type mirrorLink struct {
	turn chan struct{}
	mirror.Position
	// boot is that of the slave when Position was learnt.
	boot uint64
}

// mirror returns once enough slaves durably have a state or a later one, or all that are alive
// have been tried. The oldest slaves are used, so that a stale mirror names those with better ones.
func (m *Master) mirror(state *catalog.State) error {
	keepers := slices.SortedFunc(slices.Values(m.liveSlaves(state)), func(a, b *catalog.Node) int { return a.Number - b.Number })
	outcomes, enough := make(chan error, len(keepers)), min(enoughMirrors, len(keepers))
	var failures []error
	for started, running, kept := 0, 0, 0; kept < enough; running-- {
		for ; started < len(keepers) && running+kept < mirrors; started, running = started+1, running+1 {
			keeper := keepers[started]
			m.start(func() { outcomes <- m.updateMirror(keeper, state) })
		}
		if running == 0 {
			return errors.Join(failures...)
		} else if err := <-outcomes; err != nil {
			failures = append(failures, err)
		} else {
			kept++
		}
	}
	return nil
}

func (m *Master) updateMirror(node *catalog.Node, state *catalog.State) (err error) {
	defer fault.Recover(&err)
	m.mu.Lock()
	if m.mirrors[node.Name] == nil {
		m.mirrors[node.Name] = &mirrorLink{turn: make(chan struct{}, 1)}
	}
	link := m.mirrors[node.Name]
	m.mu.Unlock()
	link.turn <- struct{}{}
	defer func() { <-link.turn }()
	pulse := m.Pulse(node)
	if pulse == nil {
		return fault.New(fault.Unreachable, "%s is not answering", node.Name)
	}
	for link.boot != pulse.Boot || link.Index < state.Index {
		update := &protocol.MirrorUpdate{} // which only asks
		if link.boot == pulse.Boot {
			if update, err = m.mirrorUpdate(link.Position); err != nil {
				return err
			}
		}
		position, err := m.sendMirror(node, update)
		if err != nil {
			return err
		}
		link.Position, link.boot = *position, pulse.Boot
	}
	return nil
}

func (m *Master) sendMirror(node *catalog.Node, update *protocol.MirrorUpdate) (*mirror.Position, error) {
	if m.isLocal(node.Name) {
		return m.Local.UpdateMirror(m.keeper.ctx, update)
	}
	return whileAlive(m.keeper.ctx, m, node, func(ctx context.Context, addr string) (*mirror.Position, error) {
		position := new(mirror.Position)
		return position, protocol.UpdateMirror.Call(ctx, m.Streams, addr, update, func(stream *bulk.Stream) error {
			if err := stream.SendBytes(func(w io.Writer) error { _, err := w.Write(update.Entries); return err }); err != nil {
				return err
			}
			return stream.Receive(position)
		})
	})
}

// mirrorUpdate leads to the latest state, so that commits that wait for one another share an fsync.
func (m *Master) mirrorUpdate(from mirror.Position) (*protocol.MirrorUpdate, error) {
	latest := m.Log.State()
	if !from.WantsWhole {
		if entries, ok := m.Log.Between(from.Index, latest); ok {
			return &protocol.MirrorUpdate{After: from.Index, Entries: mirror.Encode(entries...)}, nil
		}
	}
	whole, err := consensus.Whole(latest)
	return &protocol.MirrorUpdate{Entries: mirror.Encode(whole)}, err
}

// keepMirrors makes up for commits that no master lived to mirror, and for slaves that were away.
func (m *Master) keepMirrors(context.Context) error {
	if m.Log.Leader() != m.Name {
		return nil
	}
	return m.mirror(m.Log.State())
}
