package catalog

import (
	"fmt"
	"math/rand/v2"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/catalog/sketch"
)

// Table is a table as of one version.
type Table struct {
	// ID stays with the table for life and is written in its slices.
	ID      uint64
	Name    string
	Columns []schema.Column
	// Version is the index of the commit that last changed the table.
	Version uint64
	// Slices holds the rows, in order.
	Slices []*Slice
	// Zones cover the first of them, or none.
	Zones []Zone `codec:",omitempty"`
	// Distinct has a sketch of each column's values, by column ID.
	Distinct map[int]sketch.Sketch

	// Schema counts changes to Columns, and LastColumn is the highest column ID
	// ever used.
	Schema, LastColumn int
	// History leads back, newest last, to the table as it was at the time Since.
	History []*Undo
	Since   int64

	// View is set for a view, which has slices only if it is materialised.
	View   *View   `codec:",omitempty"`
	Role   Role    `codec:",omitempty"`
	Scheme *Scheme `codec:",omitempty"`
	Grid   *Grid   `codec:",omitempty"`
	Policy *Policy `codec:",omitempty"`
	// Stamp changes when the rows do, and not when they only move between slices.
	Stamp uint64
	// Followed is set while a materialised view wants a Log of the latest changes.
	Followed bool     `codec:",omitempty"`
	Log      []*Delta `codec:",omitempty"`
}

// View is a stored query.
type View struct {
	Query string
	// Database is where the query's names are looked up.
	Database string
	// Fields are the query's own names for the view's columns.
	Fields []string
	// Definer is the key of the user whose rights the query has, or "" for those of whoever reads it.
	Definer string
	Stored  *Stored `codec:",omitempty" json:",omitempty"`
}

// NewTable returns an empty table with a fresh ID and numbered columns.
func NewTable(name string, columns []schema.Column) *Table {
	t := &Table{ID: rand.Uint64(), Name: name, LastColumn: len(columns)}
	for i, c := range columns {
		c.ID, c.Fill = i+1, nil
		t.Columns = append(t.Columns, c)
	}
	return t
}

// SliceID names a slice and its file on every slave that has a copy.
type SliceID struct {
	// Basis is the catalog index at which the writing statement started. An
	// unreferenced slice whose Basis is below the catalog's Floor is garbage.
	Basis uint64
	Nonce uint64
}

func (id SliceID) String() string { return fmt.Sprintf("%012x-%016x", id.Basis, id.Nonce) }

// ParseSliceID is the inverse of String.
func ParseSliceID(text string) (id SliceID, ok bool) {
	_, err := fmt.Sscanf(text, "%x-%x", &id.Basis, &id.Nonce)
	return id, err == nil && id.String() == text
}

// Slice describes one immutable file of a table's rows.
type Slice struct {
	// There are millions, so their fields are stored by position. Add new ones at the end.
	_struct struct{} `codec:",toarray"` //nolint:unused // it tells the codec
	ID      SliceID
	// Version is the index of the commit that added the slice.
	Version uint64
	Rows    int64
	Bytes   int64 // of the file
	Groups  int
	Stats   schema.Summary
	// Replicas names the slaves that hold a copy.
	Replicas []string
	// Part is nil unless it is of a partitioned table or a file, and Cells unless its table has had a Grid.
	Part  *Part
	Cells Cells
}

// StatsOf describes a column, which may be newer than the slice.
func (s *Slice) StatsOf(column schema.Column) schema.Stats {
	stats, stored := s.Stats.Of(column.ID)
	if stored || column.Fill == nil {
		return stats
	}
	stats = schema.Stats{Min: *column.Fill, Max: *column.Fill, Bytes: s.Rows * int64(8+len(column.Fill.Bytes))}
	if column.Fill.Null {
		stats.Nulls = s.Rows
	}
	return stats
}

// Excluded reports whether the statistics show that no row is in all ranges.
func (s *Slice) Excluded(ranges []schema.Range) bool {
	for _, r := range ranges {
		if stats, ok := s.Stats.Of(r.Column); ok && r.Excludes(stats) {
			return true
		}
	}
	return false
}

// Written is a run of durable slices that no table has yet.
type Written struct {
	Slices   []*Slice
	Distinct map[int]sketch.Sketch
}

// Add puts other's slices after w's.
func (w *Written) Add(other Written) {
	w.Slices = append(w.Slices, other.Slices...)
	w.Distinct = mergeSketches(w.Distinct, other.Distinct)
}

// Rows counts the rows written.
func (w *Written) Rows() int64 { return (&Table{Slices: w.Slices}).Rows() }

// mergeSketches changes neither of its arguments.
func mergeSketches(a, b map[int]sketch.Sketch) map[int]sketch.Sketch {
	merged := make(map[int]sketch.Sketch, max(len(a), len(b)))
	for _, side := range []map[int]sketch.Sketch{a, b} {
		for id, s := range side {
			if merged[id] == nil {
				merged[id] = make(sketch.Sketch, sketch.StatsSize)
			}
			merged[id].Merge(s)
		}
	}
	return merged
}
