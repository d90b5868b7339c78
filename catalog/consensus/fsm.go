package consensus

import (
	"context"
	"fmt"
	"io"
	"sync"
	"sync/atomic"

	"github.com/hashicorp/raft"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/rpc"
)

// machine is the raft.FSM: it applies entries and publishes each new state.
type machine struct {
	state atomic.Pointer[catalog.State]
	// applying lets a lone voter's replay run beside Raft's own.
	applying sync.Mutex

	mu      sync.Mutex
	changed chan struct{} // closed, and replaced, at each new state
	// broken is set by an entry that cannot be read. Skipping it would make this
	// master's catalog differ from the others', so the master stops answering.
	broken error
}

func newMachine() *machine {
	m := &machine{changed: make(chan struct{})}
	m.state.Store(&catalog.State{})
	return m
}

func (m *machine) publish(state *catalog.State, broken error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.broken == nil {
		m.broken = broken
		m.state.Store(state)
	}
	close(m.changed)
	m.changed = make(chan struct{})
}

// await returns the first state at or after index.
func (m *machine) await(ctx context.Context, index uint64) (*catalog.State, error) {
	for {
		m.mu.Lock()
		state, changed, broken := m.state.Load(), m.changed, m.broken
		m.mu.Unlock()
		if broken != nil || state.Index >= index {
			return state, broken
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

func checkFormat(format int, err error) error {
	if err != nil {
		return fault.New(fault.Corrupt, "the catalog is damaged: %v", err)
	}
	if format != catalog.FormatVersion {
		return fault.New(fault.Unsupported, "the catalog has format %d and this version of SphereQL reads %d; open it with the version that wrote it", format, catalog.FormatVersion)
	}
	return nil
}

// Apply returns the command's refusal, or nil.
func (m *machine) Apply(entry *raft.Log) any {
	m.applying.Lock()
	defer m.applying.Unlock()
	if entry.Index <= m.state.Load().Index { // already replayed
		return nil
	}
	var command catalog.Command
	err := rpc.Unmarshal(entry.Data, &command)
	if err = checkFormat(command.Format, err); err != nil {
		m.publish(m.state.Load(), err)
		return err
	}
	state, err := catalog.Apply(m.state.Load(), entry.Index, &command)
	m.publish(state, nil)
	return err
}

type snapshot struct {
	Format int
	State  *catalog.State
}

func (m *machine) Snapshot() (raft.FSMSnapshot, error) {
	state, err := m.await(context.Background(), 0)
	return &snapshot{Format: catalog.FormatVersion, State: state}, err
}

func (m *machine) Restore(source io.ReadCloser) error {
	defer source.Close()
	data, err := io.ReadAll(source)
	if err != nil {
		return fmt.Errorf("reading the catalog's snapshot: %w", err)
	}
	return m.load(data)
}

func (m *machine) load(data []byte) error {
	var s snapshot
	err := rpc.Unmarshal(data, &s)
	if err = checkFormat(s.Format, err); err != nil {
		return err
	}
	m.publish(s.State, nil)
	return nil
}

func (s *snapshot) Persist(sink raft.SnapshotSink) error {
	data, err := rpc.Marshal(s)
	if err == nil {
		_, err = sink.Write(data)
	}
	if err != nil {
		_ = sink.Cancel() // the first error is the cause
		return err
	}
	return sink.Close()
}

func (s *snapshot) Release() {}
