// Package session runs one user's statements on a master, and keeps what lasts
// between them: the current database, variables and an open transaction. It knows
// nothing of how the user is connected.
//
// It is exported for SphereQL's own packages and is not a supported API.
package session

import (
	"context"
	"errors"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/node/master"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/planner/bind"
	"github.com/sphereql/sphere/planner/parse"
	"github.com/sphereql/sphere/planner/parse/token"
	"github.com/sphereql/sphere/wire/fault"
)

const (
	// mostLosses and mostConflicts bound how often a statement is run again after
	// losing a slave, and after another write got in first.
	mostLosses    = 3
	mostConflicts = 100
)

// Session implements client.Conn.
type Session struct {
	master *master.Master
	user   string
	id     int64
	files  Files

	// busy is held during a statement. A cancelled one may still be ending when its
	// client sends the next.
	busy        sync.Mutex
	database    string
	settings    map[string]*plan.Expr
	variables   map[string]*plan.Expr
	transaction *transaction
	warnings    []string
}

// New opens a session for a user who has been let in.
func New(m *master.Master, user string, files Files) *Session {
	return &Session{
		master: m, user: user, id: rand.Int64N(1 << 31), files: files, database: catalog.MainDatabase,
		settings: map[string]*plan.Expr{}, variables: map[string]*plan.Expr{},
	}
}

// Database is the current database.
func (s *Session) Database() string { return s.database }

// InTransaction reports whether a transaction is open.
func (s *Session) InTransaction() bool { return s.transaction != nil }

// Close rolls back any open transaction.
func (s *Session) Close() error {
	s.busy.Lock()
	defer s.busy.Unlock()
	s.rollback()
	return nil
}

// statement is one attempt at a statement.
type statement struct {
	*Session
	ctx    context.Context
	parsed *parse.Statement
	env    bind.Environment
	out    client.Receiver

	changes []catalog.Change
	summary client.Summary
	work    master.Work
	// explain is set under EXPLAIN.
	explain *explanation
	// wrote is set once slices may have been made, and final once the client has
	// been involved, so that there can be no second attempt.
	wrote, final bool
	// raceIsConflict is set if finding at commit that a table exists calls for
	// another attempt, which will see it.
	raceIsConflict bool
}

// Execute implements client.Conn.
func (s *Session) Execute(ctx context.Context, sql string, out client.Receiver, parameters ...protocol.Parameter) (client.Summary, error) {
	return s.perform(ctx, sql, func(st *statement) error {
		for _, p := range parameters {
			st.env.Parameters = append(st.env.Parameters, plan.Const(p.Type, p.Value))
		}
		st.out = out
		words := token.NewPhrase(sql)
		for _, own := range ownStatements() {
			if words.Take(own.words...) {
				return own.run(st, words)
			}
		}
		return st.executeText(sql)
	})
}

// perform records a statement and makes as many attempts at it as it deserves.
func (s *Session) perform(ctx context.Context, text string, attempt func(*statement) error) (client.Summary, error) {
	s.busy.Lock()
	defer s.busy.Unlock()
	record := s.master.Queries.Begin(s.user, text)
	for losses, conflicts := 0, 0; ; {
		st := &statement{Session: s, ctx: ctx}
		st.env = bind.Environment{Database: s.database, Now: time.Now(), Outside: st, Registry: s.master.Registry}
		err := st.try(attempt, conflicts > 0)
		switch code := fault.CodeOf(err); {
		case st.final || ctx.Err() != nil:
		case code == fault.Unreachable && losses < mostLosses:
			losses++
			continue
		case (code == fault.Conflict || code == fault.TableExists && st.raceIsConflict) && conflicts < mostConflicts && s.transaction == nil:
			conflicts++
			continue
		}
		if errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
			err = cancelled{err}
		}
		record(st.work, err)
		st.summary.Database, s.warnings = s.database, st.summary.Warnings
		return st.summary, err
	}
}

// cancelled is a context's error with a code and a plain message.
type cancelled struct{ cause error }

func (c cancelled) Error() string { return "the statement was cancelled" }
func (c cancelled) Unwrap() []error {
	return []error{fault.New(fault.Cancelled, "%s", c.Error()), c.cause}
}

func (st *statement) try(attempt func(*statement) error, contended bool) (err error) {
	defer fault.Recover(&err)
	if contended {
		st.master.Retrying.Lock()
		defer st.master.Retrying.Unlock()
	}
	defer func() {
		if st.wrote || len(st.changes) > 0 {
			st.master.Changed()
		}
	}()
	return attempt(st)
}

// atomically runs f on one snapshot, and then makes all its changes or none.
func (st *statement) atomically(f func() error) error {
	if st.transaction == nil && st.setting("autocommit").Value.Int == 0 {
		if err := st.begin(false); err != nil {
			return err
		}
	}
	if st.transaction != nil {
		st.env.State = st.transaction.state
		if err := f(); err != nil {
			return err
		}
		return st.transaction.add(st.changes)
	}
	snapshot, err := st.master.Snapshot(st.ctx, false)
	if err != nil {
		st.final = true // it has waited for a leader already
		return err
	}
	defer snapshot.Release()
	st.env.State = snapshot.State
	if err := f(); err != nil || len(st.changes) == 0 {
		return err
	}
	if err := st.ctx.Err(); err != nil {
		return err
	}
	err = st.master.Commit(st.ctx, st.changes...)
	st.final = st.final || fault.CodeOf(err) == fault.Unreachable // it may yet apply
	return err
}

func (st *statement) warn(warnings ...string) {
	st.summary.Warnings = append(st.summary.Warnings, warnings...)
}
