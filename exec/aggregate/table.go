package aggregate

import (
	"math/bits"

	"github.com/sphereql/sphere/wire/vector"
)

const (
	tagMask = 0xffffffff_00000000
	// cachedSlots is about how many slots stay in a core's cache.
	cachedSlots = 1 << 16
)

// table numbers distinct keys in order of arrival. A slot is the top half of a
// key's hash and its number plus one. The hash's top bits choose the slot, so
// growing needs no keys and runs through memory in order.
type table struct {
	keys  *vector.Batch
	slots []uint64
	shift uint

	hashes         []uint64
	fresh, allRows []uint32
	unequal        []bool
	touched        uint64
}

func (t *table) footprint() int { return t.keys.Footprint() + 8*cap(t.slots) }

func (t *table) reset() {
	t.keys.Reset()
	clear(t.slots)
}

func (t *table) free() {
	t.keys.Free()
	vector.Free(t.slots)
	t.slots = nil
}

func (t *table) reserve(keys int) {
	if 2*keys <= len(t.slots) {
		return
	}
	old, size := t.slots, bits.Len(uint(2*keys))
	t.slots, t.shift = vector.ObtainZero[uint64](1<<size), uint(64-size)
	defer vector.Free(old)
	for _, slot := range old {
		if slot != 0 {
			t.insert(slot)
		}
	}
}

func (t *table) insert(slot uint64) {
	at := slot >> t.shift
	for t.slots[at] != 0 {
		at = (at + 1) & uint64(len(t.slots)-1)
	}
	t.slots[at] = slot
}

// index gives slots to keys that were numbered some other way.
func (t *table) index() {
	t.reserve(t.keys.Rows)
	for group, hash := range vector.Hash(nil, t.keys.Columns, t.keys.Rows) {
		t.insert(hash&tagMask | uint64(group+1))
	}
}

// find sets each row's group, adding groups as needed. It first trusts the
// tags, then checks all keys a column at a time, and mends the rare mismatch.
func (t *table) find(groups []uint32, keys *vector.Batch) {
	t.reserve(t.keys.Rows + keys.Rows)
	t.hashes, t.fresh = vector.Hash(t.hashes, keys.Columns, keys.Rows), t.fresh[:0]
	slots, shift, mask, count := t.slots, t.shift&63, uint64(len(t.slots)-1), uint64(t.keys.Rows)
	if len(slots) > cachedSlots { // loads that depend on nothing miss the cache together
		var touched uint64
		for _, hash := range t.hashes {
			touched += slots[hash>>shift]
		}
		t.touched = touched
	}
	for row, hash := range t.hashes {
		at := hash >> shift
		for slots[at] != 0 && (slots[at]^hash)&tagMask != 0 {
			at = (at + 1) & mask
		}
		if slots[at] == 0 {
			count++
			slots[at], t.fresh = hash&tagMask|count, append(t.fresh, uint32(row))
		}
		groups[row] = uint32(slots[at]) - 1
	}
	if t.keys.AppendRows(keys, t.fresh); len(t.fresh) == keys.Rows {
		return
	}
	if len(t.allRows) < keys.Rows {
		t.allRows = vector.Sequence(t.allRows, 0, keys.Rows)
	}
	t.unequal = vector.GrowZero(t.unequal[:0], keys.Rows)
	mismatch := false
	for i, column := range keys.Columns {
		mismatch = vector.MarkUnequal(t.unequal, column, t.allRows[:keys.Rows], t.keys.Columns[i], groups) || mismatch
	}
	for row := 0; mismatch && row < keys.Rows; row++ {
		if t.unequal[row] {
			groups[row] = t.findRow(keys, row)
		}
	}
}

func (t *table) findRow(keys *vector.Batch, row int) uint32 {
	hash, rows := t.hashes[row], t.allRows[row:row+1]
	for at := hash >> t.shift; ; at = (at + 1) & uint64(len(t.slots)-1) {
		if t.slots[at] == 0 {
			t.keys.AppendRows(keys, rows)
			t.slots[at] = hash&tagMask | uint64(t.keys.Rows)
		}
		group, unequal := []uint32{uint32(t.slots[at]) - 1}, []bool{(t.slots[at]^hash)&tagMask != 0}
		for i := 0; i < len(keys.Columns) && !unequal[0]; i++ {
			vector.MarkUnequal(unequal, keys.Columns[i], rows, t.keys.Columns[i], group)
		}
		if !unequal[0] {
			return group[0]
		}
	}
}
