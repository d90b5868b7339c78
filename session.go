package sphere

import (
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/node/local"
	"github.com/sphereql/sphere/planner/parse/token"
)

// Session is one connection, which keeps its current database, variables and transaction
// between statements. It runs one at a time.
type Session struct {
	runner
	conn    client.Conn
	closing context.Context
	cancel  context.CancelFunc
	// busy is held by a statement.
	busy  sync.Mutex
	close func() error
}

// Session opens a session, which the caller must close.
func (db *DB) Session(ctx context.Context) (*Session, error) {
	conn, err := db.take(ctx)
	if err != nil {
		return nil, err
	}
	s := &Session{conn: conn}
	s.runner = runner{s.lend}
	s.closing, s.cancel = context.WithCancel(db.closing)
	s.close = sync.OnceValue(func() error {
		defer db.users.Done()
		s.busy.Lock()
		defer s.busy.Unlock()
		return conn.Close()
	})
	context.AfterFunc(s.closing, func() { _ = s.close() }) // Close has the outcome, if anyone asks
	return s, nil
}

// Close cancels any statement and rolls back any transaction.
func (s *Session) Close() error {
	s.cancel()
	return s.close()
}

func (s *Session) lend(ctx context.Context, _ string) (*loan, error) {
	if s.closing.Err() != nil {
		return nil, ErrClosed
	}
	if !s.busy.TryLock() {
		return nil, errors.New("sphere: the session is still running a statement; read or close its rows first")
	}
	return newLoan(ctx, s.closing, s.conn, s.busy.Unlock), nil
}

func changesSession(sql string) bool {
	words := token.NewPhrase(sql)
	return !words.Take("SET", "GLOBAL") &&
		slices.ContainsFunc([]string{"USE", "SET", "BEGIN", "START", "COMMIT", "ROLLBACK", "LOCK"}, func(word string) bool { return words.Take(word) })
}

// loan is the use of a connection for one statement.
type loan struct {
	client.Conn
	ctx    context.Context
	cancel context.CancelFunc
	end    func()
}

func newLoan(ctx, closing context.Context, conn client.Conn, giveBack func()) *loan {
	l := &loan{Conn: local.Conn{Conn: conn}}
	l.ctx, l.cancel = context.WithCancel(ctx)
	forget := context.AfterFunc(closing, l.cancel)
	l.end = func() {
		forget()
		l.cancel()
		giveBack()
	}
	return l
}
