// Package replica moves slices between slaves: it makes a new slice's further
// copies, and fetches a slice that a slave lacks. It knows nothing of queries.
//
// It is exported for SphereQL's own packages and is not a supported API.
package replica

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/storage/store"
	"github.com/sphereql/sphere/wire/bulk"
	"github.com/sphereql/sphere/wire/pki"
)

var (
	putMethod = bulk.Method[catalog.SliceID]{Name: "PutSlice", Roles: []pki.Role{pki.Slave}}
	getMethod = bulk.Method[catalog.SliceID]{Name: "GetSlice", Roles: []pki.Role{pki.Slave}}
)

// Copier moves slices in and out of one slave's store.
type Copier struct {
	Store *store.Store
	// Client is nil when there are no other slaves.
	Client *bulk.Client
}

// Serve lets other slaves put and get slices.
func (c *Copier) Serve(server *bulk.Server) {
	putMethod.Handle(server, func(_ context.Context, _ pki.Peer, id *catalog.SliceID, stream *bulk.Stream) error {
		pending, handle, err := c.receive(*id, stream)
		if err != nil {
			return err
		}
		handle.Release()
		return pending.Commit()
	})
	getMethod.Handle(server, func(_ context.Context, _ pki.Peer, id *catalog.SliceID, stream *bulk.Stream) error {
		return c.send(*id, stream)
	})
}

func (c *Copier) send(id catalog.SliceID, stream *bulk.Stream) error {
	file, err := c.Store.File(id)
	if err != nil {
		return err
	}
	defer file.Close()
	return stream.SendBytes(func(w io.Writer) error {
		_, err := io.CopyBuffer(w, struct{ io.Reader }{file}, make([]byte, 256<<10))
		return err
	})
}

// receive takes a slice and checks all of it, so that damage does not spread.
func (c *Copier) receive(id catalog.SliceID, stream *bulk.Stream) (*store.Pending, *store.Handle, error) {
	pending, err := c.Store.Create(id)
	if err != nil {
		return nil, nil, err
	}
	var handle *store.Handle
	if err = stream.ReceiveBytes(pending); err == nil {
		handle, err = pending.Map()
	}
	if err == nil {
		if err = handle.Verify(); err != nil {
			handle.Release()
		}
	}
	if err != nil {
		pending.Abort()
		return nil, nil, err
	}
	return pending, handle, nil
}

// Borrow fetches a slice from the first holder that has a good copy. The copy
// lasts only until the handle is released.
func (c *Copier) Borrow(ctx context.Context, id catalog.SliceID, holders []*catalog.Node) (*store.Handle, error) {
	var failures []error
	for _, holder := range holders {
		var handle *store.Handle
		err := getMethod.Call(ctx, c.Client, holder.Addr, &id, func(stream *bulk.Stream) error {
			pending, received, err := c.receive(id, stream)
			if err == nil {
				handle = received
				pending.Abort()
			}
			return err
		})
		if handle != nil {
			return handle, nil
		}
		failures = append(failures, fmt.Errorf("%s: %w", holder.Name, err))
	}
	return nil, fmt.Errorf("no copy of slice %s can be read: %w", id, errors.Join(failures...))
}
