package master

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/node/slave"
	"github.com/sphereql/sphere/wire/pki"
)

// sentence is a slave's spare copies, as of a listing made before a catalog index. Once the floor reaches
// that, nobody reads them there, and a repair that made them has been committed or never can be.
type sentence struct {
	protocol.Slices
	index uint64
}

// Collect deletes the slices that no snapshot refers to and no statement can still commit,
// and the copies that have been moved. It queues the repair of those that are missing.
func (m *Master) Collect(ctx context.Context) error {
	m.collecting.Lock()
	defer m.collecting.Unlock()
	state, err := m.Log.Read(ctx)
	if err != nil {
		return err
	}
	slaves := m.liveSlaves(state)
	listings, failures := atOnce(slaves, func(node *catalog.Node) (*protocol.Slices, error) {
		return ask(ctx, m, node, protocol.ListSlices, (*slave.Slave).List, &protocol.Nothing{})
	})
	held, answered, known := map[Copy]bool{}, map[string]bool{}, state.Referenced()
	due := len(state.Retired) > 0 || state.HasExpired(time.Now().UnixMicro())
	for i, node := range slaves {
		if failures[i] != nil {
			listings[i] = &protocol.Slices{}
			continue
		}
		for _, id := range listings[i].IDs {
			held[Copy{id, node.Name}], due = true, due || known[id] == nil || !slices.Contains(known[id].Replicas, node.Name)
		}
		answered[node.Name] = true
	}
	for _, slice := range state.Slices() {
		for _, name := range slice.Replicas {
			if answered[name] && !held[Copy{slice.ID, name}] {
				m.NoteDamage(Copy{slice.ID, name})
			}
		}
	}
	if !due || len(slaves) == 0 {
		return errors.Join(failures...)
	}
	listed, state, err := m.raiseFloor(ctx)
	if err != nil {
		return err
	}
	known, damaged := state.Referenced(), m.Damaged()
	for i, node := range slaves {
		garbage, spare := &protocol.Slices{}, &sentence{protocol.Slices{Epoch: listings[i].Epoch}, listed}
		for _, id := range listings[i].IDs {
			slice, referenced := known[id]
			unsure := func(holder string) bool {
				return holder == node.Name || !held[Copy{id, holder}] || damaged[Copy{id, holder}]
			}
			if !referenced && id.Basis < state.Floor {
				garbage.IDs = append(garbage.IDs, id)
			} else if slice != nil && len(slice.Replicas) > 0 && !slices.ContainsFunc(slice.Replicas, unsure) {
				spare.IDs = append(spare.IDs, id)
			}
		}
		for _, order := range []*protocol.Slices{garbage, m.ripe(node.Name, spare, state.Floor)} {
			if len(order.IDs) > 0 {
				_, err := ask(ctx, m, node, protocol.DeleteSlices, (*slave.Slave).Delete, order)
				failures = append(failures, err)
			}
		}
	}
	return errors.Join(failures...)
}

// raiseFloor returns an index that is past the basis of whatever has been written, and a later
// state that is in the slaves' mirrors, so that no recovered catalog wants what is then deleted.
func (m *Master) raiseFloor(ctx context.Context) (uint64, *catalog.State, error) {
	first, err := m.Log.Commit(ctx, catalog.Change{Expire: &catalog.Expire{}})
	if err != nil {
		return 0, nil, err
	}
	state, err := m.Log.Commit(ctx, catalog.Change{RaiseFloor: &catalog.RaiseFloor{Floor: m.allActivity(ctx, first).Oldest}})
	if err == nil {
		_ = m.mirror(state) // a disk too full for it needs the deletions most
	}
	return first.Index, state, err
}

// ripe returns those of a slave's spare copies that can go, and remembers the rest for another round.
func (m *Master) ripe(name string, spare *sentence, floor uint64) *protocol.Slices {
	old := m.sentences[name]
	if delete(m.sentences, name); spare.index <= floor || len(spare.IDs) == 0 {
		return &spare.Slices
	}
	if old == nil || old.Epoch != spare.Epoch {
		old = spare
	}
	if m.sentences[name] = old; old.index > floor {
		return &protocol.Slices{}
	}
	m.sentences[name] = spare
	still := map[catalog.SliceID]bool{}
	for _, id := range spare.IDs {
		still[id] = true
	}
	old.IDs = slices.DeleteFunc(old.IDs, func(id catalog.SliceID) bool { return !still[id] })
	return &old.Slices
}

// allActivity asks every master. One that does not answer cannot commit either, and
// if it comes back its old writes are refused.
func (m *Master) allActivity(ctx context.Context, state *catalog.State) *protocol.Activity {
	all := m.activity()
	for _, node := range state.NodesOf(pki.Master) {
		if pulse, known := m.Roster.pulse(node.Name); node.Name == m.Name || pulse == nil && known || m.Calls == nil {
			continue
		}
		answer, err := call(ctx, m, node, protocol.AskActivity, &protocol.Nothing{})
		if err != nil { // it was heard a moment ago, so it may well be working
			answer = &protocol.Activity{Transactions: true}
		}
		all.Oldest, all.Transactions = min(all.Oldest, answer.Oldest), all.Transactions || answer.Transactions
	}
	return all
}
