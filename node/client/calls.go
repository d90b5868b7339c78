package client

import (
	"context"
	"time"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/wire/bulk"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// outcome is what came of one call.
type outcome struct {
	Summary
	err error
	// answered is set if the master ended the statement, and spent once the receiver or the
	// source has been used in a way that cannot be repeated.
	answered, spent bool
}

func (o *outcome) conclude(reply *protocol.Reply) {
	if o.Summary, o.answered = *reply.Summary, true; reply.Failure != nil {
		o.err = reply.Failure
	}
}

func (l *link) execute(ctx context.Context, statement *protocol.Statement, out Receiver) (o outcome) {
	var watcher Watcher
	watcher, statement.Watched = out.(Watcher)
	receive := func(stream *bulk.Stream) (err error) {
		for types := []vector.Type(nil); err == nil && !o.answered; {
			var reply protocol.Reply
			switch err = stream.Receive(&reply); {
			case err != nil:
			case reply.Summary != nil:
				o.conclude(&reply)
			case reply.Progress != nil && watcher != nil:
				err = watcher.Progress(*reply.Progress)
			case reply.Columns != nil:
				o.spent, types, err = true, schema.Layout(reply.Columns), out.Columns(reply.Columns)
			default:
				err = stream.ReceiveBatches(types, out.Rows)
			}
		}
		return err
	}
	if err := l.during(ctx, func(ctx context.Context) error {
		return protocol.Execute.Call(ctx, l.masters, l.addr, statement, receive)
	}); !o.answered {
		o.err = err
	}
	return o
}

// loading is the client's side of one Load.
type loading struct {
	outcome
	*link
	stream *bulk.Stream
	source Source
}

func (l *link) load(ctx context.Context, statement *protocol.Statement, source Source) outcome {
	c := &loading{link: l, source: source}
	err := l.during(ctx, func(ctx context.Context) error {
		return protocol.Load.Call(ctx, l.masters, l.addr, statement, func(stream *bulk.Stream) error {
			c.stream = stream
			return c.converse(ctx)
		})
	})
	if !c.answered {
		c.err = err
	}
	return c.outcome
}

// listen returns nil once the conversation is over.
func (c *loading) listen(failed error) (*protocol.Reply, error) {
	reply := &protocol.Reply{}
	if failed != nil {
		return nil, failed
	} else if err := c.stream.Receive(reply); err != nil {
		return nil, err
	} else if reply.Summary != nil {
		c.conclude(reply)
		return nil, nil
	}
	return reply, nil
}

func (c *loading) converse(ctx context.Context) error {
	reply, err := c.listen(nil)
	if reply == nil {
		return err
	}
	c.spent = !c.source.Repeatable()
	columns, err := c.source.Describe(ctx, reply.Columns)
	if err == nil {
		err = c.stream.Send(&protocol.Columns{Columns: columns})
	}
	if reply, err = c.listen(err); reply == nil {
		return err
	}
	return c.send(ctx, reply.Ticket)
}

// send keeps in touch with the master meanwhile, which ends the load if a slave is lost or the statement is killed.
func (c *loading) send(ctx context.Context, ticket *protocol.Ticket) error {
	ctx, cancel := context.WithCancel(ctx)
	wallet, done := protocol.NewWallet(c.calls, c.addr, ticket.Job, ticket.Signed), make(chan struct{})
	slaves := &Slaves{Ticket: *ticket, Upload: func(ctx context.Context, to protocol.Destination, segment protocol.Segment, types []vector.Type, produce func(vector.Emit) error) (err error) {
		if segment.Ticket, err = wallet.Ticket(ctx, plan.Uploads(ticket.Job)); err != nil {
			return err
		}
		return fault.At(to.Name, protocol.UploadSegment.Call(ctx, c.slaves, to.Addr, &segment, func(stream *bulk.Stream) error {
			return stream.SendBatches(types, produce)
		}))
	}}
	var takers []string
	var failed error
	go func() {
		defer close(done)
		defer fault.Recover(&failed)
		takers, failed = slaves.Take(ctx, c.source)
	}()
	defer func() { cancel(); <-done }()
	for {
		said := &protocol.Uploaded{More: true}
		select {
		case <-done:
			if said = (&protocol.Uploaded{Slaves: takers}); failed != nil {
				return failed
			}
		case <-time.After(protocol.TickEvery):
		}
		if reply, err := c.listen(c.stream.Send(said)); reply == nil {
			return err
		}
	}
}

// settle returns the rows that a request affected, or catalog.Void.
func (l *link) settle(ctx context.Context, doubt *protocol.Doubt) (rows int64, err error) {
	var fate protocol.Fate
	err = l.during(ctx, func(ctx context.Context) error {
		return protocol.Settle.Call(ctx, l.masters, l.addr, doubt, func(stream *bulk.Stream) error { return stream.Receive(&fate) })
	})
	return fate.Rows, err
}
