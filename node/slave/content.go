package slave

import (
	"context"

	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/storage/content"
	"github.com/sphereql/sphere/storage/replica"
	"github.com/sphereql/sphere/storage/store"
	"github.com/sphereql/sphere/wire/bulk"
	"github.com/sphereql/sphere/wire/pki"
	"github.com/sphereql/sphere/wire/vector"
)

// ReadContent gives what a slice has of a file.
func (s *Slave) ReadContent(r *protocol.Content, take content.Take) error {
	handle, err := s.Store.Read(r.Slice)
	if err == nil {
		defer handle.Release()
		err = store.Unreadable(r.Slice, func() error { return content.Read(handle.Reader, r.Span, take) })
	}
	return replica.Blame(s.Name, r.Slice, err)
}

func (s *Slave) sendContent(_ context.Context, peer pki.Peer, r *protocol.Content, stream *bulk.Stream) error {
	if err := s.network.Gate.Check(r.Ticket, peer, replica.File(r.Slice)); err != nil && peer.Role != pki.Master {
		return err
	}
	b := vector.NewBatch(protocol.ContentTypes())
	return stream.SendBatches(b.Types(), func(emit vector.Emit) error {
		return s.ReadContent(r, func(position int64, data []byte) error {
			b.Reset()
			b.Columns[0].AppendInt(position)
			b.Columns[1].AppendBytes(data)
			b.Rows = 1
			return emit(b)
		})
	})
}
