// Package master is what one master does for all its sessions: it reads and
// commits the catalog, knows which slaves are alive, runs plans on them, and
// tidies up in the background. It knows nothing of SQL text or of clients.
//
// It is exported for SphereQL's own packages and is not a supported API.
package master

import (
	"cmp"
	"context"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/access"
	"github.com/sphereql/sphere/catalog/consensus"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/node/slave"
	"github.com/sphereql/sphere/udf/host"
	"github.com/sphereql/sphere/wire/bulk"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/pki"
	"github.com/sphereql/sphere/wire/rpc"
)

// recentTransaction is how long an open transaction holds off compaction, which
// would make its changes conflict.
const recentTransaction = 10 * time.Minute

// Config is what a master is made from.
type Config struct {
	// Addr is its node port, if it has one.
	Name, Addr string
	Authority  *pki.Authority
	// Allow has the addresses that nodes may have.
	Allow  access.Networks
	Log    *consensus.Log
	Roster *Roster
	Tuning plan.Tuning
	// Local, if set, is a slave in this process, which is used without sockets.
	Local *slave.Slave
	// Own, if set, has the master's name and no data. It answers what needs none while no slave is alive.
	Own *slave.Slave
	// Registry has the functions of this process, if all the slaves are in it.
	Registry *host.Registry
	// Calls and Streams are nil if there is no other node.
	Calls   *rpc.Client
	Streams *bulk.Client
}

// Master is safe for concurrent use.
type Master struct {
	Config
	Started time.Time
	// Leaving is set once it is stopping, and Repaired counts the bytes of the repairs that it has ordered.
	Leaving  atomic.Bool
	Repaired atomic.Int64
	// Retrying is held by a statement that is run again after a conflict, so that
	// those that contend take turns.
	Retrying sync.Mutex

	keeper       keeper
	small, large queue
	// migrating is held for a round of moves, and collecting guards sentences, which is by slave.
	migrating  chan struct{}
	collecting sync.Mutex
	sentences  map[string]*sentence

	mu        sync.Mutex
	snapshots map[*Snapshot]bool
	jobs      map[uint64]*job
	mirrors   map[string]*mirrorLink
	damaged   map[Copy]bool
	seats     map[int64]*Seat
	lastID    int64
	log       queryLog
	// behind has the IDs of the materialised views whose readers had to recompute them.
	behind map[uint64]bool
	heat   heat
}

// New makes a master, which must be started. The caller keeps ownership of what Config holds.
func New(config Config) *Master {
	m := &Master{
		Config: config, Started: time.Now(), migrating: make(chan struct{}, 1), sentences: map[string]*sentence{}, snapshots: map[*Snapshot]bool{},
		jobs: map[uint64]*job{}, mirrors: map[string]*mirrorLink{}, damaged: map[Copy]bool{}, seats: map[int64]*Seat{}, behind: map[uint64]bool{},
	}
	m.keeper.wanted, m.keeper.closing = make(chan struct{}, 1), make(chan struct{})
	m.keeper.ctx, m.keeper.cancel = context.WithCancel(context.Background())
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
	return m.snapshot(ctx, forTransaction, 0)
}

// StaleSnapshot returns a state that may lack the commits of the last while.
func (m *Master) StaleSnapshot(ctx context.Context, age time.Duration) (*Snapshot, error) {
	return m.snapshot(ctx, false, age)
}

// keepCurrent lets stale reads do without the leader.
func (m *Master) keepCurrent(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, HeartbeatEvery)
	defer cancel()
	_, _ = m.Log.ReadWithin(ctx, HeartbeatEvery) // whoever needs the leader is told that there is none
	return nil
}

func (m *Master) snapshot(ctx context.Context, forTransaction bool, age time.Duration) (*Snapshot, error) {
	s := &Snapshot{master: m}
	if forTransaction {
		s.transaction = time.Now()
	}
	m.mu.Lock()
	s.floor, m.snapshots[s] = m.Log.State().Index, true
	m.mu.Unlock()
	var err error
	if s.State, err = m.Log.ReadWithin(ctx, age); err != nil {
		s.Release()
		return nil, fault.At(m.Name, err)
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
	_, err := m.Submit(ctx, catalog.NewCommand(changes...))
	return err
}

// Submit is Commit for a whole command. It returns once slaves have it too, if any can.
func (m *Master) Submit(ctx context.Context, command *catalog.Command) (*catalog.State, error) {
	state, err := m.Log.Submit(context.WithoutCancel(ctx), command)
	if err != nil {
		return nil, fault.At(m.Name, err)
	}
	if err := m.mirror(state); err != nil {
		slog.Warn("a commit is in too few of the slaves' copies of the catalog, for now", "error", err)
	}
	return state, nil
}

// Answer commits a client's request. Unless some slave can keep a copy, it would not outlive the masters, and is refused.
func (m *Master) Answer(ctx context.Context, request, holder uint64, rows int64, changes []catalog.Change) error {
	if _, err := m.Slaves(ctx); ctx.Err() != nil || fault.CodeOf(err) == fault.Unreachable {
		return cmp.Or(ctx.Err(), err)
	}
	command := catalog.NewCommand(changes...)
	command.ID, command.Holder, command.Rows = cmp.Or(request, command.ID), holder, rows
	state, err := m.Submit(ctx, command)
	if err != nil {
		return err
	} else if applied, _ := state.Applied(command.ID); applied.Rows == catalog.Void {
		return fault.New(fault.Cancelled, "the client had given up on the statement, and it took no effect")
	}
	return nil
}

// Settle returns the rows of the command that a request became, or makes sure that it never
// applies and returns catalog.Void.
func (m *Master) Settle(ctx context.Context, doubt *protocol.Doubt) (int64, error) {
	void := catalog.NewCommand()
	void.ID, void.Rows = doubt.Request, catalog.Void
	state, err := m.Submit(ctx, void)
	if err != nil {
		return 0, err
	}
	applied, _ := state.Applied(doubt.Request)
	if applied.Rows == catalog.Void && state.Forgotten > doubt.Since {
		return 0, fault.New(fault.General, "the connection was lost too long ago to tell whether the statement took effect")
	}
	return applied.Rows, nil
}
