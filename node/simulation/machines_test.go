package simulation

import (
	"fmt"
	"time"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/pki"
)

// The cores, memory and links are those of the testbed in the Sector and Sphere paper. The speeds
// of disks and cores and the round trips are assumed. A disk's seeks are not modelled.
const (
	cores       = 2
	memory      = 3e9 // the budget of a machine with 4 GB
	nodeLink    = 1e9 / 8
	siteLink    = 10e9 / 8
	diskRate    = 70e6
	diskRequest = 100 * time.Microsecond
	// What a core does in a second.
	dealRate = 150e6
	sortRate = 60e6
	// silence is how long a master takes to give up a slave.
	silence = 5 * time.Second
)

// roundTrips is in milliseconds, between two sites in Chicago, San Diego and Baltimore.
var roundTrips = [4][4]float64{{0.2, 1, 55, 22}, {1, 0.2, 55, 22}, {55, 55, 0.2, 71}, {22, 22, 71, 0.2}}

type site struct {
	number  int
	in, out device
}

type machine struct {
	*catalog.Node
	site          *site
	disk, in, out device
	// slowness multiplies the time that its cores take.
	slowness      float64
	dead, givenUp bool
	// idle counts its free cores, and wanting has the tasks that wait for one.
	idle    int
	wanting []func()
	// stuck has what waits for the machine, which is dead, to be given up.
	stuck []func()

	outputs map[plan.OutputID]*output
	// held is the bytes of outputs that are in memory, and spilled of those on disk.
	held, spilled int64
	splitters     []byte
	// met has the machines that it has connected to.
	met map[*machine]bool
}

func newMachine(name string, at *site, rack int) *machine {
	return &machine{
		Node: &catalog.Node{Name: name, ID: name, Role: pki.Slave, Site: fmt.Sprint("site-", at.number), Rack: fmt.Sprint("rack-", rack)},
		site: at, disk: device{rate: diskRate, overhead: diskRequest}, in: device{rate: nodeLink}, out: device{rate: nodeLink},
		slowness: 1, idle: cores, outputs: map[plan.OutputID]*output{}, met: map[*machine]bool{},
	}
}

func (m *machine) takeCore(then func()) {
	if m.idle == 0 {
		m.wanting = append(m.wanting, then)
		return
	}
	m.idle--
	then()
}

func (m *machine) freeCore() {
	if m.idle++; len(m.wanting) > 0 {
		next := m.wanting[0]
		m.wanting = m.wanting[1:]
		m.takeCore(next)
	}
}

func (m *machine) compute(bytes int64, rate float64) time.Duration {
	return timeFor(bytes, rate/m.slowness)
}

// latency is that of a call. The first must also connect, with TLS.
func (m *machine) latency(other *machine) time.Duration {
	trips := 1.0
	if m == other {
		return 0
	} else if !m.met[other] {
		m.met[other], trips = true, 3
	}
	return time.Duration(trips * roundTrips[m.site.number][other.site.number] * float64(time.Millisecond))
}

// send returns when the last of some bytes will have passed every link on their way.
func send(now time.Duration, from, to *machine, bytes int64) time.Duration {
	if from == to {
		return now
	}
	done := max(from.out.use(now, bytes, 0), to.in.use(now, bytes, 0))
	if from.site != to.site {
		done = max(done, from.site.out.use(now, bytes, 0), to.site.in.use(now, bytes, 0))
	}
	return done
}
