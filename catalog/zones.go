package catalog

import (
	"iter"
	"slices"

	"github.com/sphereql/sphere/catalog/schema"
)

// zoneSlices is how many slices a new zone sums up.
const zoneSlices = 256

// Zone sums up a run of a table's slices, so that planning need not look at each.
type Zone struct {
	Slices int
	// Whole has only rows and statistics.
	Whole *Slice
}

func zoneOf(columns []schema.Column, run []*Slice) Zone {
	whole := &Slice{}
	for _, slice := range run {
		whole.Rows += slice.Rows
	}
	for _, column := range columns {
		stats := schema.NoStats()
		for _, slice := range run {
			stats.Merge(slice.StatsOf(column))
		}
		whole.Stats = whole.Stats.With(column.ID, stats)
	}
	return Zone{len(run), whole}
}

// rezone keeps the zones of old whose slices are still together in t, and makes others for the rest.
func (t *Table) rezone(old *Table, undo *Undo) {
	t.Zones = nil
	rest, from, removed := t.Slices, 0, undo.Removed
	cover := func(n int) {
		for run := range slices.Chunk(rest[:n], 2*zoneSlices) {
			t.Zones = append(t.Zones, zoneOf(t.Columns, run))
		}
		rest = rest[n:]
	}
	for _, zone := range old.Zones {
		first, touched := old.Slices[from], false
		for from += zone.Slices; len(removed) > 0 && removed[0].Place < from; removed = removed[1:] {
			touched = true
		}
		if !touched {
			cover(slices.IndexFunc(rest, func(slice *Slice) bool { return slice.ID == first.ID }))
			t.Zones, rest = append(t.Zones, zone), rest[zone.Slices:]
		}
	}
	for len(rest) >= zoneSlices {
		cover(zoneSlices)
	}
}

// wholes yields each zone as if it were a slice, and then the slices that follow the last.
func (t *Table) wholes() iter.Seq2[*Slice, []*Slice] {
	return func(yield func(*Slice, []*Slice) bool) {
		rest := t.Slices
		for _, zone := range t.Zones {
			if !yield(zone.Whole, rest[:zone.Slices]) {
				return
			}
			rest = rest[zone.Slices:]
		}
		for len(rest) > 0 && yield(rest[0], rest[:1]) {
			rest = rest[1:]
		}
	}
}

// Rows counts the table's rows.
func (t *Table) Rows() (rows int64) {
	for whole := range t.wholes() {
		rows += whole.Rows
	}
	return rows
}

// StatsOf describes a column.
func (t *Table) StatsOf(column schema.Column) schema.Stats {
	all := schema.NoStats()
	for whole := range t.wholes() {
		all.Merge(whole.StatsOf(column))
	}
	return all
}

// Within lists the places of the slices that may have a row in all the ranges.
func (t *Table) Within(ranges []schema.Range) (places []int) {
	from := 0
	for whole, run := range t.wholes() {
		if len(run) == 1 || !whole.Excluded(ranges) {
			for i, slice := range run {
				if len(ranges) == 0 || !slice.Excluded(ranges) {
					places = append(places, from+i)
				}
			}
		}
		from += len(run)
	}
	return places
}
