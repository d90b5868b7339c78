// Package master is what one master does for all its sessions: it reads and
// commits the catalog, knows which slaves are alive, runs plans on them, and
// tidies up in the background. It knows nothing of SQL text or of clients.
//
// It is exported for SphereQL's own packages and is not a supported API.
package master

import (
	"context"
	"sync"
	"time"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/consensus"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/node/slave"
	"github.com/sphereql/sphere/udf/host"
	"github.com/sphereql/sphere/wire/bulk"
	"github.com/sphereql/sphere/wire/rpc"
)

// recentTransaction is how long an open transaction holds off compaction, which
// would make its changes conflict.
const recentTransaction = 10 * time.Minute

// Config is what a master is made from.
type Config struct {
	Name   string
	Log    *consensus.Log
	Roster *Roster
	Tuning plan.Tuning
	// Local, if set, is a slave in this process, which is used without sockets.
	Local *slave.Slave
	// Registry has the functions of this process, if all the slaves are in it.
	Registry *host.Registry
	// Calls and Streams are nil if there is no other node.
	Calls   *rpc.Client
	Streams *bulk.Client
}

// Master is safe for concurrent use.
type Master struct {
	Config
	Queries QueryLog
	// Retrying is held by a statement that is run again after a conflict, so that
	// those that contend take turns.
	Retrying sync.Mutex

	mu        sync.Mutex
	snapshots map[*Snapshot]bool
	keeper    keeper
}

// New starts a master. The caller keeps ownership of what Config holds.
func New(config Config) *Master {
	m := &Master{Config: config, snapshots: map[*Snapshot]bool{}}
	m.startKeeper()
	return m
}

// Snapshot is the catalog at one moment. Its slices stay readable until Release.
type Snapshot struct {
	*catalog.State
	master *Master
	floor  uint64
	// transaction is when the snapshot was taken for one, else zero.
	transaction time.Time
}

// Snapshot returns a state that has every commit acknowledged so far.
func (m *Master) Snapshot(ctx context.Context, forTransaction bool) (*Snapshot, error) {
	s := &Snapshot{master: m}
	if forTransaction {
		s.transaction = time.Now()
	}
	m.mu.Lock()
	s.floor, m.snapshots[s] = m.Log.State().Index, true
	m.mu.Unlock()
	var err error
	if s.State, err = m.Log.Read(ctx); err != nil {
		s.Release()
		return nil, err
	}
	return s, nil
}

// Release may be called more than once.
func (s *Snapshot) Release() {
	s.master.mu.Lock()
	defer s.master.mu.Unlock()
	delete(s.master.snapshots, s)
}

func (m *Master) activity() *protocol.Activity {
	m.mu.Lock()
	defer m.mu.Unlock()
	a := &protocol.Activity{Oldest: m.Log.State().Index}
	for s := range m.snapshots {
		a.Oldest, a.Transactions = min(a.Oldest, s.floor), a.Transactions || time.Since(s.transaction) < recentTransaction
	}
	return a
}

// Commit applies changes atomically. It does not obey cancellation, since the
// caller must learn the outcome.
func (m *Master) Commit(ctx context.Context, changes ...catalog.Change) error {
	_, err := m.Log.Commit(context.WithoutCancel(ctx), changes...)
	return err
}
