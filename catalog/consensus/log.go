// Package consensus keeps the catalog in a Raft log on bbolt. Any master can
// commit through it and read every commit acknowledged before the read began.
// It knows nothing of what the commands mean.
//
// It is exported for SphereQL's own packages and is not a supported API.
package consensus

import (
	"errors"
	"fmt"
	"io"
	"log/slog"
	"path/filepath"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/raft"
	raftbolt "github.com/hashicorp/raft-boltdb/v2"

	"github.com/sphereql/sphere/catalog"
)

// snapshotEvery bounds the entries that a start has to replay.
const snapshotEvery = 256

// Config describes one voter.
type Config struct {
	Dir  string
	Name string
	// Found makes an empty Dir the first voter of a new cluster.
	Found bool
	// Network links the voters. It is nil for the lone voter of an embedded engine.
	Network *Network
}

// Log is one master's copy of the catalog.
type Log struct {
	config    Config
	raft      *raft.Raft
	machine   *machine
	store     *raftbolt.BoltStore
	transport raft.WithClose
	// settled is the last term in which this master, as leader, had applied all
	// entries of earlier terms.
	settled atomic.Uint64
}

// Open starts the voter.
func Open(config Config) (*Log, error) {
	settings := raft.DefaultConfig()
	settings.LocalID = raft.ServerID(config.Name)
	settings.SnapshotThreshold, settings.TrailingLogs = snapshotEvery, 4*snapshotEvery
	settings.SnapshotInterval = 30 * time.Second
	settings.Logger = hclog.NewNullLogger()

	l := &Log{config: config, machine: newMachine()}
	var transport raft.Transport
	if config.Network == nil {
		// A lone voter has nobody to wait for, so it elects itself at once.
		settings.HeartbeatTimeout, settings.ElectionTimeout = 5*time.Millisecond, time.Second
		settings.LeaderLeaseTimeout = settings.HeartbeatTimeout
		_, memory := raft.NewInmemTransport(raft.ServerAddress(config.Name))
		transport, l.transport = memory, memory
	} else {
		settings.HeartbeatTimeout, settings.ElectionTimeout = 750*time.Millisecond, 750*time.Millisecond
		settings.LeaderLeaseTimeout, settings.CommitTimeout = 750*time.Millisecond, 10*time.Millisecond
		settings.Logger = hclog.FromStandardLogger(slog.NewLogLogger(slog.Default().Handler(), slog.LevelDebug), &hclog.LoggerOptions{Name: "raft"})
		network := raft.NewNetworkTransportWithLogger(config.Network.stream(config.Name), 3, 5*time.Second, settings.Logger)
		transport, l.transport = network, network
	}
	if err := l.start(settings, transport); err != nil {
		_ = l.transport.Close() // the first error is the cause
		if l.store != nil {
			_ = l.store.Close()
		}
		return nil, fmt.Errorf("opening the catalog in %s: %w", config.Dir, err)
	}
	if config.Network != nil {
		l.serve(config.Network.Server)
	}
	return l, nil
}

func (l *Log) start(settings *raft.Config, transport raft.Transport) error {
	snapshots, err := raft.NewFileSnapshotStore(l.config.Dir, 2, io.Discard)
	if err != nil {
		return err
	}
	if l.store, err = raftbolt.NewBoltStore(filepath.Join(l.config.Dir, "raft.db")); err != nil {
		return err
	}
	if l.config.Found {
		self := raft.Server{ID: settings.LocalID, Address: transport.LocalAddr()}
		err := raft.BootstrapCluster(settings, l.store, l.store, snapshots, transport, raft.Configuration{Servers: []raft.Server{self}})
		if err != nil && !errors.Is(err, raft.ErrCantBootstrap) {
			return err
		}
	}
	l.raft, err = raft.NewRaft(settings, l.machine, l.store, l.store, snapshots, transport)
	return err
}

// State returns this master's latest state, which may lag behind the leader's.
func (l *Log) State() *catalog.State { return l.machine.state.Load() }

// Leader names the leader as this master knows it, or is "".
func (l *Log) Leader() string {
	_, id := l.raft.LeaderWithID()
	return string(id)
}

// Voters names the masters that have a vote.
func (l *Log) Voters() []string {
	var names []string
	for _, server := range l.raft.GetConfiguration().Configuration().Servers {
		names = append(names, string(server.ID))
	}
	return names
}

// Close stops the voter. It takes a snapshot first if one is due, since a
// short-lived process never reaches Raft's own timer.
func (l *Log) Close() error {
	last, _ := strconv.ParseUint(l.raft.Stats()["last_snapshot_index"], 10, 64)
	if l.State().Index > last+snapshotEvery {
		if err := l.raft.Snapshot().Error(); err != nil {
			slog.Warn("no snapshot of the catalog was taken; the log still has everything", "error", err)
		}
	}
	return errors.Join(l.raft.Shutdown().Error(), l.transport.Close(), l.store.Close())
}
