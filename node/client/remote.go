package client

import (
	"context"
	"crypto/tls"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/planner/parse/token"
	"github.com/sphereql/sphere/storage/content"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/rpc"
)

const (
	// restartPatience is how long a statement whose master has gone waits for any to answer.
	restartPatience = 5 * time.Second
	// mostAttempts bounds how many masters a statement outlives, and how many slaves a load does.
	mostAttempts = 8
)

// remote is a session that moves to another master when its own is lost.
type remote struct {
	given []string
	trust *tls.Config
	login func() protocol.Login
	link  *link

	// What the session has, so that it can be made again. unready is set until it has been.
	database      string
	assigned      map[string]protocol.Parameter
	inTransaction bool
	unready       bool
	// orphaned is set from the loss of a transaction until the user ends it, so that its rest is not run alone.
	orphaned bool
	// locked is set while the session has table locks, and unlocked once it has lost them with its master.
	locked, unlocked bool
}

// Dial opens a session on any of the masters. trust says which cluster they must belong to.
func Dial(ctx context.Context, masters []string, trust *tls.Config, login func() protocol.Login) (Conn, error) {
	first, err := logInAny(ctx, masters, trust, login())
	if err != nil {
		return nil, err
	}
	return &remote{given: masters, trust: trust, login: login, link: first, database: catalog.MainDatabase, assigned: map[string]protocol.Parameter{}}, nil
}

func (r *remote) Close() error {
	r.link.close()
	return nil
}

func (r *remote) Execute(ctx context.Context, sql string, out Receiver, parameters ...protocol.Parameter) (Summary, error) {
	return r.perform(ctx, sql, func(request uint64) outcome {
		return r.link.execute(ctx, &protocol.Statement{Request: request, Text: sql, Parameters: parameters}, out)
	})
}

func (r *remote) Load(ctx context.Context, target protocol.Target, source Source) (Summary, error) {
	return r.perform(ctx, "LOAD", func(request uint64) (o outcome) {
		for attempt, full := 1, 0; ; attempt++ {
			o = r.link.load(ctx, &protocol.Statement{Request: request, Target: target}, source)
			code := fault.CodeOf(o.err)
			if code == fault.DiskFull {
				full++
			}
			hopeful := code == fault.Unreachable && !r.link.blames(o.err) || code == fault.DiskFull && full == 1 || code == fault.Conflict && !r.inTransaction
			if !hopeful || o.spent || attempt == mostAttempts || rpc.Pause(ctx, 2*protocol.TickEvery) != nil {
				return o
			}
		}
	})
}

func (r *remote) ReadContent(ctx context.Context, from protocol.Destination, request *protocol.Content, take content.Take) error {
	return protocol.FetchContent(ctx, r.link.slaves, from, request, take)
}

func startsWith(sql string, verbs ...string) bool {
	words := token.NewPhrase(sql)
	return slices.ContainsFunc(verbs, func(verb string) bool { return words.Take(verb) })
}

// perform makes a call take effect once, whichever masters are lost meanwhile.
func (r *remote) perform(ctx context.Context, sql string, call func(request uint64) outcome) (Summary, error) {
	for attempt := 1; ; attempt++ {
		if err := r.prepare(ctx, sql); r.link.blames(err) && attempt < mostAttempts {
			r.link.end(err)
			continue
		} else if err != nil {
			return r.standing(), err
		}
		doubt := &protocol.Doubt{Request: rand.Uint64(), Since: r.link.index.Load()}
		o := call(doubt.Request)
		if !r.link.blames(o.err) || ctx.Err() != nil {
			return r.take(o)
		}
		// A master that says that it is cut off keeps the session, unless another can have it.
		if err := r.move(ctx, !o.answered); err != nil && o.answered {
			return r.take(o)
		} else if reads := startsWith(sql, "SELECT", "SHOW", "EXPLAIN", "DESCRIBE", "LOCATE"); err != nil && reads {
			return r.standing(), err
		} else if !reads {
			rows, err := r.settle(ctx, doubt, err)
			if err != nil {
				if startsWith(sql, "COMMIT") {
					r.inTransaction, r.orphaned = false, false
				}
				return r.standing(), fault.New(fault.Unreachable, "the master was lost, and it is not known whether the statement took effect: %v", err)
			} else if r.orphaned = r.orphaned && rows == catalog.Void; rows != catalog.Void && !startsWith(sql, "BEGIN", "START", "SET") {
				return Summary{Affected: rows, Database: r.database}, nil
			}
		}
		if o.spent || attempt >= mostAttempts {
			return r.standing(), fmt.Errorf("the master was lost partway, and the statement changed nothing; run it again: %w", o.err)
		}
	}
}

