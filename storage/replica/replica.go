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
	"strings"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/storage/store"
	"github.com/sphereql/sphere/wire/bulk"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/pki"
)

// Put and Get are the calls by which slaves move slices.
var (
	Put = bulk.Method[Request]{Name: "PutSlice", Roles: []pki.Role{pki.Slave}}
	Get = bulk.Method[Request]{Name: "GetSlice", Roles: []pki.Role{pki.Slave}}
)

// Request names a slice and, for Put, the table whose rows it has.
type Request struct {
	Slice  catalog.SliceID
	Table  uint64
	Ticket *pki.Ticket
}

// File is how a ticket names a slice, to be read.
func File(id catalog.SliceID) string { return "slice " + id.String() }

// NewFiles is how a ticket names the slices that a statement will write for a table.
func NewFiles(table, basis uint64) string {
	return fmt.Sprintf("new slices of table %x from %d", table, basis)
}

// Copier moves slices in and out of one slave's store.
type Copier struct {
	Store *store.Store
	// Client is nil when there are no other slaves.
	Client *bulk.Client

	pace pace
}

// Via makes a call on a slave, at the address and with the ticket that suit a file. It may
// cut the call short, and names the slave in a failure to reach it.
type Via func(ctx context.Context, slave *catalog.Node, file string, call Call) error

// Call is a transfer that is about to be made.
type Call func(ctx context.Context, addr string, ticket *pki.Ticket) error

// Serve lets other slaves put and get slices.
func (c *Copier) Serve(server *bulk.Server, gate *pki.Gate) {
	Put.Handle(server, func(_ context.Context, peer pki.Peer, r *Request, stream *bulk.Stream) error {
		if err := gate.Check(r.Ticket, peer, NewFiles(r.Table, r.Slice.Basis)); err != nil {
			return err
		}
		pending, handle, err := c.receive(r.Slice, stream, unchanged)
		if err != nil {
			return err
		}
		table := handle.Identity.Table
		if handle.Release(); table != r.Table || c.Store.Stamp(r.Slice) != (store.Stamp{}) {
			pending.Abort()
			return fault.New(fault.AccessDenied, "slice %s is not a new one of the ticket's table", r.Slice)
		}
		return pending.Commit()
	})
	Get.Handle(server, func(_ context.Context, peer pki.Peer, r *Request, stream *bulk.Stream) error {
		if err := gate.Check(r.Ticket, peer, File(r.Slice)); err != nil {
			return err
		}
		return c.send(r.Slice, stream)
	})
}

func unchanged(w io.Writer) io.Writer { return w }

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
func (c *Copier) receive(id catalog.SliceID, stream *bulk.Stream, through func(io.Writer) io.Writer) (*store.Pending, *store.Handle, error) {
	pending, err := c.Store.Create(id)
	if err != nil {
		return nil, nil, err
	}
	var handle *store.Handle
	if err = stream.ReceiveBytes(through(pending)); err == nil {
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
func (c *Copier) Borrow(ctx context.Context, id catalog.SliceID, holders []*catalog.Node, via Via) (borrowed *store.Handle, err error) {
	err = c.fetch(ctx, id, holders, via, unchanged, func(pending *store.Pending, handle *store.Handle) error {
		pending.Abort()
		borrowed = handle
		return nil
	})
	return borrowed, err
}

// fetch gives use the first good copy, once.
func (c *Copier) fetch(ctx context.Context, id catalog.SliceID, holders []*catalog.Node, via Via, through func(io.Writer) io.Writer, use func(*store.Pending, *store.Handle) error) error {
	var failures []error
	for _, holder := range holders {
		var pending *store.Pending
		var handle *store.Handle
		err := via(ctx, holder, File(id), func(ctx context.Context, addr string, ticket *pki.Ticket) error {
			return Get.Call(ctx, c.Client, addr, &Request{Slice: id, Ticket: ticket}, func(stream *bulk.Stream) (err error) {
				pending, handle, err = c.receive(id, stream, through)
				return err
			})
		})
		if handle != nil {
			return use(pending, handle)
		} else if fault.CodeOf(err) == fault.DiskFull {
			return err
		}
		failures = append(failures, fmt.Errorf("%s: %w", holder.Name, Blame(holder.Name, id, err)))
	}
	return fmt.Errorf("no copy of slice %s can be read: %w", id, errors.Join(failures...))
}

// Blame says whose copy of which slice is damaged, if that is what err is.
func Blame(slave string, id catalog.SliceID, err error) error {
	flat := fault.Flatten(err)
	if flat == nil || flat.Code != fault.Corrupt || flat.Slice != "" || !strings.Contains(flat.Message, id.String()) {
		return err
	}
	flat.Node, flat.Slice = slave, id.String()
	return flat
}
