package catalog

import (
	"cmp"
	"slices"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/catalog/sketch"
	"github.com/sphereql/sphere/wire/fault"
)

// Seen names a table as a statement saw it. A change to it is refused if the
// table has since been dropped, renamed or given other columns.
type Seen struct {
	Database, Name string
	Table          uint64
	Schema         int
}

// Seen describes t, a table of the named database.
func (t *Table) Seen(database string) Seen { return Seen{database, t.Name, t.ID, t.Schema} }

func (seen Seen) find(s *State) (*Table, error) {
	t, err := s.Table(seen.Database, seen.Name)
	if err != nil || t.ID != seen.Table || t.Schema != seen.Schema {
		return nil, fault.New(fault.Conflict, "table %q was dropped or altered while it was being changed; run the change again", seen.Name)
	}
	return t, nil
}

// edit applies f to a copy of the table, and records how to undo it.
func (seen Seen) edit(s *State, f func(t *Table, undo *Undo) error) error {
	old, err := seen.find(s)
	if err != nil {
		return err
	}
	t, undo := *old, &Undo{Time: s.Time}
	if err := f(&t, undo); err != nil {
		return err
	}
	t.rezone(old, undo)
	t.History = append(slices.Clip(t.History), undo)
	s.expire(&t)
	s.putTable(s.Databases[schema.Fold(seen.Database)], t)
	return nil
}

// admit returns new slices as the catalog holds them.
func (s *State) admit(written []*Slice, undo *Undo) ([]*Slice, error) {
	var admitted []*Slice
	required := min(2, s.Copies())
	for _, w := range written {
		if w.ID.Basis < s.Floor {
			return nil, fault.New(fault.Conflict, "the write lost touch with the cluster and was given up; run it again")
		}
		slice := *w
		slice.Version, slice.Replicas = s.Index, s.members(w.Replicas)
		if len(slice.Replicas) < min(len(w.Replicas), required) {
			return nil, fault.New(fault.Conflict, "a slave that the write used has been removed; run it again")
		}
		admitted, undo.Added = append(admitted, &slice), append(undo.Added, slice.ID)
	}
	return admitted, nil
}

// Append adds slices at the end of a table.
type Append struct {
	Seen    Seen
	Written Written
}

func (c *Append) apply(s *State) error {
	return c.Seen.edit(s, func(t *Table, undo *Undo) error {
		added, err := s.admit(c.Written.Slices, undo)
		t.Slices, t.Distinct = slices.Concat(t.Slices, added), mergeSketches(t.Distinct, c.Written.Distinct)
		s.rowsChanged(t, undo, &Delta{Added: added})
		return err
	})
}

// Replace puts new slices in place of old ones. It is refused if any of those has
// gone, which is how two changes to the same rows are found to conflict.
type Replace struct {
	Seen     Seen
	Swaps    []Swap
	Distinct map[int]sketch.Sketch
	// Same says that the table keeps its rows. If not, Delta has those that change, or is nil.
	Same  bool   `codec:",omitempty"`
	Delta *Delta `codec:",omitempty"`
}

// Swap is one slice and those that take its place, if any.
type Swap struct {
	Old SliceID
	New []*Slice
}

// Replacing puts slices where the first of those at some places is, and removes the others.
func (t *Table) Replacing(database string, places []int, written Written) *Replace {
	replace := &Replace{Seen: t.Seen(database), Distinct: written.Distinct}
	for _, place := range places {
		replace.Swaps = append(replace.Swaps, Swap{Old: t.Slices[place].ID})
	}
	replace.Swaps[0].New = written.Slices
	return replace
}

func (c *Replace) apply(s *State) error {
	swaps := make(map[SliceID][]*Slice, len(c.Swaps))
	for _, swap := range c.Swaps {
		swaps[swap.Old] = swap.New
	}
	return c.Seen.edit(s, func(t *Table, undo *Undo) error {
		kept := make([]*Slice, 0, len(t.Slices))
		for place, slice := range t.Slices {
			written, replaced := swaps[slice.ID]
			if !replaced {
				kept = append(kept, slice)
				continue
			}
			added, err := s.admit(written, undo)
			if err != nil {
				return err
			}
			kept, undo.Removed = append(kept, added...), append(undo.Removed, Placed{place, slice})
		}
		if len(undo.Removed) != len(swaps) {
			return fault.New(fault.Conflict, "another write changed the same part of table %q first; run the change again", t.Name)
		}
		t.Slices, t.Distinct = kept, mergeSketches(t.Distinct, c.Distinct)
		return c.log(s, t, undo)
	})
}

func (c *Replace) log(s *State, t *Table, undo *Undo) error {
	switch {
	case c.Same:
	case c.Delta == nil:
		s.rowsChanged(t, undo, nil)
	default:
		added, first := s.admit(c.Delta.Added, &Undo{})
		removed, second := s.admit(c.Delta.Removed, &Undo{})
		s.rowsChanged(t, undo, &Delta{Added: added, Removed: removed})
		return cmp.Or(first, second)
	}
	return nil
}

// Truncate removes all of a table's rows.
type Truncate struct{ Seen Seen }

func (c *Truncate) apply(s *State) error {
	return c.Seen.edit(s, func(t *Table, undo *Undo) error {
		for place, slice := range t.Slices {
			undo.Removed = append(undo.Removed, Placed{place, slice})
		}
		t.Slices, t.Distinct = nil, nil
		s.rowsChanged(t, undo, nil)
		return nil
	})
}

// SetColumns adds, drops, moves and renames columns. Those with no ID are new.
type SetColumns struct {
	Seen    Seen
	Columns []schema.Column
}

func (c *SetColumns) apply(s *State) error {
	return c.Seen.edit(s, func(t *Table, undo *Undo) error {
		undo.Columns, t.Columns, t.Schema = t.Columns, slices.Clone(c.Columns), t.Schema+1
		for i := range t.Columns {
			if t.Columns[i].ID == 0 {
				t.LastColumn++
				t.Columns[i].ID = t.LastColumn
			}
		}
		return t.checkLayout(undo.Columns)
	})
}
