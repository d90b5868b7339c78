// Package consensus keeps the catalog in a Raft log on bbolt. Any master can
// commit through it and read every commit acknowledged before the read began.
// It knows nothing of what the commands mean.
//
// It is exported for SphereQL's own packages and is not a supported API.
package consensus

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"path/filepath"
	"slices"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/raft"
	raftbolt "github.com/hashicorp/raft-boltdb/v2"
	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/sphereql/sphere/catalog"
)

const (
	// snapshotEvery bounds the entries that a start has to replay.
	snapshotEvery = 256
	// snapshotAtClose is lower, because a short-lived process feels every one.
	snapshotAtClose = 32
	// lockWait is how long a start waits for the folder's last user to leave.
	lockWait = time.Second
)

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
	// confirmed is when a Read began whose commits the state has.
	confirmed atomic.Pointer[time.Time]
	// alone is set for a lone voter, whose state is always the latest.
	alone bool
	// open ends at Close.
	open context.Context
	stop context.CancelFunc
}

// Open starts the voter.
func Open(config Config) (*Log, error) {
	settings := raft.DefaultConfig()
	settings.LocalID = raft.ServerID(config.Name)
	settings.SnapshotThreshold, settings.TrailingLogs = snapshotEvery, 4*snapshotEvery
	settings.ShutdownOnRemove = false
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
		// With more than one call in flight, Raft's pipeline can block for ever after a follower refuses one.
		network := raft.NewNetworkTransportWithConfig(&raft.NetworkTransportConfig{
			Stream: config.Network.stream(config.Name), MaxPool: 3, MaxRPCsInFlight: 1, Timeout: 5 * time.Second, Logger: settings.Logger,
		})
		transport, l.transport = network, network
	}
	if err := l.start(settings, transport); err != nil {
		if l.raft != nil {
			_ = l.raft.Shutdown().Error()
		}
		_ = l.transport.Close() // the first error is the cause
		if l.store != nil {
			_ = l.store.Close()
		}
		return nil, fmt.Errorf("opening the catalog in %s: %w", config.Dir, err)
	}
	l.open, l.stop = context.WithCancel(context.Background())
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
	l.store, err = raftbolt.New(raftbolt.Options{Path: filepath.Join(l.config.Dir, "raft.db"), BoltOptions: &bbolt.Options{Timeout: lockWait}})
	if errors.Is(err, bolterrors.ErrTimeout) {
		return errors.New("another process is using it; stop that one, or choose another folder")
	} else if err != nil {
		return err
	}
	if l.config.Found {
		self := raft.Server{ID: settings.LocalID, Address: transport.LocalAddr()}
		err := raft.BootstrapCluster(settings, l.store, l.store, snapshots, transport, raft.Configuration{Servers: []raft.Server{self}})
		if err != nil && !errors.Is(err, raft.ErrCantBootstrap) {
			return err
		}
	}
	if l.raft, err = raft.NewRaft(settings, l.machine, l.store, l.store, snapshots, transport); err != nil {
		return err
	}
	if l.alone = l.config.Network == nil && slices.Equal(l.Voters(), []string{l.config.Name}); l.alone {
		return l.replay()
	}
	return nil
}

// replay applies a lone voter's log at once, so that reads need not wait for an
// election. Whatever is on its disk is on a majority, and so is committed.
func (l *Log) replay() error {
	last := l.raft.LastIndex()
	for index := l.lastSnapshot() + 1; index <= last; index++ {
		var entry raft.Log
		if err := l.store.GetLog(index, &entry); err != nil {
			return err
		}
		if entry.Type == raft.LogCommand {
			l.machine.Apply(&entry)
		}
	}
	return nil
}

func (l *Log) lastSnapshot() uint64 {
	index, _ := strconv.ParseUint(l.raft.Stats()["last_snapshot_index"], 10, 64)
	return index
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
	if l.raft.State() == raft.Shutdown {
		return nil
	}
	if l.raft.LastIndex() > l.lastSnapshot()+snapshotAtClose {
		if err := l.snapshot(); err != nil {
			slog.Warn("no snapshot of the catalog was taken; the log still has everything", "error", err)
		}
	}
	l.stop()
	return errors.Join(l.raft.Shutdown().Error(), l.transport.Close(), l.store.Close())
}

func (l *Log) snapshot() error {
	if l.alone { // Raft must have caught up with replay
		if _, err := l.ask(l.open, &request{}); err != nil {
			return err
		}
	}
	return l.raft.Snapshot().Error()
}
