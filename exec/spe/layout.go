package spe

import (
	"fmt"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
	"github.com/zeebo/xxh3"
)

// mostValues bounds the slices that one lane makes of a table that is partitioned by value.
const mostValues = 2000

// A table partitioned by geohash has small row groups and slices, so that a small area is in few rows.
// The slices of a write start smaller still and double, so that this holds for a small table too.
const geohashGroupShare, geohashSliceGroups = 4, 8

// layout reads the extra columns that come with a table's rows, and sums them up for the slice being written.
type layout struct {
	spec *plan.Write
	keys int

	// before counts the rows of earlier slices, and rows those of this one.
	before, rows int
	occupied     []bool
	low, high    int64
}

func (l *layout) is(kind catalog.SchemeKind) bool {
	return l.spec.Part != nil && l.spec.Part.Kind == kind
}

func (l *layout) keyed() bool { return l.spec.Part != nil && !l.is(catalog.ByFile) }

func (l *layout) groupRows(tuning plan.Tuning) int {
	if l.is(catalog.ByGeohash) {
		return max(tuning.GroupRows/geohashGroupShare, 1)
	}
	return tuning.GroupRows
}

func (l *layout) full(tuning plan.Tuning) bool {
	group := l.groupRows(tuning)
	return l.is(catalog.ByGeohash) && l.rows >= min(max(l.before, group/geohashSliceGroups), geohashSliceGroups*group)
}

func (l *layout) keyAt(b *vector.Batch, row int) vector.Scalar {
	if last := len(b.Columns) - 1; l.spec.Rewrites {
		return vector.Scalar{Int: b.Columns[last].Ints[row] >> plan.RowBits}
	}
	return b.Columns[len(b.Columns)-2].Scalar(row)
}

func (l *layout) countKey() error {
	if l.keys++; l.is(catalog.ByValue) && l.keys > mostValues {
		return fault.New(fault.Limit, "the rows have over %d values to partition %s by, and each takes a slice; use a coarser expression, or PARTITION BY HASH", mostValues, l.spec.Identity.Name)
	}
	return nil
}

func (l *layout) note(b *vector.Batch) {
	if l.spec.Grid != nil {
		l.occupied = vector.GrowZero(l.occupied, l.spec.Grid.Size())
		for _, cell := range b.Columns[len(l.spec.Identity.Columns)].Ints {
			l.occupied[cell] = true
		}
	}
	if l.is(catalog.ByGeohash) {
		hashes := b.Columns[len(b.Columns)-1].Ints
		if l.high = hashes[b.Rows-1]; l.rows == 0 {
			l.low = hashes[0]
		}
	}
	l.rows += b.Rows
}

// describe completes a slice, and starts on the next.
func (l *layout) describe(made *catalog.Slice, key vector.Scalar) {
	if l.before, l.rows = l.before+l.rows, 0; l.spec.Grid != nil {
		made.Cells, l.occupied = l.spec.Grid.Pack(l.occupied), l.occupied[:0]
	}
	if l.spec.Part == nil {
		return
	}
	part := *l.spec.Part
	switch made.Part = &part; part.Kind {
	case catalog.ByHash:
		part.Share = uint64(key.Int)
	case catalog.ByGeohash:
		part.Share, part.Member = uint64(key.Int)/part.Members, uint64(key.Int)%part.Members
		part.Low.Int, part.High.Int = l.low, l.high
	case catalog.ByValue:
		part.Share, part.Member, part.Low, part.High = shareOf(key), made.ID.Nonce>>32, key, key
	}
}

// shareOf deals small whole numbers, such as months and years, in turn.
func shareOf(value vector.Scalar) uint64 {
	if value.Int > 0 && value.Int < 3000 {
		return uint64(value.Int)
	}
	return xxh3.HashString(fmt.Sprint(value.Int, value.Wide, value.Float, value.Bytes)) >> 32
}
