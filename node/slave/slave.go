// Package slave is a store of slices with an SPE, and the calls by which others
// use them. It knows nothing of the catalog or of SQL.
//
// It is exported for SphereQL's own packages and is not a supported API.
package slave

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/exec/memory"
	"github.com/sphereql/sphere/exec/spe"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/storage/mirror"
	"github.com/sphereql/sphere/storage/replica"
	"github.com/sphereql/sphere/storage/store"
	"github.com/sphereql/sphere/udf/host"
)

// Slave is one slave's means.
type Slave struct {
	*spe.Engine
	Store *store.Store
	// Leaving is set once it is stopping.
	Leaving atomic.Bool

	dir     string
	mirror  *mirror.Mirror
	network Network
	boot    uint64
	// epoch is that of protocol.Slices.
	mu    sync.Mutex
	epoch uint64
}

// The parts of a slave's folder that belong to one cluster.
const (
	slicesFolder = "slices"
	mirrorFile   = "catalog.mirror"
)

// Open opens the slave whose folder is dir.
func Open(dir, name string, budget *memory.Budget, registry *host.Registry) (*Slave, error) {
	slices, err := store.Open(filepath.Join(dir, slicesFolder))
	if err != nil {
		return nil, err
	}
	spill := filepath.Join(dir, "spill")
	if err := os.MkdirAll(spill, 0o700); err != nil {
		return nil, err
	}
	boot := rand.Uint64()>>1 + 1
	return &Slave{Engine: &spe.Engine{
		Name: name, Copier: &replica.Copier{Store: slices}, Budget: budget, SpillDir: spill,
		Children: host.NewPool(filepath.Join(dir, "programs")), Registry: registry,
	}, Store: slices, dir: dir, mirror: &mirror.Mirror{Path: filepath.Join(dir, mirrorFile)}, boot: boot, epoch: boot}, nil
}

// Pulse describes the slave's means and load.
func (s *Slave) Pulse(node catalog.Node) *protocol.Pulse {
	node.Platform = host.Platform
	pulse := &protocol.Pulse{Node: node, Cores: runtime.GOMAXPROCS(0), Memory: s.Budget.Limit(), Used: s.Budget.Used(), Jobs: s.Jobs(), Leaving: s.Leaving.Load(), Boot: s.boot}
	pulse.Free, pulse.Full = s.Store.Free()
	return pulse
}

// Close is called once no job is open.
func (s *Slave) Close() {
	s.Children.Close()
	s.Store.Close()
}
