package session

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/access"
	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/node/master"
	"github.com/sphereql/sphere/planner/bind"
	"github.com/sphereql/sphere/planner/parse"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/pki"
	"github.com/sphereql/sphere/wire/vector"
)

const (
	// lossPatience is how long a statement waits for slaves that it cannot do without, which may be restarting.
	lossPatience = 6 * time.Second
	// mostConflicts bounds how often a statement is run again after another write got in first.
	mostConflicts = 100
)

// statement is one attempt at a statement.
type statement struct {
	*Session
	ctx    context.Context
	clock  *clock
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
	// onlyReads lets the statement have a stale snapshot.
	onlyReads bool
}

// perform records a statement and makes as many attempts at it as it deserves. If the
// text has had secrets taken out, errors that quote it are not recorded.
func (s *Session) perform(ctx context.Context, text string, secret bool, attempt func(*statement) error) (client.Summary, error) {
	s.busy.Lock()
	defer s.busy.Unlock()
	if s.closed || s.master.Leaving.Load() && s.transaction == nil {
		return client.Summary{Database: s.database}, fault.At(s.master.Name, fault.New(fault.Unreachable, "the session is ending, or %s is stopping; connect again", s.master.Name))
	}
	s.stopWaiting()
	defer s.waitFor(idleLimit)
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	clock := &clock{began: time.Now(), cancel: cancel}
	defer clock.limit(0)
	clock.limit(s.setting(timeLimit).Value.Int)
	id, record := s.seat.Begin(text, cancel)
	defer s.pipes.Close()
	defer s.locks.keep(ctx, s.master)()
	for r := (retries{}); ; {
		st := &statement{Session: s, ctx: ctx, clock: clock}
		st.env = bind.Environment{Database: s.database, Now: time.Now(), Outside: st, Registry: s.master.Registry}
		err := st.try(attempt, r.conflicts > 0)
		if err != nil && r.again(st, err) {
			continue
		} else if err != nil && ctx.Err() != nil && !s.aboutMaster(err) {
			err = whyCancelled(ctx)
		}
		if secret && fault.CodeOf(err) == fault.Syntax {
			record(s.database, st.work, errors.New("syntax error"))
		} else {
			record(s.database, st.work, err)
		}
		st.summary.Query, st.summary.Locked = id, s.locks != nil
		st.summary.Database, st.summary.InTransaction, s.conditions = s.database, s.transaction != nil, st.conditionsAfter(err)
		return st.summary, err
	}
}

// clock cancels a statement that takes too long.
type clock struct {
	began  time.Time
	cancel context.CancelCauseFunc
	timer  *time.Timer
}

// limit replaces the limit, which 0 lifts.
func (c *clock) limit(milliseconds int64) {
	if c.timer != nil {
		c.timer.Stop()
	}
	if limit := time.Duration(milliseconds) * time.Millisecond; limit > 0 {
		c.timer = time.AfterFunc(limit-time.Since(c.began), func() {
			c.cancel(fault.New(fault.TimedOut, "the statement was cancelled: it ran for longer than %s, which is %s", timeLimit, limit))
		})
	}
}

// aboutMaster reports whether it is this master that is cut off. It has then waited for a
// leader already, and a commit may yet apply.
func (s *Session) aboutMaster(err error) bool {
	flat := fault.Flatten(err)
	return flat != nil && flat.Code == fault.Unreachable && flat.Node == s.master.Name
}

// retries counts a statement's failed attempts.
type retries struct {
	conflicts, losses, fullDisks int
	firstLoss                    time.Time
}

// again waits until another attempt is worth making, or reports that none is.
func (r *retries) again(st *statement, err error) bool {
	var rest time.Duration
	switch code := fault.CodeOf(err); {
	case st.final || st.aboutMaster(err):
		return false
	case errors.Is(err, errUnlocked):
	case code == fault.Unreachable:
		if r.losses++; r.losses == 1 {
			r.firstLoss = time.Now()
		} else if rest = master.HeartbeatEvery / 2; r.losses > 3 && time.Since(r.firstLoss) > lossPatience {
			return false
		}
	case code == fault.DiskFull && r.fullDisks == 0 && len(st.master.Log.State().NodesOf(pki.Slave)) > 1:
		r.fullDisks, rest = 1, 2*master.HeartbeatEvery // by then the slave has said that it is full
	case (code == fault.Conflict || code == fault.TableExists && st.raceIsConflict) && r.conflicts < mostConflicts && st.transaction == nil:
		r.conflicts++
	default:
		return false
	}
	select {
	case <-time.After(rest):
	case <-st.ctx.Done():
	}
	return st.ctx.Err() == nil
}

func whyCancelled(ctx context.Context) error {
	if cause, ok := errors.AsType[*fault.Error](context.Cause(ctx)); ok {
		return cause
	}
	return cancelled{ctx.Err()}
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
	if st.transaction == nil && !st.Autocommits() && !st.env.Describing {
		if err := st.begin(st.takeReadOnly()); err != nil {
			return err
		}
	}
	if st.transaction != nil {
		if st.Account != catalog.Root { // a REVOKE does not wait for transactions to end
			if err := st.readLatest(); err != nil {
				return err
			}
		}
		st.env.State = st.transaction.state
		if err := f(); err != nil || st.env.Describing {
			return err
		}
		return st.transaction.add(st.changes)
	}
	snapshot, err := st.master.StaleSnapshot(st.ctx, st.seconds(staleness)*time.Duration(vector.Bit(st.onlyReads)))
	if err != nil {
		return err
	}
	defer snapshot.Release()
	st.env.State, st.env.Rights = snapshot.State, access.RightsOf(snapshot.State, st.Account.Key())
	if err := f(); err != nil || len(st.changes) == 0 || st.env.Describing {
		return err
	} else if st.takeReadOnly() {
		return errReadOnly
	}
	return st.submit(st.changes)
}

// readLatest gives the statement the present catalog and rights, for work that reads no slices.
func (st *statement) readLatest() error {
	state, err := st.master.Log.Read(st.ctx)
	if err == nil {
		st.env.State, st.env.Rights = state, access.RightsOf(state, st.Account.Key())
	}
	return fault.At(st.master.Name, err)
}

func (st *statement) submit(changes []catalog.Change) error {
	request, _ := st.ctx.Value(requestKey{}).(uint64)
	return st.awaitLocks(master.HeartbeatEvery/2, func() error {
		return st.master.Answer(st.ctx, request, st.locks.id(), st.summary.Affected, changes)
	})
}

func (st *statement) warn(warnings ...string) {
	st.summary.Warnings = append(st.summary.Warnings, warnings...)
}

func (st *statement) note(format string, args ...any) {
	st.summary.Notes = append(st.summary.Notes, fmt.Sprintf(format, args...))
}
