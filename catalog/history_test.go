package catalog

import (
	"reflect"
	"slices"
	"testing"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
	vt "github.com/sphereql/sphere/wire/vector/vectortest"
)

// randomEdit changes the rows or the columns of a table.
func randomEdit(r vt.Random, table *Table, index uint64) Change {
	seen := table.Seen(MainDatabase)
	fresh := func() (written []*Slice) {
		for range r.IntN(3) {
			written = append(written, &Slice{ID: SliceID{index, r.Uint64()}, Rows: 1})
		}
		return written
	}
	switch r.IntN(10) {
	case 0:
		return Change{Truncate: &Truncate{seen}}
	case 1:
		return Change{SetColumns: &SetColumns{seen, append(slices.Clone(table.Columns[r.IntN(2):]), schema.Column{Name: "new"})}}
	case 2, 3, 4:
		replace := &Replace{Seen: seen}
		for _, slice := range table.Slices {
			if r.OneIn(3) {
				replace.Swaps = append(replace.Swaps, Swap{slice.ID, fresh()})
			}
		}
		return Change{Replace: replace}
	}
	return Change{Append: &Append{seen, Written{Slices: fresh()}}}
}

func TestEveryEarlierVersionCanBeRebuiltUntilItExpires(t *testing.T) {
	vt.Seeds(t, 30, func(t *testing.T, r vt.Random) {
		h := founded(t)
		h.commit(create(MainDatabase, "t", 1))
		versions := map[int64]*Table{}
		for range 40 {
			versions[h.Time] = h.table("t")
			h.commit(randomEdit(r, h.table("t"), h.Index))
		}
		for at, want := range versions {
			got, err := h.AsOf(h.table("t"), at, h.Time)
			vt.Check(t, err)
			if !slices.Equal(got.Slices, want.Slices) || !reflect.DeepEqual(got.Columns, want.Columns) {
				t.Fatalf("version %d is not as it was", want.Version)
			}
			if slices.ContainsFunc(want.Slices, func(s *Slice) bool { return h.Referenced()[s.ID] == nil }) {
				t.Fatalf("a slice of version %d could be collected", want.Version)
			}
		}
		h.commit(Change{SetRetention: &SetRetention{}}, Change{Expire: &Expire{}})
		h.commit(Change{RaiseFloor: &RaiseFloor{h.Index}})
		if got, want := len(h.Referenced()), len(h.table("t").Slices); got != want {
			t.Fatalf("%d slices are kept for a table of %d", got, want)
		}
	})
}

func TestChangesConflictOnlyOverOneSliceOrTheColumns(t *testing.T) {
	h := founded(t)
	h.commit(create(MainDatabase, "t", 1), appendTo(MainDatabase, "t", 1, SliceID{1, 1}), appendTo(MainDatabase, "t", 1, SliceID{1, 2}))
	seen := h.table("t").Seen(MainDatabase)
	remove := func(nonce uint64) Change {
		return Change{Replace: &Replace{Seen: seen, Swaps: []Swap{{Old: SliceID{1, nonce}}}}}
	}
	h.commit(remove(1))
	if err := h.apply(NewCommand(remove(2), remove(1))); fault.CodeOf(err) != fault.Conflict || len(h.table("t").Slices) != 1 {
		t.Errorf("a second change to a slice gave %v and left %d slices", err, len(h.table("t").Slices))
	}
	h.commit(remove(2))
	h.commit(Change{SetColumns: &SetColumns{seen, []schema.Column{{Name: "x"}}}})
	if id := h.table("t").Columns[0].ID; id != 2 {
		t.Errorf("a new column has the ID %d", id)
	}
	if err := h.apply(NewCommand(appendTo(MainDatabase, "t", 1, SliceID{1, 3}))); fault.CodeOf(err) != fault.Conflict {
		t.Errorf("rows for the old columns gave %v", err)
	}
}
