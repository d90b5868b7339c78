package master

import (
	"context"
	"fmt"
	"log/slog"
	"slices"
	"strings"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/pki"
	"github.com/sphereql/sphere/wire/rpc"
)

// Remove takes a node out of the cluster. Unless it is abandoned, a slave is first emptied and let finish its work.
func (m *Master) Remove(ctx context.Context, removal catalog.RemoveNode) error {
	state, err := m.Log.Read(ctx)
	if err != nil {
		return err
	}
	node, err := state.Node(removal.Name)
	switch {
	case err != nil:
	case node.Role == pki.Master:
		err = m.removeMaster(ctx, state, node)
	case m.Calls == nil && m.isLocal(node.Name):
		err = fault.New(fault.General, "%s is the only slave of an embedded engine", node.Name)
	case removal.Abandon:
		err = m.Commit(ctx, catalog.Change{RemoveNode: &removal})
	default:
		err = m.drain(ctx, node)
	}
	if err == nil {
		slog.Info("removed a node", "node", node.Name, "abandoned", removal.Abandon)
	}
	return err
}

func (m *Master) removeMaster(ctx context.Context, state *catalog.State, node *catalog.Node) error {
	rest := except(m.Log.Voters(), []string{node.Name})
	live := slices.DeleteFunc(slices.Clone(rest), func(name string) bool { return state.Nodes[name] == nil || m.Pulse(state.Nodes[name]) == nil })
	if 2*len(live) <= len(rest) {
		return fault.New(fault.General, "without %s, %d of %d masters would be alive, which is no majority; add a master, or remove the dead ones first", node.Name, len(live), len(rest))
	}
	if node.Name == m.Name { // it could not commit once it had no vote
		_, err := call(ctx, m, state.Nodes[live[0]], protocol.Leave, &protocol.Nothing{})
		return err
	}
	if err := m.Log.RemoveVoter(context.WithoutCancel(ctx), node.Name); err != nil {
		return err
	}
	return m.Commit(ctx, catalog.Change{RemoveNode: &catalog.RemoveNode{Name: node.Name}})
}

// holding counts the slices that a slave has a copy of.
func holding(state *catalog.State, name string) (count int) {
	for _, slice := range state.Slices() {
		if slices.Contains(slice.Replicas, name) {
			count++
		}
	}
	return count
}

func (m *Master) drain(ctx context.Context, node *catalog.Node) error {
	if err := m.Commit(ctx, catalog.Change{Drain: &catalog.Drain{Name: node.Name}}); err != nil {
		return err
	}
	// Statements that began earlier may yet commit slices to it, and a slave that is needed may be restarting.
	for idle := 0; ; {
		done, failure := m.Migrate(ctx, false)
		state, err := m.Log.Read(ctx)
		if err != nil {
			return err
		} else if state.Nodes[node.Name] == nil { // another session has finished it
			return nil
		} else if !state.Draining[node.Name] {
			return fault.New(fault.General, "the removal of %s was called off", node.Name)
		}
		if done.Dropped > 0 {
			idle = 0
		}
		if left, pulse := holding(state, node.Name), m.Pulse(node); left > 0 {
			if idle++; idle > int(2*silenceLimit/HeartbeatEvery) {
				return m.stuck(state, node.Name, left, failure)
			}
		} else if idle = min(idle, 0) - 1; pulse == nil || pulse.Jobs == 0 && idle < -1 { // a pulse from since it was emptied
			if err := m.Commit(ctx, catalog.Change{RemoveNode: &catalog.RemoveNode{Name: node.Name}}); fault.CodeOf(err) != fault.Conflict {
				return err
			}
		}
		if err := rpc.Pause(ctx, HeartbeatEvery); err != nil {
			return err
		}
	}
}

func (m *Master) stuck(state *catalog.State, name string, left int, failure error) error {
	var reasons []string
	for _, node := range state.NodesOf(pki.Slave) {
		if health := m.Health(state, node); health != Alive && health != Draining {
			reasons = append(reasons, fmt.Sprintf("%s is %s", node.Name, health))
		}
	}
	if failure != nil {
		reasons = append(reasons, failure.Error())
	}
	return fault.New(fault.General, "%s stays draining, with %d slices that cannot be moved: %s. Add or bring back slaves, or abandon dead ones, and run this again; or KEEP NODE",
		name, left, strings.Join(reasons, "; "))
}
