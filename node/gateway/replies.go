package gateway

import (
	"cmp"
	"context"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/node/session"
	"github.com/sphereql/sphere/wire/bulk"
	"github.com/sphereql/sphere/wire/vector"
)

func execute(ctx context.Context, s *session.Session, statement *protocol.Statement, stream *bulk.Stream) (protocol.Summary, error) {
	var out client.Receiver = &replies{stream: stream}
	if statement.Watched {
		out = &watchedReplies{replies{stream: stream}}
	}
	return s.Execute(ctx, statement.Text, out, statement.Parameters...)
}

func load(ctx context.Context, s *session.Session, statement *protocol.Statement, stream *bulk.Stream) (protocol.Summary, error) {
	return s.Receive(ctx, statement.Target, sender{stream})
}

// replies sends a result to our own client.
type replies struct {
	stream *bulk.Stream
	types  []vector.Type
}

func (r *replies) Columns(columns []schema.Column) error {
	r.types = schema.Layout(columns)
	return r.stream.Send(&protocol.Reply{Columns: columns})
}

func (r *replies) Rows(b *vector.Batch) error {
	if err := r.stream.Send(&protocol.Reply{}); err != nil {
		return err
	}
	return r.stream.SendBatches(r.types, func(emit vector.Emit) error { return emit(b) })
}

type watchedReplies struct{ replies }

func (r *watchedReplies) Progress(progress plan.Progress) error {
	return r.stream.Send(&protocol.Reply{Progress: &progress})
}

// sender is a client that is loading.
type sender struct{ stream *bulk.Stream }

func (s sender) Describe(_ context.Context, table []schema.Column) ([]schema.Column, error) {
	var answer protocol.Columns
	err := s.stream.Send(&protocol.Reply{Columns: table})
	if err == nil {
		err = s.stream.Receive(&answer)
	}
	return answer.Columns, err
}

func (s sender) Send(ctx context.Context, ticket protocol.Ticket, heard func()) ([]string, error) {
	for reply := (&protocol.Reply{Ticket: &ticket}); ; reply = (&protocol.Reply{}) {
		var answer protocol.Uploaded
		heard()
		err := s.stream.Send(reply)
		if err == nil {
			err = s.stream.Receive(&answer)
		}
		if err = cmp.Or(err, ctx.Err()); err != nil || !answer.More {
			return answer.Slaves, err
		}
	}
}
