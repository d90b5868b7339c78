package join

import (
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/vector"
)

const (
	// indexBytes is the most that a table's index takes for each row.
	indexBytes = 40
	// A key set may have this many bits for each row, or this many in any case.
	bitsPerRow = 128
	freeBits   = 1 << 23
)

// table is the right side's rows, indexed by key. Once built it is only read.
//
// A key leads to a slot: its rank in set if there is one, else its hash's top
// bits. A slot's rows are entries[starts[slot]:starts[slot+1]].
type table struct {
	rows *vector.Batch
	set  *keySet
	// starts is nil when set has one row for each member; entry i is then slot i's.
	starts  []uint32
	entries []uint32
	// tags has other bits of each entry's hash, to pass over most wrong ones.
	tags  []uint16
	shift uint
}

func newTable(spec *plan.Join, rows *vector.Batch, freeBytes int) *table {
	t := &table{rows: rows}
	for _, column := range rows.Columns {
		if column.Kind == vector.Bytes {
			column.Dict = rand.Uint64() | 1
		}
	}
	keys := rows.Pick(nil, spec.RightKeys)
	indexed := indexedRows(spec, keys, rows.Rows)
	if len(keys) == 1 && keys[0].Kind == vector.Int64 && (!spec.NullMatches[0] || !keys[0].HasNulls()) {
		t.set = newKeySet(keys[0], uint64(max(bitsPerRow*rows.Rows, min(freeBits, 4*freeBytes))))
	}
	slots := vector.Obtain[uint32](nil, len(indexed))
	defer vector.Free(slots)
	defer vector.Free(indexed)
	t.entries = vector.Obtain(t.entries, len(indexed))
	if t.set != nil {
		count := t.set.number()
		for i, row := range indexed {
			slots[i] = t.set.rank(keys[0].Ints[row])
		}
		if count < len(indexed) {
			t.place(indexed, slots, count)
			return t
		}
		for i, slot := range slots {
			t.entries[slot] = indexed[i]
		}
		return t
	}
	size := max(1, bits.Len(uint(len(indexed))))
	t.shift, t.tags = uint(64-size), vector.Obtain(t.tags, len(indexed))
	hashes := vector.Hash(vector.Obtain[uint64](nil, rows.Rows), keys, rows.Rows)
	defer vector.Free(hashes)
	for i, row := range indexed {
		slots[i] = uint32(hashes[row] >> t.shift)
	}
	t.place(indexed, slots, 1<<size)
	for i, row := range t.entries {
		t.tags[i] = uint16(hashes[row])
	}
	return t
}

// indexedRows lists those that could match.
func indexedRows(spec *plan.Join, keys []*vector.Vector, rows int) []uint32 {
	indexed := vector.Sequence(vector.Obtain[uint32](nil, rows), 0, rows)
	for k, key := range keys {
		if key.HasNulls() && !spec.NullMatches[k] {
			indexed = slices.DeleteFunc(indexed, func(row uint32) bool { return key.Nulls[row] })
		}
	}
	return indexed
}

// place fills starts and entries by a counting sort.
func (t *table) place(rows, slots []uint32, count int) {
	starts := vector.ObtainZero[uint32](count + 2)
	for _, slot := range slots {
		starts[slot+2]++
	}
	for i := 2; i < len(starts); i++ {
		starts[i] += starts[i-1]
	}
	vector.Distribute(t.entries, starts[1:], slots)
	if len(rows) < t.rows.Rows {
		vector.Gather(t.entries, rows, t.entries)
	}
	t.starts = starts
}

func (t *table) free() {
	t.rows.Free()
	t.set.free()
	vector.Free(t.starts)
	vector.Free(t.entries)
	vector.Free(t.tags)
	*t = table{}
}

func (t *table) footprint() int {
	size := t.rows.Footprint() + 4*len(t.starts) + 4*len(t.entries) + 2*len(t.tags)
	if t.set != nil {
		size += t.set.footprint()
	}
	return size
}
