package session

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/pingcap/tidb/pkg/parser/ast"
	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/access"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/node/master"
	"github.com/sphereql/sphere/planner/bind"
	"github.com/sphereql/sphere/planner/logical"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/rpc"
)

const (
	// A lease is renewed when this part of it has gone.
	renewShare = 8
	lockPoll   = 20 * time.Millisecond
)

// errUnlocked has a statement that waited for a lock start again, and so see what was done under it.
var errUnlocked = errors.New("the lock has been released")

// locks are a session's leases. It may be nil.
type locks struct {
	holder  uint64
	leases  []catalog.Lease
	length  time.Duration
	renewed time.Time
}

func (l *locks) id() uint64 {
	if l == nil {
		return 0
	}
	return l.holder
}

// keep renews the leases now and until stop is called. One that has lapsed shows when a table is next used.
func (l *locks) keep(ctx context.Context, m *master.Master) (stop func()) {
	if l == nil {
		return func() {}
	}
	renew := func() {
		if began := time.Now(); began.Sub(l.renewed) >= l.length/renewShare && m.Log.State().Holds(l.holder, began.UnixMicro()) &&
			m.Commit(ctx, catalog.Change{SetLeases: &catalog.SetLeases{Holder: l.holder, Leases: l.leases, Renew: true}}) == nil {
			l.renewed = began
		}
	}
	renew()
	running, cancel := context.WithCancel(ctx)
	var renewer sync.WaitGroup
	renewer.Go(func() {
		for rpc.Pause(running, l.length/renewShare) == nil {
			renew()
		}
	})
	return func() { cancel(); renewer.Wait() }
}

func (s *Session) dropLocks() {
	if s.locks != nil {
		_ = s.master.Commit(context.Background(), catalog.Change{SetLeases: &catalog.SetLeases{Holder: s.locks.holder}}) // failing that, they lapse
		s.locks = nil
	}
}

// unlockTables commits first, as in MySQL, if there are locks.
func (st *statement) unlockTables() error {
	if st.locks == nil {
		return nil
	}
	defer st.dropLocks()
	return st.commit()
}

func (st *statement) lockTables(node *ast.LockTablesStmt) error {
	if err := cmp.Or(st.commit(), st.unlockTables(), st.readLatest()); err != nil {
		return err
	}
	l := &locks{holder: rand.Uint64() | 1, length: st.seconds(lockLease)}
	for _, lock := range node.TableLocks {
		table, err := st.env.Table(st.databaseOf(lock.Table), lock.Table.Name.O, access.Select|access.LockTables)
		if err != nil {
			return err
		}
		ids := []uint64{table.ID}
		if table.View != nil {
			if ids, err = bind.TablesUnder(st.env, table); err != nil {
				return err
			}
		}
		for _, id := range ids {
			exclusive := table.View == nil && (lock.Type == ast.TableLockWrite || lock.Type == ast.TableLockWriteLocal)
			l.leases = append(l.leases, catalog.Lease{Session: st.ID, User: st.Account.Name, Table: id, Exclusive: exclusive, Until: l.length.Microseconds()})
		}
	}
	take := catalog.Change{SetLeases: &catalog.SetLeases{Holder: l.holder, Leases: l.leases}}
	return st.awaitLocks(lockPoll, func() error {
		_, err := st.master.Log.State().Try(take)
		if l.renewed = time.Now(); err == nil {
			err = st.master.Commit(st.ctx, take)
		}
		if err == nil {
			st.locks = l
		}
		return err
	})
}

// awaitLocks tries something again for as long as another session's lock refuses it, within the session's limit.
func (st *statement) awaitLocks(pause time.Duration, try func() error) error {
	for began := time.Now(); ; {
		err := try()
		if fault.CodeOf(err) != fault.Locked {
			return err
		} else if time.Since(began) >= st.seconds(lockWait) {
			return fmt.Errorf("%w, and %s has passed; see system.locks", err, lockWait)
		} else if err := rpc.Pause(st.ctx, pause); err != nil {
			return err
		}
	}
}

// respectLocks waits until a query's tables may be used.
func (st *statement) respectLocks(query *logical.Query, write *plan.Write) error {
	if st.locks == nil && len(st.master.Log.State().Leases) == 0 {
		return nil
	}
	tries := 0
	err := st.awaitLocks(lockPoll, func() (err error) {
		state, now := st.master.Log.State(), time.Now().UnixMicro()
		check := func(table *catalog.Table, writes bool) {
			if err == nil && st.locks != nil && !state.Holds(st.locks.holder, now) {
				err = catalog.ErrLapsed
			}
			err = cmp.Or(err, state.CheckLease(table, st.locks.id(), writes, now))
		}
		if tries++; write != nil && write.Table != nil {
			check(write.Table, true)
		}
		query.Walk(func(n *logical.Node) {
			if n.Source != nil && n.Source.Table != nil {
				check(n.Source.Table, false)
			}
		})
		return err
	})
	if err == nil && tries > 1 && st.transaction == nil && !st.final {
		return errUnlocked
	}
	return err
}