func (r *remote) standing() Summary {
	return Summary{Database: r.database, InTransaction: r.inTransaction || r.orphaned}
}

func (r *remote) take(o outcome) (Summary, error) {
	if !o.answered {
		return r.standing(), o.err
	}
	r.database, r.inTransaction, r.locked = o.Database, o.InTransaction, o.Locked
	maps.Copy(r.assigned, o.Assigned)
	return o.Summary, o.err
}

// move logs in elsewhere. If the master has gone, that may be the same one restarted.
func (r *remote) move(ctx context.Context, gone bool) error {
	addrs := slices.Compact(slices.Sorted(slices.Values(slices.Concat(r.given, r.link.Masters))))
	if addrs = slices.DeleteFunc(addrs, func(addr string) bool { return addr == r.link.addr }); gone {
		addrs = append(addrs, r.link.addr)
		r.link.end(fault.New(fault.Unreachable, "the master was lost"))
	}
	for deadline := time.Now().Add(restartPatience); ; {
		next, err := logInAny(ctx, addrs, r.trust, r.login())
		if err == nil {
			r.link.close()
			r.link, r.unready, r.orphaned, r.inTransaction = next, true, r.orphaned || r.inTransaction, false
			r.locked, r.unlocked = false, r.locked || r.unlocked
			return nil
		} else if !gone || fault.CodeOf(err) != fault.Unreachable || time.Now().After(deadline) || rpc.Pause(ctx, headStart) != nil {
			return err
		}
	}
}

// settle learns a request's fate, unless no master could be reached, which is then the error.
func (r *remote) settle(ctx context.Context, doubt *protocol.Doubt, err error) (rows int64, _ error) {
	for attempt := 1; err == nil; attempt++ {
		if rows, err = r.link.settle(ctx, doubt); !r.link.blames(err) || attempt == mostAttempts {
			break
		}
		err = r.move(ctx, true)
	}
	return rows, err
}

// prepare makes sure of a session that is like the last, and in which the statement may run.
func (r *remote) prepare(ctx context.Context, sql string) error {
	if r.link.held.Err() != nil {
		if err := r.move(ctx, true); err != nil {
			return err
		}
	}
	if r.unready {
		run := func(sql string, parameters ...protocol.Parameter) error {
			return r.link.execute(ctx, &protocol.Statement{Text: sql, Parameters: parameters}, nil).err
		}
		if err := run("USE " + schema.Quote(r.database)); err != nil && !startsWith(sql, "USE") {
			return fmt.Errorf("going back to the current database after the master was lost: %w", err)
		}
		for name, value := range r.assigned {
			if err := run("SET "+name+" = ?", value); err != nil {
				return err
			}
		}
		r.unready = false
	}
	if r.unlocked = r.unlocked && !startsWith(sql, "LOCK", "UNLOCK"); r.unlocked && !startsWith(sql, "ROLLBACK") {
		return fault.New(fault.LockLapsed, "the session's master was lost, and its table locks with it; use LOCK TABLES or UNLOCK TABLES")
	} else if !r.orphaned {
		return nil
	} else if r.orphaned = !startsWith(sql, "ROLLBACK", "COMMIT", "BEGIN", "START"); r.orphaned || startsWith(sql, "COMMIT") {
		return fault.New(fault.Conflict, "the session's master was lost, and the transaction was rolled back; ROLLBACK and run it again")
	}
	return nil
}
