package slave

import (
	"bytes"
	"context"
	"errors"
	"io"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/storage/replica"
	"github.com/sphereql/sphere/wire/bulk"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/pki"
	"github.com/sphereql/sphere/wire/rpc"
	"github.com/sphereql/sphere/wire/vector"
)

// Network is how a slave reaches the others and judges their tickets.
type Network struct {
	Self    *catalog.Node
	Calls   *rpc.Client
	Streams *bulk.Client
	Gate    *pki.Gate
}

func (n Network) addr(other *catalog.Node) string {
	if n.Self.QUIC && other.QUIC && n.Self.Site != other.Site {
		return rpc.QUIC + other.Addr
	}
	return other.Addr
}

// Open readies the slave for a job's tasks, until end is called.
func (s *Slave) Open(job *plan.Job) (end func()) {
	wallet := protocol.NewWallet(s.network.Calls, job.Master, job.ID, job.Ticket)
	return s.Engine.Open(job, func(ctx context.Context, other *catalog.Node, file string, call replica.Call) error {
		ticket, err := wallet.Ticket(ctx, file)
		if err != nil {
			return fault.At(s.Name, err)
		}
		return call(ctx, s.network.addr(other), ticket)
	})
}

func answer[Req, Resp any](server *rpc.Server, method rpc.Method[Req, Resp], f func(context.Context, *Req) (*Resp, error)) {
	method.Handle(server, func(ctx context.Context, _ pki.Peer, request *Req) (*Resp, error) { return f(ctx, request) })
}

// Serve answers the calls that are made on slaves, and lets this one make them.
func (s *Slave) Serve(calls *rpc.Server, streams *bulk.Server, network Network) {
	s.network, s.Copier.Client = network, network.Streams
	s.Copier.Serve(streams, network.Gate)
	s.Fetch = func(ctx context.Context, addr string, ticket *pki.Ticket, pieces []plan.Piece, types []vector.Type, emit vector.Emit) error {
		return protocol.Fetch(ctx, network.Streams, addr, ticket, pieces, types, emit)
	}
	protocol.HoldJob.Handle(streams, s.holdJob)
	protocol.ReadPieces.Handle(streams, func(ctx context.Context, peer pki.Peer, r *protocol.Pieces, stream *bulk.Stream) error {
		if len(r.Pieces) > 0 && peer.Role != pki.Master {
			if err := network.Gate.Check(r.Ticket, peer, plan.Outputs(r.Pieces[0].Job)); err != nil {
				return err
			}
		}
		return stream.SendBatches(r.Types, func(emit vector.Emit) error { return s.readGathered(ctx, r, emit) })
	})
	protocol.UploadSegment.Handle(streams, func(ctx context.Context, peer pki.Peer, r *protocol.Segment, stream *bulk.Stream) error {
		if err := network.Gate.Check(r.Ticket, peer, plan.Uploads(r.ID.Job)); err != nil && peer.Role != pki.Master {
			return err
		}
		return s.Upload(ctx, r.ID, stream.ReceiveBatches)
	})
	protocol.ReadContent.Handle(streams, s.sendContent)
	protocol.UpdateMirror.Handle(streams, s.receiveMirror)
	answer(calls, protocol.RunTask, s.Run)
	answer(calls, protocol.ListSlices, s.List)
	answer(calls, protocol.DeleteSlices, s.Delete)
	answer(calls, protocol.RepairSlice, s.Repair)
	answer(calls, protocol.AuditSlices, s.Audit)
	answer(calls, protocol.EarlierMirrors, s.EarlierMirrors)
}

// readGathered joins small blocks, each of which would otherwise cost a frame and a system call.
func (s *Slave) readGathered(ctx context.Context, r *protocol.Pieces, emit vector.Emit) error {
	const small, enough = 16 << 10, 96 << 10
	held := vector.NewBatch(r.Types)
	defer held.Free()
	flush := func() error {
		defer held.Reset()
		return emit(held)
	}
	err := s.Read(ctx, r.Pieces, func(b *vector.Batch) error {
		if b.Size() >= small {
			if err := flush(); err != nil {
				return err
			}
			return emit(b)
		}
		if held.Append(b); held.Size() >= enough {
			return flush()
		}
		return nil
	})
	if err != nil {
		return err
	}
	return flush()
}

func (s *Slave) receiveMirror(ctx context.Context, _ pki.Peer, update *protocol.MirrorUpdate, stream *bulk.Stream) error {
	var entries bytes.Buffer
	if err := stream.ReceiveBytes(&entries); err != nil {
		return err
	}
	update.Entries = entries.Bytes()
	position, err := s.UpdateMirror(ctx, update)
	if err != nil {
		return err
	}
	return stream.Send(position)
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
