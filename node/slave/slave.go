// Package slave is a store of slices with an SPE, and the calls by which others
// use them. It knows nothing of the catalog or of SQL.
//
// It is exported for SphereQL's own packages and is not a supported API.
package slave

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"runtime"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/exec/memory"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/exec/spe"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/storage/replica"
	"github.com/sphereql/sphere/storage/store"
	"github.com/sphereql/sphere/udf/host"
	"github.com/sphereql/sphere/wire/bulk"
	"github.com/sphereql/sphere/wire/pki"
	"github.com/sphereql/sphere/wire/rpc"
	"github.com/sphereql/sphere/wire/vector"
)

// Slave is one slave's means.
type Slave struct {
	*spe.Engine
	Store *store.Store
}

// Open opens the slave whose folder is dir.
func Open(dir, name string, budget *memory.Budget, registry *host.Registry) (*Slave, error) {
	slices, err := store.Open(filepath.Join(dir, "slices"))
	if err != nil {
		return nil, err
	}
	spill := filepath.Join(dir, "spill")
	if err := os.MkdirAll(spill, 0o700); err != nil {
		return nil, err
	}
	return &Slave{&spe.Engine{
		Name: name, Copier: &replica.Copier{Store: slices}, Budget: budget, SpillDir: spill,
		Children: host.NewPool(filepath.Join(dir, "programs")), Registry: registry,
	}, slices}, nil
}

// Pulse describes the slave's means and load.
func (s *Slave) Pulse(node catalog.Node) *protocol.Pulse {
	node.Platform = host.Platform
	return &protocol.Pulse{Node: node, Cores: runtime.GOMAXPROCS(0), Memory: s.Budget.Limit(), Used: s.Budget.Used(), Jobs: s.Jobs()}
}

// Close is called once no job is open.
func (s *Slave) Close() {
	s.Children.Close()
	s.Store.Close()
}

// Serve answers the calls that are made on slaves, and lets this one make them.
func (s *Slave) Serve(calls *rpc.Server, streams *bulk.Server, client *bulk.Client) {
	s.Copier.Client = client
	s.Copier.Serve(streams)
	s.Fetch = func(ctx context.Context, slave *catalog.Node, pieces []plan.Piece, types []vector.Type, emit vector.Emit) error {
		return protocol.Fetch(ctx, client, slave.Addr, pieces, types, emit)
	}
	protocol.HoldJob.Handle(streams, s.holdJob)
	protocol.RunTask.Handle(calls, func(ctx context.Context, _ pki.Peer, task *plan.Task) (*plan.Report, error) {
		return s.Run(ctx, task)
	})
	protocol.ReadPieces.Handle(streams, func(ctx context.Context, _ pki.Peer, r *protocol.Pieces, stream *bulk.Stream) error {
		return stream.SendBatches(r.Types, func(emit vector.Emit) error { return s.Read(ctx, r.Pieces, emit) })
	})
	protocol.UploadSegment.Handle(streams, func(ctx context.Context, _ pki.Peer, r *protocol.Segment, stream *bulk.Stream) error {
		return s.Upload(ctx, r.ID, r.Ticket, stream.ReceiveBatches)
	})
	protocol.ListSlices.Handle(calls, func(context.Context, pki.Peer, *protocol.Nothing) (*protocol.Slices, error) {
		ids, err := s.Store.List()
		return &protocol.Slices{IDs: ids}, err
	})
	protocol.DeleteSlices.Handle(calls, func(_ context.Context, _ pki.Peer, r *protocol.Slices) (*protocol.Nothing, error) {
		return &protocol.Nothing{}, s.Store.Delete(r.IDs)
	})
}

// holdJob ties a job to a connection, so that a master that dies leaves nothing.
func (s *Slave) holdJob(ctx context.Context, _ pki.Peer, job *plan.Job, stream *bulk.Stream) error {
	defer s.Open(job)()
	err := stream.Send(&protocol.Nothing{})
	for err == nil {
		var release plan.Release
		if err = stream.Receive(&release); err == nil {
			err = s.Release(ctx, job.ID, release)
		}
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}
