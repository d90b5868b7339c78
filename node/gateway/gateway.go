// Package gateway lets clients in to a master, by our own protocol, MySQL's and Flight SQL.
// It knows nothing of what their statements mean.
//
// It is exported for SphereQL's own packages and is not a supported API.
package gateway

import (
	"context"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/access"
	"github.com/sphereql/sphere/node/master"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/node/session"
	"github.com/sphereql/sphere/wire/bulk"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/mysql"
	"github.com/sphereql/sphere/wire/pki"
)

// lastWords is how long the statement of a session that has ended has to tell its client so.
const lastWords = time.Second

// Gateway implements mysql.Backend and flightsql.Backend.
type Gateway struct {
	Master *master.Master
	Guard  *access.Guard
	Files  session.Files

	mu sync.Mutex
	// sessions is keyed by the ID of the certificate that each was given.
	sessions map[string]*held
}

// held is the session of one of our own clients.
type held struct {
	*session.Session
	ctx context.Context
}

// Serve answers our own clients.
func (g *Gateway) Serve(streams *bulk.Server) {
	g.sessions = map[string]*held{}
	protocol.HoldSession.Handle(streams, g.holdSession)
	protocol.Execute.Handle(streams, g.within(execute))
	protocol.Load.Handle(streams, g.within(load))
	protocol.Settle.Handle(streams, func(ctx context.Context, peer pki.Peer, doubt *protocol.Doubt, stream *bulk.Stream) (err error) {
		var fate protocol.Fate
		if _, err = g.find(peer); err == nil {
			fate.Rows, err = g.Master.Settle(ctx, doubt)
		}
		if err != nil {
			return err
		}
		return stream.Send(&fate)
	})
}

// latest is the catalog that a login is judged by, so that no master honours an old password.
func (g *Gateway) latest(ctx context.Context) (*catalog.State, error) {
	if g.Master.Leaving.Load() {
		return nil, fault.New(fault.Unreachable, "%s is stopping", g.Master.Name)
	}
	return g.Master.Log.Read(ctx)
}

func (g *Gateway) identify(ctx context.Context, peer pki.Peer, login *protocol.Login) (catalog.Account, error) {
	state, err := g.latest(ctx)
	if err != nil {
		return catalog.Account{}, err
	}
	if login.Token != "" {
		if err = g.Master.Authority.Admit(login.Token, pki.Owner); err != nil {
			g.Guard.Refusals.Add(1)
			slog.Warn("refused a login", "user", catalog.RootUser, "from", peer.Addr, "why", err)
		}
		return catalog.Root, err
	}
	user, err := g.Guard.Login(ctx, state, login.User, peer.Addr, access.Plain(login.Password))
	if err != nil {
		return catalog.Account{}, err
	}
	return user.Account, nil
}

func (g *Gateway) holdSession(ctx context.Context, peer pki.Peer, login *protocol.Login, stream *bulk.Stream) error {
	account, err := g.identify(ctx, peer, login)
	if err != nil {
		return err
	}
	m, id := g.Master, g.Master.NewID()
	subject := pki.NewSubject(fmt.Sprint("session-", id), pki.Client)
	welcome := &protocol.Welcome{CA: m.Authority.CertPEM(), Master: m.Name, Masters: slices.Collect(maps.Values(m.Roster.Masters())), Tick: protocol.Tick{Index: m.Log.State().Index}}
	if welcome.Cert, err = m.Authority.Sign(login.CSR, subject); err != nil {
		return err
	}
	ctx, hangUp := context.WithCancel(ctx)
	s := &held{session.New(m, session.Client{ID: id, Account: account, Host: peer.Addr, Bearer: subject.ID, HangUp: hangUp, Files: g.Files}), ctx}
	g.mu.Lock()
	full := len(g.sessions) >= mysql.MaxConnections
	g.sessions[subject.ID] = s
	g.mu.Unlock()
	defer func() {
		hangUp()
		g.mu.Lock()
		delete(g.sessions, subject.ID)
		g.mu.Unlock()
		_ = s.Close() // it cannot fail
	}()
	if full {
		return fault.New(fault.TooManyConnections, "too many connections: the limit is %d", mysql.MaxConnections)
	}
	err = stream.Send(welcome)
	for ticks := time.Tick(protocol.TickEvery); err == nil; {
		select {
		case <-ticks:
			err = stream.Send(&protocol.Tick{Index: m.Log.State().Index})
		case <-ctx.Done():
			err = fault.New(fault.Cancelled, "the session was killed, or was idle for too long")
		}
	}
	return err
}

func (g *Gateway) find(peer pki.Peer) (*held, error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if s := g.sessions[peer.ID]; s != nil {
		return s, nil
	}
	return nil, fault.New(fault.Unreachable, "the session has ended, perhaps because the master restarted; connect again")
}

// within answers a statement in the caller's session, and cancels it if that ends.
func (g *Gateway) within(f func(context.Context, *session.Session, *protocol.Statement, *bulk.Stream) (protocol.Summary, error),
) func(context.Context, pki.Peer, *protocol.Statement, *bulk.Stream) error {
	return func(ctx context.Context, peer pki.Peer, statement *protocol.Statement, stream *bulk.Stream) error {
		s, err := g.find(peer)
		if err != nil {
			return err
		}
		running, cancel := context.WithCancel(session.WithRequest(ctx, statement.Request))
		defer cancel()
		answered, watched := make(chan struct{}), make(chan struct{})
		unwatch := context.AfterFunc(s.ctx, func() {
			defer close(watched)
			cancel()
			select {
			case <-answered:
			case <-time.After(lastWords):
				stream.Break()
			}
		})
		defer func() {
			if close(answered); !unwatch() {
				<-watched
			}
		}()
		summary, err := f(running, s.Session, statement, stream)
		if fault.CodeOf(err) == fault.Cancelled && g.Master.Leaving.Load() && s.ctx.Err() != nil {
			return fault.New(fault.Unreachable, "%s has stopped", g.Master.Name)
		}
		return stream.Send(&protocol.Reply{Summary: &summary, Failure: fault.Flatten(err)})
	}
}
