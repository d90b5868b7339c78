package master

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/consensus"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/node/slave"
	"github.com/sphereql/sphere/storage/mirror"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/pki"
)

// Recovery is a lost catalog that has been taken over.
type Recovery struct {
	*catalog.State
	// Absent names its slaves that have not joined.
	Absent []string
}

// Recover takes over the catalogs that the slaves have kept from lost clusters. Without
// force it refuses if a later commit than any found could be on slaves that are absent.
func (m *Master) Recover(ctx context.Context, force bool) (found []Recovery, err error) {
	state, err := m.Log.Read(ctx)
	if err == nil {
		_, err = m.Slaves(ctx)
	}
	if err != nil {
		return nil, err
	}
	live := m.liveSlaves(state)
	answers, failures := atOnce(live, func(node *catalog.Node) (*protocol.Mirrors, error) {
		return ask(ctx, m, node, protocol.EarlierMirrors, (*slave.Slave).EarlierMirrors, &protocol.Nothing{})
	})
	if err := errors.Join(failures...); err != nil {
		return nil, err
	}
	lost, err := lostCatalogs(state, answers)
	if err != nil {
		return nil, err
	}
	var changes []catalog.Change
	for _, old := range lost {
		r := Recovery{State: old}
		for _, node := range old.NodesOf(pki.Slave) {
			if !slices.ContainsFunc(live, func(n *catalog.Node) bool { return n.Name == node.Name }) {
				r.Absent = append(r.Absent, node.Name)
			}
		}
		if len(r.Absent) >= enoughMirrors && !force {
			return nil, fault.New(fault.General, "the last commits may be only on %s; start them with this cluster's token, or add FORCE to do without", strings.Join(r.Absent, ", "))
		}
		old.Recent = nil
		found, changes = append(found, r), append(changes, catalog.Change{Recover: &catalog.Recover{Lost: old}})
	}
	if err := m.Commit(ctx, changes...); err != nil {
		return nil, err
	}
	m.Changed() // which finds the copies missing, and has the slaves take them back
	return found, nil
}

// lostCatalogs returns the latest state of each cluster that none has taken over, the newest first.
func lostCatalogs(state *catalog.State, answers []*protocol.Mirrors) ([]*catalog.State, error) {
	latest, taken := map[string]*catalog.State{}, slices.Clone(state.Recovered)
	for _, answer := range answers {
		for _, data := range answer.Entries {
			entries, _ := mirror.Decode(data)
			if len(entries) == 0 {
				continue
			}
			old, err := consensus.Replay(entries)
			if err != nil {
				return nil, fmt.Errorf("reading a slave's copy of the catalog: %w", err)
			}
			if taken = append(taken, old.Recovered...); latest[old.Cluster] == nil || old.Index > latest[old.Cluster].Index {
				latest[old.Cluster] = old
			}
		}
	}
	if len(latest) == 0 {
		return nil, fault.New(fault.General, "no live slave holds the catalog of an earlier cluster; start the old slaves with this cluster's token first")
	}
	if maps.DeleteFunc(latest, func(cluster string, _ *catalog.State) bool { return slices.Contains(taken, cluster) }); len(latest) == 0 {
		return nil, fault.New(fault.General, "the catalog that the slaves hold has already been recovered")
	}
	return slices.SortedFunc(maps.Values(latest), func(a, b *catalog.State) int { return int(b.Time - a.Time) }), nil
}
