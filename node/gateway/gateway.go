// Package gateway lets clients in to a master, by our own protocol and by MySQL's.
// It knows nothing of what their statements mean.
//
// It is exported for SphereQL's own packages and is not a supported API.
package gateway

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"log/slog"
	"sync"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/node/master"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/node/session"
	"github.com/sphereql/sphere/wire/bulk"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/mysql"
	"github.com/sphereql/sphere/wire/pki"
	"github.com/sphereql/sphere/wire/vector"
)

// Gateway implements mysql.Backend.
type Gateway struct {
	Master *master.Master
	Files  session.Files

	mu       sync.Mutex
	sessions map[protocol.Key]*session.Session
}

// Credentials implements mysql.Backend.
func (g *Gateway) Credentials(user string) ([]byte, bool) {
	if account := g.Master.Log.State().Users[user]; account != nil {
		return account.PasswordHash, true
	}
	return nil, false
}

// Serve answers our own clients.
func (g *Gateway) Serve(streams *bulk.Server) {
	g.sessions = map[protocol.Key]*session.Session{}
	protocol.HoldSession.Handle(streams, g.holdSession)
	protocol.Execute.Handle(streams, g.within(func(ctx context.Context, s *session.Session, statement *protocol.Statement, stream *bulk.Stream) error {
		var out client.Receiver = &replies{stream: stream}
		if statement.Watched {
			out = &watchedReplies{replies{stream: stream}}
		}
		summary, err := s.Execute(ctx, statement.Text, out, statement.Parameters...)
		if err != nil {
			return err
		}
		return stream.Send(&protocol.Reply{Summary: &summary})
	}))
	protocol.Load.Handle(streams, g.within(func(ctx context.Context, s *session.Session, statement *protocol.Statement, stream *bulk.Stream) error {
		summary, err := s.Receive(ctx, statement.Target, sender{stream})
		if err != nil {
			return err
		}
		return stream.Send(&summary)
	}))
}

func (g *Gateway) holdSession(_ context.Context, peer pki.Peer, login *protocol.Login, stream *bulk.Stream) error {
	if g.Master.Log.State().Cluster == "" {
		return fault.New(fault.Unreachable, "%s is still starting", g.Master.Name)
	}
	if hash, _ := g.Credentials(login.User); subtle.ConstantTimeCompare(hash, mysql.HashPassword(login.Password)) != 1 || hash == nil {
		slog.Warn("refused a login", "user", login.User, "from", peer.Addr)
		return fault.New(fault.AccessDenied, "access denied for user %q: wrong name or password", login.User)
	}
	key, s := protocol.Key{Secret: rand.Text()}, session.New(g.Master, login.User, g.Files)
	g.mu.Lock()
	g.sessions[key] = s
	g.mu.Unlock()
	if stream.Send(&key) == nil {
		_ = stream.Receive(&protocol.Nothing{}) // it returns when the client goes, however that is
	}
	g.mu.Lock()
	delete(g.sessions, key)
	g.mu.Unlock()
	return s.Close()
}

func (g *Gateway) within(f func(context.Context, *session.Session, *protocol.Statement, *bulk.Stream) error) func(context.Context, pki.Peer, *protocol.Statement, *bulk.Stream) error {
	return func(ctx context.Context, _ pki.Peer, statement *protocol.Statement, stream *bulk.Stream) error {
		g.mu.Lock()
		s := g.sessions[statement.Key]
		g.mu.Unlock()
		if s == nil {
			return fault.New(fault.Unreachable, "the session has ended, perhaps because the master restarted; connect again")
		}
		return f(ctx, s, statement, stream)
	}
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
	err := s.stream.Send(&protocol.Columns{Columns: table})
	if err == nil {
		err = s.stream.Receive(&answer)
	}
	return answer.Columns, err
}

func (s sender) Send(_ context.Context, ticket protocol.Ticket) ([]string, error) {
	var answer protocol.Uploaded
	err := s.stream.Send(&ticket)
	if err == nil {
		err = s.stream.Receive(&answer)
	}
	return answer.Slaves, err
}
