package catalog

import (
	"encoding/binary"
	"slices"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/vector"
)

// MostCells bounds a grid, and so what the catalog keeps of it for each slice.
const MostCells = 1 << 16

// Grid is a coarse joint index. Tick marks cut each of some columns into ranges, a cell is one
// range of each, and every slice lists the cells in which it has rows.
type Grid struct {
	// ID is random, and starts the Cells that were made for this grid.
	ID   uint64
	Axes []Axis
}

// Axis is a column's ranges: below the first tick, from each tick up to the next, and last NULL.
type Axis struct {
	Column int
	Ticks  []vector.Scalar
}

// Ranges counts them.
func (a Axis) Ranges() int { return len(a.Ticks) + 2 }

func (a Axis) rangeOf(value vector.Scalar) int {
	at, exact := slices.BinarySearchFunc(a.Ticks, value, vector.Scalar.Compare)
	return at + vector.Bit(exact)
}

// Size counts the cells, up to one more than MostCells. They are numbered with the last axis changing fastest.
func (g *Grid) Size() int {
	size := 1
	for _, axis := range g.Axes {
		size = min(size*axis.Ranges(), MostCells+1)
	}
	return size
}

// Cells is a grid's ID, and then varints: the numbers of empty and of occupied cells, in turn.
type Cells []byte

// Pack takes a flag for each cell.
func (g *Grid) Pack(occupied []bool) Cells {
	cells := binary.LittleEndian.AppendUint64(nil, g.ID)
	for state := false; len(occupied) > 0; state = !state {
		n := slices.Index(occupied, !state)
		if n < 0 {
			n = len(occupied)
		}
		cells, occupied = binary.AppendUvarint(cells, uint64(n)), occupied[n:]
	}
	return cells
}

// Covers reports whether a slice's cells are this grid's.
func (g *Grid) Covers(slice *Slice) bool {
	return len(slice.Cells) >= 8 && binary.LittleEndian.Uint64(slice.Cells) == g.ID
}

// Search returns a test of whether a slice may have a row that is in all the ranges.
func (g *Grid) Search(ranges []schema.Range) func(*Slice) bool {
	wanted := []bool{true}
	for _, axis := range g.Axes {
		first, last := 0, axis.Ranges()-1
		for _, r := range ranges {
			if r.Column != axis.Column {
				continue
			}
			if last = min(last, len(axis.Ticks)); !r.Low.Null {
				first = max(first, axis.rangeOf(r.Low))
			}
			if !r.High.Null {
				last = min(last, axis.rangeOf(r.High))
			}
		}
		finer := make([]bool, len(wanted)*axis.Ranges())
		for cell := range finer {
			at := cell % axis.Ranges()
			finer[cell] = wanted[cell/axis.Ranges()] && first <= at && at <= last
		}
		wanted = finer
	}
	before := make([]int32, len(wanted)+1) // counts the wanted cells below each
	for cell, is := range wanted {
		before[cell+1] = before[cell] + int32(vector.Bit(is))
	}
	return func(slice *Slice) bool {
		if !g.Covers(slice) {
			return true
		}
		var from uint64
		for runs, occupied := slice.Cells[8:], false; len(runs) > 0; occupied = !occupied {
			n, size := binary.Uvarint(runs)
			if occupied && before[from+n] > before[from] {
				return true
			}
			from, runs = from+n, runs[size:]
		}
		return false
	}
}

// SetGrid replaces a table's grid.
type SetGrid struct {
	Seen Seen
	Grid *Grid
	// Slices have only their IDs and their cells in it. Any others are always read.
	Slices []*Slice
}

func (c *SetGrid) apply(s *State) error {
	cells := make(map[SliceID]Cells, len(c.Slices))
	for _, slice := range c.Slices {
		cells[slice.ID] = slice.Cells
	}
	return c.Seen.edit(s, func(t *Table, _ *Undo) error {
		t.Grid, t.Slices = c.Grid, slices.Clone(t.Slices)
		for i, old := range t.Slices {
			t.Slices[i] = new(*old)
			t.Slices[i].Cells = cells[old.ID]
		}
		return nil
	})
}
