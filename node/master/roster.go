package master

import (
	"maps"
	"sync"
	"time"

	"github.com/sphereql/sphere/node/protocol"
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
	// latest is when any slave was last heard, and listening when that began again after a gap.
	latest, listening time.Time
	// masters has their addresses as last heard of, which may be newer than the catalog's.
	masters map[string]string
}

type heard struct {
	*protocol.Pulse
	at time.Time
}

// NewRoster returns a roster that has heard nothing.
func NewRoster() *Roster {
	return &Roster{began: time.Now(), listening: time.Now(), heard: map[string]heard{}, masters: map[string]string{}}
}

func (r *Roster) hear(pulse *protocol.Pulse) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.heard[pulse.Node.Name] = (heard{pulse, time.Now()}); pulse.Node.Role == pki.Master {
		r.masters[pulse.Node.Name] = pulse.Node.Addr
		return
	}
	if time.Since(r.latest) > silenceLimit { // it may be this master that was away
		r.listening = time.Now()
	}
	r.latest = time.Now()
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

// Keep forgets the addresses of all other masters than these.
func (r *Roster) Keep(masters map[string]string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	maps.DeleteFunc(r.masters, func(name, _ string) bool { return masters[name] == "" })
}

// suspect takes a node for dead until it is next heard.
func (r *Roster) suspect(name string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.heard[name] = heard{nil, r.heard[name].at}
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

// silence is how long a node has gone unheard while this master could hear anybody else.
func (r *Roster) silence(name string) time.Duration {
	r.mu.Lock()
	defer r.mu.Unlock()
	return min(time.Since(r.heard[name].at), time.Since(r.listening))
}

func (r *Roster) boot(name string) uint64 {
	if pulse, _ := r.pulse(name); pulse != nil {
		return pulse.Boot
	}
	return 0
}
