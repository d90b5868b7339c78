package master

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"slices"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/placement"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/node/slave"
	"github.com/sphereql/sphere/storage/replica"
	"github.com/sphereql/sphere/storage/store"
	"github.com/sphereql/sphere/wire/pki"
)

// Copy is a slice on a slave.
type Copy struct {
	Slice catalog.SliceID
	Slave string
}

// NoteDamage queues the repair of a copy that may be damaged or missing.
func (m *Master) NoteDamage(c Copy) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.damaged[c] = true
}

func (m *Master) forgetDamage(c Copy) {
	m.mu.Lock()
	defer m.mu.Unlock()
	delete(m.damaged, c)
}

// Damaged returns the copies that this master knows to await repair.
func (m *Master) Damaged() map[Copy]bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	return maps.Clone(m.damaged)
}

// repair has a slave make sure of a good copy of a slice, from the nearest holder that has one.
func (m *Master) repair(ctx context.Context, state *catalog.State, name string, slice *catalog.Slice) (fetched bool, err error) {
	target := state.Nodes[name]
	order := &protocol.Repair{Slice: slice.ID, Rate: Global(state, RepairRate), Ticket: m.Authority.Ticket(target.ID, pki.TicketLife, replica.File(slice.ID))}
	for _, holder := range slice.Replicas {
		if pulse := m.Pulse(state.Nodes[holder]); pulse != nil && holder != name {
			order.Holders = append(order.Holders, &pulse.Node)
		}
	}
	slices.SortStableFunc(order.Holders, func(a, b *catalog.Node) int { return placement.Distance(a, target) - placement.Distance(b, target) })
	answer, err := ask(ctx, m, target, protocol.RepairSlice, (*slave.Slave).Repair, order)
	if err != nil {
		return false, fmt.Errorf("on %s: %w", name, err)
	}
	if m.forgetDamage(Copy{slice.ID, name}); answer.Fetched {
		m.Repaired.Add(slice.Bytes)
	}
	return answer.Fetched, nil
}

// repairDamage works through the queue.
func (m *Master) repairDamage(ctx context.Context) error {
	queue, state := m.Damaged(), m.Log.State()
	if len(queue) == 0 {
		return nil
	}
	known, bySlave := state.Referenced(), map[string][]*catalog.Slice{}
	for c := range queue {
		if slice := known[c.Slice]; slice == nil || !slices.Contains(slice.Replicas, c.Slave) {
			m.forgetDamage(c)
		} else if m.Pulse(state.Nodes[c.Slave]) != nil {
			bySlave[c.Slave] = append(bySlave[c.Slave], slice)
		}
	}
	_, failures := atOnce(slices.Collect(maps.Keys(bySlave)), func(name string) (struct{}, error) {
		repaired, failures := m.repairAll(ctx, state, name, bySlave[name])
		if repaired > 0 {
			slog.Warn("repaired damaged or missing copies", "node", name, "copies", repaired)
		}
		return struct{}{}, errors.Join(failures[:min(len(failures), 3)]...)
	})
	return errors.Join(failures...)
}

func (m *Master) repairAll(ctx context.Context, state *catalog.State, name string, all []*catalog.Slice) (repaired int, failures []error) {
	for _, slice := range all {
		if fetched, err := m.repair(ctx, state, name, slice); err != nil {
			failures = append(failures, err)
		} else if fetched {
			repaired++
		}
	}
	if repaired > 0 {
		_ = m.Commit(ctx, catalog.Change{NoteFailure: &catalog.NoteFailure{Name: name}}) // the record is only a guide
	}
	return repaired, failures
}

// Audited is the outcome of an audit on one slave.
type Audited struct {
	Slave string
	// Absent is why it was not audited, if it was not.
	Absent            error
	Checked, Repaired int
	Bytes             int64
	// Unrepaired has an error for each copy that is still damaged or missing.
	Unrepaired []error
}

// Audit has every slave check all its files, and repairs those that are damaged or missing.
func (m *Master) Audit(ctx context.Context) ([]Audited, error) {
	if _, err := m.Slaves(ctx); err != nil {
		return nil, err
	}
	snapshot, err := m.Snapshot(ctx, false)
	if err != nil {
		return nil, err
	}
	defer snapshot.Release()
	outcomes, failures := atOnce(snapshot.NodesOf(pki.Slave), func(node *catalog.Node) (Audited, error) {
		a := Audited{Slave: node.Name}
		var found *store.Findings
		if found, a.Absent = ask(ctx, m, node, protocol.AuditSlices, (*slave.Slave).Audit, &protocol.Nothing{}); a.Absent != nil {
			return a, ctx.Err()
		}
		suspects := lacking(snapshot.State, node.Name, found.Sound)
		for _, slice := range suspects {
			m.NoteDamage(Copy{slice.ID, node.Name})
		}
		a.Checked, a.Bytes = len(found.Sound)+len(found.Damaged), found.Bytes
		_, a.Unrepaired = m.repairAll(ctx, snapshot.State, node.Name, suspects)
		a.Repaired = len(suspects) - len(a.Unrepaired)
		return a, ctx.Err()
	})
	return outcomes, cmp.Or(failures...)
}

// lacking lists the slices that a slave should have and that are not among some.
func lacking(state *catalog.State, name string, present []catalog.SliceID) (absent []*catalog.Slice) {
	has := make(map[catalog.SliceID]bool, len(present))
	for _, id := range present {
		has[id] = true
	}
	for _, slice := range state.Slices() {
		if !has[slice.ID] && slices.Contains(slice.Replicas, name) {
			absent = append(absent, slice)
		}
	}
	return absent
}
