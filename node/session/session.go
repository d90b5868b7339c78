// Package session runs one user's statements on a master, and keeps what lasts
// between them: the current database, variables and an open transaction. It knows
// nothing of how the user is connected.
//
// It is exported for SphereQL's own packages and is not a supported API.
package session

import (
	"context"
	"maps"
	"sync"
	"time"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/node/master"
	"github.com/sphereql/sphere/storage/format"
	"github.com/sphereql/sphere/wire/pki"
)

// Client is one that has been let in.
type Client struct {
	// ID comes from the master's NewID.
	ID      int64
	Account catalog.Account
	// Host is its address, and Bearer the ID of its certificate, if it has one.
	Host, Bearer string
	// Cipher and TLSVersion are for SHOW STATUS.
	Cipher, TLSVersion string
	// HangUp closes its connection, if it has one. It must not wait.
	HangUp func()
	Files  Files
	// Unlisted is for statements that the user did not write, and that would crowd theirs out of system.queries.
	Unlisted bool
}

// Session implements client.Conn.
type Session struct {
	Client
	master *master.Master
	seat   *master.Seat
	// deadline hangs up on a client that is idle, or does not read. It is nil with no connection.
	deadline *time.Timer

	// busy is held during a statement. A cancelled one may still be ending when its
	// client sends the next.
	busy        sync.Mutex
	closed      bool
	database    string
	settings    map[string]*plan.Expr
	variables   map[string]*plan.Expr
	transaction *transaction
	// nextReadOnly, if set, is what SET TRANSACTION chose for the next one alone.
	nextReadOnly *plan.Expr
	// prepared has the text of each statement that PREPARE has named.
	prepared   map[string]string
	conditions []condition
	locks      *locks
	// pipes keeps what FROM has read from any, until the statement ends.
	pipes format.Spool
}

// New opens a session.
func New(m *master.Master, c Client) *Session {
	s := &Session{Client: c, master: m, seat: m.Sit(c.ID, c.Account, c.Host, c.HangUp), database: catalog.MainDatabase}
	s.seat.Unlisted = c.Unlisted
	if s.Reset(); c.HangUp != nil {
		s.deadline = time.AfterFunc(s.seconds(idleLimit), c.HangUp)
	}
	return s
}

// InTransaction reports whether a transaction is open.
func (s *Session) InTransaction() bool { return s.transaction != nil }

// Autocommits reports whether a statement outside a transaction commits by itself.
func (s *Session) Autocommits() bool { return s.setting("autocommit").Value.Int == 1 }

// Touch shows that the client is not idle, though it runs no statement.
func (s *Session) Touch() {
	if s.busy.TryLock() {
		defer s.busy.Unlock()
		if !s.closed {
			s.waitFor(idleLimit)
		}
	}
}

// Reset forgets all but the user and the current database.
func (s *Session) Reset() {
	s.busy.Lock()
	defer s.busy.Unlock()
	s.rollback()
	s.dropLocks()
	s.settings, s.variables, s.prepared, s.conditions, s.nextReadOnly = map[string]*plan.Expr{}, map[string]*plan.Expr{}, map[string]string{}, nil, nil
}

// Close waits for any statement, and rolls back any open transaction.
func (s *Session) Close() error {
	s.busy.Lock()
	defer s.busy.Unlock()
	s.closed = true
	s.rollback()
	s.dropLocks()
	s.stopWaiting()
	s.seat.Leave()
	return nil
}

// whereabouts is where the client is.
func (s *Session) whereabouts() master.Reader {
	return master.Reader{Addr: pki.IP(s.Host), Site: s.setting(clientSite).Value.Bytes}
}

func (s *Session) seconds(setting string) time.Duration {
	return time.Duration(s.setting(setting).Value.Int) * time.Second
}

// waitFor gives the client as long as a setting says.
func (s *Session) waitFor(setting string) {
	if s.deadline != nil {
		s.deadline.Reset(s.seconds(setting))
	}
}

func (s *Session) stopWaiting() {
	if s.deadline != nil {
		s.deadline.Stop()
	}
}

// toClient runs a send, which a client that does not read would hold up for ever.
func (s *Session) toClient(send func() error) error {
	s.waitFor(stallLimit)
	defer s.stopWaiting()
	return send()
}

type requestKey struct{}

// WithRequest gives the commit of the statement that is run with the context an ID, by
// which its client can ask another master what came of it.
func WithRequest(ctx context.Context, request uint64) context.Context {
	return context.WithValue(ctx, requestKey{}, request)
}

// Habits are the current database and the variables, which a protocol with no connection
// carries from one session to the next.
type Habits struct {
	Database            string
	settings, variables map[string]*plan.Expr
}

// Habits returns the session's.
func (s *Session) Habits() Habits {
	return Habits{s.database, maps.Clone(s.settings), maps.Clone(s.variables)}
}

// Adopt takes on another session's habits.
func (s *Session) Adopt(h Habits) {
	s.database, s.settings, s.variables = h.Database, maps.Clone(h.settings), maps.Clone(h.variables)
}
