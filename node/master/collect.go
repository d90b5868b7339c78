package master

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/exec/schedule"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/wire/pki"
)

// collect deletes the slices that no snapshot refers to and no statement can
// still commit.
func (m *Master) collect(ctx context.Context) error {
	state, err := m.Log.Read(ctx)
	if err != nil {
		return err
	}
	slaves, err := m.Slaves(ctx, state)
	if err != nil {
		return nil //nolint:nilerr // with no slaves there is nothing to collect
	}
	held := make([][]catalog.SliceID, len(slaves))
	due, referenced := len(state.Retired) > 0 || state.HasExpired(time.Now().UnixMicro()), state.Referenced()
	var failures []error
	for i, slave := range slaves {
		held[i], err = m.listSlices(ctx, slave)
		due, failures = due || slices.ContainsFunc(held[i], func(id catalog.SliceID) bool { return !referenced[id] }), append(failures, err)
	}
	if !due {
		return errors.Join(failures...)
	}
	// This commit also moves the index past the basis of whatever has been written.
	if state, err = m.Log.Commit(ctx, catalog.Change{Expire: &catalog.Expire{}}); err != nil {
		return err
	}
	if state, err = m.Log.Commit(ctx, catalog.Change{RaiseFloor: &catalog.RaiseFloor{Floor: m.allActivity(ctx, state).Oldest}}); err != nil {
		return err
	}
	referenced = state.Referenced()
	for i, slave := range slaves {
		garbage := slices.DeleteFunc(held[i], func(id catalog.SliceID) bool { return referenced[id] || id.Basis >= state.Floor })
		failures = append(failures, m.deleteSlices(ctx, slave, garbage))
	}
	return errors.Join(failures...)
}

// allActivity asks every master. One that does not answer cannot commit either, and
// if it comes back its old writes are refused.
func (m *Master) allActivity(ctx context.Context, state *catalog.State) *protocol.Activity {
	all := m.activity()
	for _, node := range state.NodesOf(pki.Master) {
		pulse := m.Pulse(node)
		if node.Name == m.Name || pulse == nil {
			continue
		}
		limited, cancel := context.WithTimeout(ctx, silenceLimit)
		answer, err := protocol.AskActivity.Call(limited, m.Calls, pulse.Node.Addr, &protocol.Nothing{})
		if cancel(); err != nil { // it was heard a moment ago, so it may well be working
			answer = &protocol.Activity{Transactions: true}
		}
		all.Oldest, all.Transactions = min(all.Oldest, answer.Oldest), all.Transactions || answer.Transactions
	}
	return all
}

func (m *Master) listSlices(ctx context.Context, slave schedule.Slave) ([]catalog.SliceID, error) {
	if m.isLocal(slave.Name) {
		return m.Local.Store.List()
	}
	ctx, cancel := context.WithTimeout(ctx, tidyEvery)
	defer cancel()
	answer, err := protocol.ListSlices.Call(ctx, m.Calls, slave.Addr, &protocol.Nothing{})
	if err != nil {
		return nil, err
	}
	return answer.IDs, nil
}

func (m *Master) deleteSlices(ctx context.Context, slave schedule.Slave, ids []catalog.SliceID) error {
	if len(ids) == 0 {
		return nil
	} else if m.isLocal(slave.Name) {
		return m.Local.Store.Delete(ids)
	}
	ctx, cancel := context.WithTimeout(ctx, tidyEvery)
	defer cancel()
	_, err := protocol.DeleteSlices.Call(ctx, m.Calls, slave.Addr, &protocol.Slices{IDs: ids})
	return err
}
