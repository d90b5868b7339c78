package catalog

import (
	"slices"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/vector"
)

// Stored describes the rows that a materialised view keeps in its slices.
type Stored struct {
	// Print is a hash of the plan that made them, and is 0 if there has been none.
	Print   uint64
	Columns []schema.Column
	Sources []Source
	// Folds is set if later changes to the one source can be folded in.
	Folds bool
}

// NoPrint is the Print of a view that could not be refreshed. No plan has it.
const NoPrint = 2

// Source is a table as a materialised view last saw it.
type Source struct{ Table, Stamp uint64 }

// IsMaterialised reports whether t is a view that keeps rows.
func (t *Table) IsMaterialised() bool { return t.View != nil && t.View.Stored != nil }

// Delta is the rows that one change added to a table and removed from it. An updated row is in both.
type Delta struct {
	// Before is the table's Stamp before the change.
	Before         uint64
	Added, Removed []*Slice
}

// DeltaSince sums up the changes since the table had a stamp, if its log reaches back so far.
func (t *Table) DeltaSince(stamp uint64) (sum Delta, known bool) {
	from := slices.IndexFunc(t.Log, func(d *Delta) bool { return d.Before == stamp })
	for i := from; from >= 0 && i < len(t.Log); i++ {
		sum.Added, sum.Removed = append(sum.Added, t.Log[i].Added...), append(sum.Removed, t.Log[i].Removed...)
	}
	return sum, from >= 0 || stamp == t.Stamp
}

func loggedBy(log []*Delta) (all []*Slice) {
	for _, delta := range log {
		all = append(append(all, delta.Added...), delta.Removed...)
	}
	return all
}

// rowsChanged gives t its next stamp. delta is nil if the rows are not known, which breaks the log.
// The stamp is a hash of all the changes so far, in order, so it differs between a transaction's
// own view and its commit if another got in between.
func (s *State) rowsChanged(t *Table, undo *Undo, delta *Delta) {
	before := t.Stamp
	t.Stamp = vector.Mix(t.Stamp + 1)
	for _, id := range undo.Added {
		t.Stamp += id.Nonce
	}
	for _, placed := range undo.Removed {
		t.Stamp -= vector.Mix(placed.Slice.ID.Nonce)
	}
	if delta != nil && t.Followed {
		delta.Before, t.Log = before, append(slices.Clip(t.Log), delta)
		return
	}
	s.retire(loggedBy(t.Log))
	t.Log = nil
}

// trimLogs has each table keep just what its materialised views have yet to fold in.
func (s *State) trimLogs() {
	seen := map[uint64][]uint64{}
	for _, t := range s.Tables() {
		if t.IsMaterialised() && t.View.Stored.Folds {
			source := t.View.Stored.Sources[0]
			seen[source.Table] = append(seen[source.Table], source.Stamp)
		}
	}
	s.editTables(func(t *Table) bool {
		from := slices.IndexFunc(t.Log, func(d *Delta) bool { return slices.Contains(seen[t.ID], d.Before) })
		if from < 0 {
			from = len(t.Log)
		}
		changed := from > 0 || t.Followed != (seen[t.ID] != nil)
		s.retire(loggedBy(t.Log[:from]))
		t.Log, t.Followed = t.Log[from:], seen[t.ID] != nil
		return changed
	})
}

// Refresh replaces the rows of a materialised view.
type Refresh struct {
	Seen   Seen
	Stored *Stored
	Slices []*Slice
}

func (c *Refresh) apply(s *State) error {
	t, err := c.Seen.find(s)
	if err != nil {
		return err
	}
	s.retire(t.Slices)
	t = new(*t)
	t.View = new(*t.View)
	t.View.Stored = c.Stored
	if t.Slices, err = s.admit(c.Slices, &Undo{}); err == nil {
		s.putTable(s.Databases[schema.Fold(c.Seen.Database)], *t)
		s.trimLogs()
	}
	return err
}
