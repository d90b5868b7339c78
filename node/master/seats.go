package master

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/exec/schedule"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/pki"
)

// idsEach is how many IDs a master has before it starts again. Sessions and statements share them, so KILL
// takes either, and those of up to 42 masters fit the 32 bits in which MySQL's protocol has a connection's.
const idsEach = 100_000_000

// The states of a statement.
const (
	Running = "running"
	Queued  = "queued"
)

// NewID returns a number that no session or running statement in the cluster has.
func (m *Master) NewID() int64 {
	var first int64
	if self := m.Log.State().Nodes[m.Name]; self != nil {
		first = int64(self.Number) * idsEach
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	for {
		if m.lastID = m.lastID%(idsEach-1) + 1; m.seats[first+m.lastID] == nil {
			return first + m.lastID
		}
	}
}

// Seat is a session as its master knows it.
type Seat struct {
	// Unlisted keeps its statements out of the record. It is set before the first.
	Unlisted bool

	master *Master
	id     int64
	hangUp func()

	// The rest is guarded by the master's lock.
	shown  protocol.Session
	since  time.Time
	query  query
	cancel context.CancelCauseFunc
}

// Sit records a session. hangUp closes its connection, and is nil if it has none.
func (m *Master) Sit(id int64, account catalog.Account, host string, hangUp func()) *Seat {
	s := &Seat{master: m, id: id, hangUp: hangUp, since: time.Now()}
	s.shown = protocol.Session{ID: id, Account: account.Key(), User: account.Name, Host: host, Master: m.Name, Database: catalog.MainDatabase}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.seats[id] = s
	return s
}

// Leave forgets the session.
func (s *Seat) Leave() {
	s.master.mu.Lock()
	defer s.master.mu.Unlock()
	delete(s.master.seats, s.id)
}

// Begin records a statement, and returns its ID and the function that records its end.
func (s *Seat) Begin(sql string, cancel context.CancelCauseFunc) (id int64, end func(database string, work Work, err error)) {
	m := s.master
	q := newQuery(m.NewID(), sql)
	m.mu.Lock()
	defer m.mu.Unlock()
	q.Session, q.Account, q.User, q.Master = s.id, s.shown.Account, s.shown.User, m.Name
	s.query = query{Query: q}
	s.shown.Query, s.shown.SQL, s.shown.State, s.since, s.cancel = q.ID, q.SQL, Running, q.Began, cancel
	return q.ID, func(database string, work Work, err error) {
		m.mu.Lock()
		defer m.mu.Unlock()
		s.shown.Query, s.shown.SQL, s.shown.State, s.shown.Database, s.since, s.cancel = 0, "", "", database, time.Now(), nil
		if !s.Unlisted {
			m.log.add(s.query, work, err)
		}
		s.query = query{}
	}
}

// SetState changes that of the running statement.
func (s *Seat) SetState(state string) {
	s.master.mu.Lock()
	defer s.master.mu.Unlock()
	s.shown.State, s.query.State = state, state
}

// Trace adds a query to the running statement's trace, and returns that.
func (s *Seat) Trace(planned Planned) *schedule.Trace {
	s.master.mu.Lock()
	if s.query.trace == nil {
		s.query.trace = schedule.NewTrace(s.query.Began)
	}
	trace := s.query.trace
	s.master.mu.Unlock()
	trace.Add(planned.Query, planned.Operators())
	return trace
}

// OwnSessions lists this master's, in order.
func (m *Master) OwnSessions() (sessions []protocol.Session) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, id := range slices.Sorted(maps.Keys(m.seats)) {
		shown := m.seats[id].shown
		shown.Elapsed = time.Since(m.seats[id].since)
		sessions = append(sessions, shown)
	}
	return sessions
}

// Sessions lists those of every master that answers.
func (m *Master) Sessions(ctx context.Context) []protocol.Session {
	lists, _ := atOnce(m.Log.State().NodesOf(pki.Master), func(node *catalog.Node) ([]protocol.Session, error) {
		if node.Name == m.Name {
			return m.OwnSessions(), nil
		}
		answer, err := call(ctx, m, node, protocol.ListSessions, &protocol.Nothing{})
		if err != nil {
			return nil, err
		}
		return answer.Sessions, nil
	})
	return slices.Concat(lists...)
}

// otherOwner finds the master that gave out an ID, unless it is this one.
func (m *Master) otherOwner(id int64) *catalog.Node {
	for _, node := range m.Log.State().NodesOf(pki.Master) {
		if int64(node.Number) == id/idsEach && node.Name != m.Name {
			return node
		}
	}
	return nil
}

// SessionsBeside lists those of the master that gave out an ID, which has none if it has gone silent.
// They are not known while it is heard but does not answer.
func (m *Master) SessionsBeside(ctx context.Context, id int64) (sessions []protocol.Session, known bool) {
	node := m.otherOwner(id)
	if node == nil {
		return m.OwnSessions(), true
	}
	answer, err := call(ctx, m, node, protocol.ListSessions, &protocol.Nothing{})
	if err != nil {
		return nil, m.Pulse(node) == nil
	}
	return answer.Sessions, true
}

// Kill ends a statement or a session, on whichever master has it.
func (m *Master) Kill(ctx context.Context, kill *protocol.Kill) error {
	if node := m.otherOwner(kill.ID); node != nil {
		_, err := call(ctx, m, node, protocol.KillSession, kill)
		return err
	}
	return m.killOwn(kill)
}

func (m *Master) killOwn(kill *protocol.Kill) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, s := range m.seats {
		if s.id != kill.ID && (s.shown.Query != kill.ID || s.cancel == nil) {
			continue
		}
		if !kill.Any && s.shown.Account != kill.By {
			return fault.New(fault.PrivilegeDenied, "access denied: %d is another user's, and ending it needs SUPER", kill.ID)
		}
		if s.cancel != nil {
			s.cancel(fault.New(fault.Cancelled, "the statement was cancelled: %s killed it", kill.By))
		}
		if kill.Connection && s.hangUp != nil {
			s.hangUp()
		}
		return nil
	}
	return fault.New(fault.UnknownSession, "no session or running statement has the ID %d; see SHOW PROCESSLIST", kill.ID)
}

// Busy reports whether any statement is running.
func (m *Master) Busy() bool {
	return slices.ContainsFunc(m.OwnSessions(), func(s protocol.Session) bool { return s.Query != 0 })
}
