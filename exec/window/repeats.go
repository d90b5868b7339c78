package window

import (
	"github.com/sphereql/sphere/exec/aggregate"
	"github.com/sphereql/sphere/wire/vector"
)

// repeats drops the rows of chunks whose leading columns have been seen before.
type repeats struct {
	keys          int
	seen          *aggregate.Numbering
	kept          *vector.Batch
	numbers, rows []uint32
	taken         []bool
}

func newRepeats(types []vector.Type, keys int) *repeats {
	return &repeats{keys: keys, seen: aggregate.NewNumbering(types[:keys]), kept: vector.NewBatch(types)}
}

func (r *repeats) reset() { r.seen.Reset() }

func (r *repeats) footprint() int {
	if r == nil {
		return 0
	}
	return r.seen.Footprint()
}

func (r *repeats) drop(chunk *vector.Batch) (groups []uint32, args []*vector.Vector) {
	r.numbers = vector.Resize(r.numbers, chunk.Rows)
	known := r.seen.Len()
	r.seen.Find(r.numbers, &vector.Batch{Columns: chunk.Columns[:r.keys], Rows: chunk.Rows})
	r.taken, r.rows = vector.GrowZero(r.taken[:0], r.seen.Len()-known), r.rows[:0]
	for row, number := range r.numbers {
		if fresh := int(number) - known; fresh >= 0 && !r.taken[fresh] {
			r.taken[fresh], r.rows = true, append(r.rows, uint32(row))
		}
	}
	r.kept.Take(chunk, r.rows)
	r.numbers = groupsOf(r.numbers, r.kept)
	return r.numbers, r.kept.Columns[1:]
}
