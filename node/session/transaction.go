package session

import (
	"cmp"
	"fmt"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/node/master"
	"github.com/sphereql/sphere/wire/fault"
)

// transaction is changes that only their session sees. They are committed as one
// Raft entry, which is refused whole if any of them no longer applies.
type transaction struct {
	snapshot *master.Snapshot
	// state is the snapshot with the changes applied.
	state    *catalog.State
	changes  []catalog.Change
	readOnly bool
	// savepoints has the oldest first.
	savepoints []savepoint
}

var errReadOnly = fault.New(fault.ReadOnly, "the transaction is READ ONLY")

// takeReadOnly says whether the transaction that is starting is READ ONLY.
func (s *Session) takeReadOnly() bool {
	chosen := cmp.Or(s.nextReadOnly, s.setting(readOnly))
	s.nextReadOnly = nil
	return chosen.Value.Int == 1
}

func (st *statement) begin(readOnly bool) error {
	snapshot, err := st.master.Snapshot(st.ctx, true)
	if err == nil {
		st.transaction = &transaction{snapshot: snapshot, state: snapshot.State, readOnly: readOnly}
	}
	return err
}

func (t *transaction) add(changes []catalog.Change) error {
	if len(changes) == 0 {
		return nil
	}
	if t.readOnly {
		return errReadOnly
	}
	state, err := t.state.Try(changes...)
	if err == nil {
		t.state, t.changes = state, append(t.changes, changes...)
	}
	return err
}

func (st *statement) commit() error {
	t := st.transaction
	defer st.rollback()
	if t == nil || len(t.changes) == 0 {
		return nil
	}
	st.final = true
	err := st.submit(t.changes)
	if err != nil && !st.aboutMaster(err) {
		return fmt.Errorf("the transaction was rolled back: %w", err)
	}
	return err
}

// rollback forgets the transaction. Its slices are collected like any others that
// nothing refers to.
func (s *Session) rollback() {
	if t := s.transaction; t != nil {
		t.snapshot.Release()
		if s.transaction = nil; len(t.changes) > 0 {
			s.master.Changed()
		}
	}
}
