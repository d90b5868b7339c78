package catalog

import (
	"slices"

	"github.com/sphereql/sphere/wire/fault"
)

// Lease is a lock on a table, which lapses at the time Until.
type Lease struct {
	// Holder is random, and stands for one LOCK TABLES of the session that has the ID Session.
	Holder    uint64
	Session   int64
	User      string
	Table     uint64
	Exclusive bool
	Until     int64
}

// ErrLapsed is for a holder that still counts on its locks.
var ErrLapsed = fault.New(fault.LockLapsed, "the session's table locks have lapsed, after lock_lease seconds with no statement; use LOCK TABLES or UNLOCK TABLES")

// CheckLease refuses a holder, or with 0 anybody else, the reading or the writing of a table at a time.
func (s *State) CheckLease(t *Table, holder uint64, writes bool, now int64) error {
	for _, lease := range s.Leases {
		switch {
		case lease.Table != t.ID || lease.Until <= now:
		case lease.Holder != holder && (writes || lease.Exclusive):
			return fault.New(fault.Locked, "table %q is locked by session %d, of %s", t.Name, lease.Session, lease.User)
		case writes && !lease.Exclusive:
			return fault.New(fault.LockedForReading, "table %q was locked with READ, and cannot be changed; lock it with WRITE", t.Name)
		}
	}
	return nil
}

// Holds reports whether a holder's leases are in force at a time.
func (s *State) Holds(holder uint64, now int64) bool {
	return slices.ContainsFunc(s.Leases, func(l Lease) bool { return l.Holder == holder && l.Until > now })
}

// checkLeases refuses a command that led from old to s, if it changed a table that others have locked.
func (s *State) checkLeases(old *State, holder uint64) error {
	if holder != 0 && !old.Holds(holder, s.Time) {
		return ErrLapsed
	}
	for _, lease := range old.Leases {
		from, before := old.TableByID(lease.Table)
		to, after := s.TableByID(lease.Table)
		if before != nil && (after == nil || after.Stamp != before.Stamp || after.Schema != before.Schema || after.Name != before.Name || to.Name != from.Name) {
			if err := old.CheckLease(before, holder, true, s.Time); err != nil {
				return err
			}
		}
	}
	return nil
}

// SetLeases gives a holder these in place of those that it has, all or none. Their Until is how long they last.
type SetLeases struct {
	Holder uint64
	Leases []Lease
	// Renew is set if it must still have some.
	Renew bool
}

func (c *SetLeases) apply(s *State) error {
	if c.Renew && !s.Holds(c.Holder, s.Time) {
		return ErrLapsed
	}
	s.Leases = slices.DeleteFunc(slices.Clone(s.Leases), func(l Lease) bool { return l.Holder == c.Holder || l.Until <= s.Time })
	for _, lease := range c.Leases {
		if _, t := s.TableByID(lease.Table); t != nil {
			if err := s.CheckLease(t, c.Holder, lease.Exclusive, s.Time); err != nil {
				return err
			}
		}
	}
	for _, lease := range c.Leases {
		lease.Holder, lease.Until = c.Holder, s.Time+lease.Until
		s.Leases = append(s.Leases, lease)
	}
	return nil
}
