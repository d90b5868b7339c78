package master

import (
	"context"
	"slices"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/placement"
	"github.com/sphereql/sphere/exec/schedule"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/node/slave"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/pki"
	"github.com/sphereql/sphere/wire/rpc"
)

// The states of a node.
const (
	Alive    = "alive"
	Dead     = "dead"
	Draining = "draining"
	Full     = "full"
	Stopping = "stopping"
)

// Pulse returns what a node last said of itself, or nil if it is not alive.
func (m *Master) Pulse(node *catalog.Node) *protocol.Pulse {
	if node.Name == m.Name {
		return &protocol.Pulse{Node: *node, Used: m.Admitted(), Leaving: m.Leaving.Load()}
	}
	if m.isLocal(node.Name) {
		return m.Local.Pulse(*node)
	}
	pulse, _ := m.Roster.pulse(node.Name)
	return pulse
}

// Health is a node's state.
func (m *Master) Health(state *catalog.State, node *catalog.Node) string {
	switch pulse := m.Pulse(node); {
	case pulse == nil:
		return Dead
	case pulse.Leaving:
		return Stopping
	case state.Draining[node.Name]:
		return Draining
	case pulse.Full:
		return Full
	}
	return Alive
}

// local returns the slave in this process that has a name, or nil.
func (m *Master) local(name string) *slave.Slave {
	for _, s := range []*slave.Slave{m.Local, m.Own} {
		if s != nil && s.Name == name {
			return s
		}
	}
	return nil
}

func (m *Master) isLocal(name string) bool { return m.local(name) != nil }

func (m *Master) liveSlaves(state *catalog.State) []*catalog.Node {
	return slices.DeleteFunc(state.NodesOf(pki.Slave), func(node *catalog.Node) bool { return m.Pulse(node) == nil })
}

// AwaitNews has a master that has just started wait until it can tell which of some nodes are alive.
func (m *Master) AwaitNews(ctx context.Context, nodes []*catalog.Node) error {
	unheard := func(node *catalog.Node) bool {
		_, known := m.Roster.pulse(node.Name)
		return !known && !m.isLocal(node.Name) && m.Calls != nil
	}
	for slices.ContainsFunc(nodes, unheard) {
		if err := rpc.Pause(ctx, HeartbeatEvery/20); err != nil {
			return err
		}
	}
	return nil
}

// Slaves lists those that take new work.
func (m *Master) Slaves(ctx context.Context) ([]schedule.Slave, error) {
	state := m.Log.State()
	registered := state.NodesOf(pki.Slave)
	if err := m.AwaitNews(ctx, registered); err != nil {
		return nil, err
	}
	var alive []schedule.Slave
	var full []int
	roomy := 0
	for _, node := range registered {
		pulse, draining := m.Pulse(node), state.Draining[node.Name]
		if pulse == nil || pulse.Leaving || draining && holding(state, node.Name) == 0 {
			continue
		} else if pulse.Full {
			full = append(full, len(alive))
		} else if !draining {
			roomy++
		}
		alive = append(alive, schedule.Slave{Node: &pulse.Node, Cores: pulse.Cores, Memory: pulse.Memory, Closed: draining})
	}
	for _, at := range full { // with nowhere else to go, a write that fits may have what room they have
		alive[at].Closed = alive[at].Closed || roomy >= placement.CopiesFor(state).Required
	}
	if len(registered) == 0 {
		return nil, fault.New(fault.General, "no slave has joined; start one with sphere slave")
	} else if len(alive) == 0 {
		return nil, fault.New(fault.Unreachable, "no slave is alive, of the %d that have joined; start one with sphere slave", len(registered))
	}
	return alive, nil
}
