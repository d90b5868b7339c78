package aggregate

import (
	"math"

	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// direct finds groups without hashing when every key is a dictionary code or an
// integer of known span: together they index an array of groups.
type direct struct {
	spans []plan.Span
	// most is the largest array allowed when it need never be cleared.
	most int

	dicts   []uint64
	radices []uint32 // each key's number of codes, of which NULL's is the last
	groups  []uint32 // plus one; 0 when not known
	hashed  bool     // some key is not an integer, so misses go to the table

	cells, missed, found []uint32
	keys                 *vector.Batch
}

// prepare reports whether the batch can be indexed, and readies the array for it.
func (d *direct) prepare(keys *vector.Batch) bool {
	d.dicts, d.radices = vector.GrowZero(d.dicts, len(keys.Columns)), vector.GrowZero(d.radices, len(keys.Columns))
	size, most := 1, d.most
	for i, v := range keys.Columns {
		var codes int
		switch {
		case v.Dict != 0:
			codes, most, d.hashed = v.Entries(), min(most, vector.MostCached), true
		case i < len(d.spans) && d.spans[i].Count != 0:
			codes = int(min(d.spans[i].Count, math.MaxInt32))
		default:
			return false
		}
		if size *= codes + 1; size > most {
			return false
		}
		if d.dicts[i] != v.Dict || d.radices[i] != uint32(codes+1) {
			d.dicts[i], d.radices[i], d.groups = v.Dict, uint32(codes+1), d.groups[:0]
		}
	}
	d.groups = vector.GrowZero(d.groups, size)
	return true
}

func (d *direct) locate(keys *vector.Batch) error {
	d.cells = vector.GrowZero(d.cells[:0], keys.Rows)
	cells := d.cells
	for k, v := range keys.Columns {
		radix, furthest := d.radices[k], uint64(0)
		switch {
		case v.HasNulls():
			for i, null := range v.Nulls {
				code := radix - 1
				if !null && v.Dict != 0 {
					code = v.Codes[i]
				} else if !null {
					offset := uint64(v.Ints[i] - d.spans[k].Low)
					code, furthest = uint32(offset), max(furthest, offset)
				}
				cells[i] = cells[i]*radix + code
			}
		case v.Dict != 0:
			for i, code := range v.Codes {
				cells[i] = cells[i]*radix + code
			}
		default:
			low := d.spans[k].Low
			for i, x := range v.Ints {
				furthest = max(furthest, uint64(x-low))
				cells[i] = cells[i]*radix + uint32(x-low)
			}
		}
		if v.Dict == 0 && furthest >= uint64(radix-1) {
			return fault.New(fault.Internal, "internal error: a group key lies outside its statistics")
		}
	}
	return nil
}

func (d *direct) find(groups []uint32, keys *vector.Batch, t *table) error {
	if err := d.locate(keys); err != nil {
		return err
	}
	// Misses are numbered as new groups, which is right unless the table has
	// already met their keys under other codes.
	known, count := d.groups, uint32(t.keys.Rows)
	d.missed = d.missed[:0]
	for row, cell := range d.cells {
		if known[cell] == 0 {
			count++
			known[cell], d.missed = count, append(d.missed, uint32(row))
		}
		groups[row] = known[cell] - 1
	}
	if !d.hashed || len(d.missed) == 0 {
		t.keys.AppendRows(keys, d.missed)
		return nil
	}
	d.keys.Take(keys, d.missed)
	d.found = vector.Resize(d.found, len(d.missed))
	t.find(d.found, d.keys)
	for i, row := range d.missed {
		known[d.cells[row]] = d.found[i] + 1
	}
	for row, cell := range d.cells {
		groups[row] = known[cell] - 1
	}
	return nil
}
