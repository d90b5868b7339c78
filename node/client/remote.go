package client

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"time"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/wire/bulk"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/pki"
	"github.com/sphereql/sphere/wire/rpc"
	"github.com/sphereql/sphere/wire/vector"
)

// loginLimit is how long one master has to answer before the next is tried.
const loginLimit = 5 * time.Second

// remote is a session on a master across the network.
type remote struct {
	addr            string
	key             protocol.Key
	dialers         [2]*rpc.Client
	masters, slaves *bulk.Client
	// end breaks off the call that holds the session, and ended follows.
	end   context.CancelFunc
	ended chan struct{}
}

// Dial opens a session on the first of the masters that answers. trust says which
// cluster they must belong to.
func Dial(ctx context.Context, masters []string, trust *tls.Config, login protocol.Login) (Conn, error) {
	r := &remote{dialers: [2]*rpc.Client{rpc.NewClient(pki.RequireRole(trust, pki.Master)), rpc.NewClient(pki.RequireRole(trust, pki.Slave))}}
	r.masters, r.slaves = bulk.NewClient(r.dialers[0]), bulk.NewClient(r.dialers[1])
	var failures []error
	for _, r.addr = range masters {
		err := r.login(ctx, login)
		if err == nil {
			return r, nil
		}
		if fault.CodeOf(err) != fault.Unreachable {
			return nil, errors.Join(err, r.disconnect())
		}
		failures = append(failures, err)
	}
	return nil, errors.Join(fmt.Errorf("no master answers: %w", errors.Join(failures...)), r.disconnect())
}

func (r *remote) login(ctx context.Context, login protocol.Login) error {
	held, end := context.WithCancel(context.WithoutCancel(ctx))
	admitted, ended := make(chan struct{}), make(chan struct{})
	r.end, r.ended = end, ended
	var refusal error
	go func() {
		defer close(ended)
		refusal = protocol.HoldSession.Call(held, r.masters, r.addr, &login, func(stream *bulk.Stream) error {
			if err := stream.Receive(&r.key); err != nil {
				return err
			}
			close(admitted)
			return stream.Receive(&protocol.Nothing{}) // it returns when either side goes
		})
	}()
	var err error
	select {
	case <-admitted:
		return nil
	case <-ended:
		err = refusal
	case <-time.After(loginLimit):
		err = rpc.Unreachable(r.addr, "it took too long")
	case <-ctx.Done():
		err = ctx.Err()
	}
	end()
	<-ended
	return err
}

// Broken reports whether a connection's session has been lost.
func Broken(conn Conn) bool {
	if r, ok := conn.(*remote); ok {
		select {
		case <-r.ended:
			return true
		default:
		}
	}
	return false
}

func (r *remote) disconnect() error {
	return errors.Join(r.masters.Close(), r.slaves.Close(), r.dialers[0].Close(), r.dialers[1].Close())
}

func (r *remote) Close() error {
	r.end()
	<-r.ended
	return r.disconnect()
}

func (r *remote) Execute(ctx context.Context, sql string, out Receiver, parameters ...protocol.Parameter) (summary Summary, err error) {
	watcher, watched := out.(Watcher)
	statement := &protocol.Statement{Key: r.key, Text: sql, Parameters: parameters, Watched: watched}
	err = protocol.Execute.Call(ctx, r.masters, r.addr, statement, func(stream *bulk.Stream) error {
		var types []vector.Type
		for {
			var reply protocol.Reply
			err := stream.Receive(&reply)
			switch {
			case err != nil:
			case reply.Summary != nil:
				summary = *reply.Summary
				return nil
			case reply.Progress != nil && watched:
				err = watcher.Progress(*reply.Progress)
			case reply.Columns != nil:
				types, err = schema.Layout(reply.Columns), out.Columns(reply.Columns)
			default:
				err = stream.ReceiveBatches(types, out.Rows)
			}
			if err != nil {
				return err
			}
		}
	})
	return summary, err
}

func (r *remote) Load(ctx context.Context, target protocol.Target, source Source) (summary Summary, err error) {
	err = protocol.Load.Call(ctx, r.masters, r.addr, &protocol.Statement{Key: r.key, Target: target}, func(stream *bulk.Stream) error {
		var columns protocol.Columns
		slaves := &Slaves{Upload: r.upload}
		var uploaded protocol.Uploaded
		for _, step := range []func() error{
			func() error { return stream.Receive(&columns) },
			func() (err error) { columns.Columns, err = source.Describe(ctx, columns.Columns); return err },
			func() error { return stream.Send(&columns) },
			func() error { return stream.Receive(&slaves.Ticket) },
			func() (err error) { uploaded.Slaves, err = slaves.Take(ctx, source); return err },
			func() error { return stream.Send(&uploaded) },
		} {
			if err := step(); err != nil {
				return err
			}
		}
		return stream.Receive(&summary)
	})
	return summary, err
}

func (r *remote) upload(ctx context.Context, to protocol.Destination, segment protocol.Segment, types []vector.Type, produce func(vector.Emit) error) error {
	return protocol.UploadSegment.Call(ctx, r.slaves, to.Addr, &segment, func(stream *bulk.Stream) error {
		return stream.SendBatches(types, produce)
	})
}
