package master

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/exec/schedule"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/pki"
)

const (
	// HeartbeatEvery is how often each node calls each master.
	HeartbeatEvery = 500 * time.Millisecond
	// silenceLimit is how long a node may go unheard and still count as alive.
	silenceLimit = 10 * HeartbeatEvery
)

// Roster is what a master has heard from other nodes.
type Roster struct {
	began time.Time

	mu    sync.Mutex
	heard map[string]heard
	// masters has their addresses as last heard of, which may be newer than the catalog's.
	masters map[string]string
}

type heard struct {
	*protocol.Pulse
	at time.Time
}

// NewRoster returns a roster that has heard nothing.
func NewRoster() *Roster {
	return &Roster{began: time.Now(), heard: map[string]heard{}, masters: map[string]string{}}
}

func (r *Roster) hear(pulse *protocol.Pulse) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.heard[pulse.Node.Name] = (heard{pulse, time.Now()}); pulse.Node.Role == pki.Master {
		r.masters[pulse.Node.Name] = pulse.Node.Addr
	}
}

// Learn takes masters' addresses at second hand, unless they themselves are being heard.
func (r *Roster) Learn(masters map[string]string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for name, addr := range masters {
		if time.Since(r.heard[name].at) > silenceLimit {
			r.masters[name] = addr
		}
	}
}

// Masters returns the masters' addresses, by name.
func (r *Roster) Masters() map[string]string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return maps.Clone(r.masters)
}

// suspect takes a node for dead until it is next heard.
func (r *Roster) suspect(name string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.heard[name] = heard{}
}

// pulse returns a live node's last, or nil. known is false if it is too early to say.
func (r *Roster) pulse(name string) (pulse *protocol.Pulse, known bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	last, known := r.heard[name]
	if time.Since(last.at) > silenceLimit {
		return nil, known || time.Since(r.began) > silenceLimit
	}
	return last.Pulse, true
}

// Pulse returns what a node last said of itself, or nil if it is not alive.
func (m *Master) Pulse(node *catalog.Node) *protocol.Pulse {
	if node.Name == m.Name {
		return &protocol.Pulse{Node: *node}
	}
	if m.isLocal(node.Name) {
		return m.Local.Pulse(*node)
	}
	pulse, _ := m.Roster.pulse(node.Name)
	return pulse
}

func (m *Master) isLocal(slave string) bool { return m.Local != nil && m.Local.Name == slave }

// Slaves lists the live slaves. A master that has just started waits to hear.
func (m *Master) Slaves(ctx context.Context, state *catalog.State) ([]schedule.Slave, error) {
	registered := state.NodesOf(pki.Slave)
	unheard := func(node *catalog.Node) bool {
		_, known := m.Roster.pulse(node.Name)
		return !known && !m.isLocal(node.Name)
	}
	for slices.ContainsFunc(registered, unheard) {
		select {
		case <-time.After(HeartbeatEvery / 20):
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
	var alive []schedule.Slave
	for _, node := range registered {
		if pulse := m.Pulse(node); pulse != nil {
			alive = append(alive, schedule.Slave{Node: &pulse.Node, Cores: pulse.Cores, Memory: pulse.Memory})
		}
	}
	if len(alive) == 0 {
		return nil, fault.New(fault.General, "no slave is alive (%d have joined); start one with sphere slave", len(registered))
	}
	return alive, nil
}
