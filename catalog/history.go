package catalog

import (
	"slices"
	"time"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

const (
	// DefaultRetention is a new catalog's Retention.
	DefaultRetention = schema.Hour
	// clockSlack is how far ahead of ours a user's clock may be.
	clockSlack = 5 * schema.Second
)

// Undo is how to get back a table as it was before one change.
type Undo struct {
	// Time is the change's.
	Time    int64
	Added   []SliceID `codec:",omitempty"`
	Removed []Placed  `codec:",omitempty"`
	// Columns are the earlier ones, if they changed.
	Columns []schema.Column `codec:",omitempty"`
}

// Placed is a slice and the position that it had in its table.
type Placed struct {
	Place int
	Slice *Slice
}

// Kept lists the slices of the table, of its earlier versions and of its log, each once.
func (t *Table) Kept() []*Slice {
	kept := append(slices.Clip(t.Slices), removedBy(t.History)...)
	if len(t.Log) == 0 {
		return kept
	}
	listed := make(map[SliceID]bool, len(kept))
	for _, slice := range kept {
		listed[slice.ID] = true
	}
	return append(kept, slices.DeleteFunc(loggedBy(t.Log), func(slice *Slice) bool { return listed[slice.ID] })...)
}

func removedBy(history []*Undo) (removed []*Slice) {
	for _, undo := range history {
		for _, placed := range undo.Removed {
			removed = append(removed, placed.Slice)
		}
	}
	return removed
}

// AsOf returns a table as it was at a time. Both times are in microseconds.
func (s *State) AsOf(t *Table, at, now int64) (*Table, error) {
	switch text := schema.AppendDateTime(nil, at); {
	case at > max(now, s.Time)+clockSlack:
		return nil, fault.New(fault.BadValue, "AS OF %s is in the future; times are in UTC, where it is now %s", text, schema.AppendDateTime(nil, now))
	case at < now-s.Retention:
		return nil, fault.New(fault.BadValue, "AS OF %s is too long ago: earlier versions are kept for %s (see history_retention)",
			text, time.Duration(s.Retention)*time.Microsecond)
	case at < t.Since:
		return nil, fault.New(fault.BadValue, "table %q has no version as of %s; its earliest is from %s", t.Name, text, schema.AppendDateTime(nil, t.Since))
	}
	past := *t
	past.Slices, past.Zones, past.Stamp, past.Log = slices.Clone(t.Slices), nil, vector.Mix(uint64(at)), nil
	for _, undo := range slices.Backward(t.History) {
		if undo.Time <= at {
			break
		}
		added := make(map[SliceID]bool, len(undo.Added))
		for _, id := range undo.Added {
			added[id] = true
		}
		past.Slices = slices.DeleteFunc(past.Slices, func(slice *Slice) bool { return added[slice.ID] })
		for _, placed := range undo.Removed {
			past.Slices = slices.Insert(past.Slices, placed.Place, placed.Slice)
		}
		if undo.Columns != nil {
			past.Columns, past.Scheme, past.Grid = undo.Columns, nil, nil
		}
	}
	return &past, nil
}

// expire forgets the versions of t that are past Retention, and reports whether
// there were any.
func (s *State) expire(t *Table) bool {
	n := 0
	for ; n < len(t.History) && t.History[n].Time <= s.Time-s.Retention; n++ {
		t.Since = t.History[n].Time
	}
	s.retire(removedBy(t.History[:n]))
	t.History = t.History[n:]
	return n > 0
}

// Expire forgets every table's versions that are past Retention, and uploads that were given up.
type Expire struct{}

func (c *Expire) apply(s *State) error {
	s.editTables(s.expire)
	s.expireUploads()
	return nil
}

// HasExpired reports whether Expire would free a slice at a time.
func (s *State) HasExpired(now int64) bool {
	for _, db := range s.Databases {
		for _, t := range db.Tables {
			if slices.ContainsFunc(t.History, func(undo *Undo) bool { return undo.Time <= now-s.Retention && len(undo.Removed) > 0 }) {
				return true
			}
		}
	}
	for _, d := range s.Directories {
		for _, upload := range d.Uploads {
			if upload.Modified <= now-uploadLife {
				return true
			}
		}
	}
	return false
}

// SetRetention changes how long earlier versions are kept.
type SetRetention struct{ Retention int64 }

func (c *SetRetention) apply(s *State) error {
	s.Retention = c.Retention
	return nil
}
