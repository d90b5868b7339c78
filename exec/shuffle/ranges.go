package shuffle

import (
	"math"
	"math/bits"
	"slices"

	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/exec/sort"
	"github.com/sphereql/sphere/wire/vector"
)

// goldenStep, added again and again, visits 64-bit values as evenly as can be.
const goldenStep = 0x9e3779b97f4a7c15

var shareType = vector.Type{Kind: vector.Float64}

// sampleKeys are the keys as they apply to a batch of key columns alone.
func sampleKeys(keys []plan.SortKey) []plan.SortKey {
	keys = slices.Clone(keys)
	for i := range keys {
		keys[i].Column = i
	}
	return keys
}

// Splitters picks the boundaries that cut a sample of keys into equal buckets, and packs
// them as a batch: the keys, then the share of the rows equal to them that go before the boundary.
// That lets one frequent key fill several buckets evenly, unless wholeKeys is set.
func Splitters(sample *vector.Batch, keys []plan.SortKey, buckets int, wholeKeys bool) []byte {
	keys = sampleKeys(keys)
	order := new(sort.Orderer).Order(sample, keys)
	equal := func(i, j int) bool { return sort.Compare(keys, sample, int(order[i]), sample, int(order[j])) == 0 }
	if buckets = min(buckets, len(order)); buckets < 2 {
		return nil
	}
	var picked []uint32
	shares := vector.New(shareType)
	for i, first, end := 1, 0, 0; i < buckets; i++ {
		at := i * len(order) / buckets
		if at >= end { // find the run of rows equal to this one
			for first = at; first > 0 && equal(first-1, at); first-- {
			}
			for end = at + 1; end < len(order) && equal(end, at); end++ {
			}
		}
		picked = append(picked, order[at])
		shares.AppendFloat(float64((at-first)*vector.Bit(!wholeKeys)) / float64(end-first))
	}
	splitters := vector.NewBatch(sample.Types())
	splitters.AppendRows(sample, picked)
	splitters.Columns = append(splitters.Columns, shares)
	packed := make([]byte, splitters.PackedSize())
	splitters.Pack(packed)
	return packed
}

// ranges finds each row's bucket. A row equal to a splitter draws a lot, and
// goes before the splitter if the lot is below the splitter's share.
type ranges struct {
	columns   []int
	keys      []plan.SortKey
	splitters *vector.Batch
	shares    []uint64
	// bounds has the splitters' prefixes, padded to a power of two.
	bounds []uint64
	lot    uint64
	// steady draws the lot from the row's content, whose hashes are made when first needed.
	steady bool
	hashes []uint64

	view     vector.Batch
	prefixes []uint64
	buckets  []uint32
}

func newRanges(exchange *plan.Exchange, task *plan.Task) *ranges {
	r := &ranges{keys: sampleKeys(exchange.RangeKeys), lot: vector.Mix(uint64(task.ID.Segment))}
	var types []vector.Type
	for _, key := range exchange.RangeKeys {
		r.columns, types = append(r.columns, key.Column), append(types, exchange.Types[key.Column])
	}
	r.splitters = vector.NewBatch(append(types, shareType))
	r.splitters.Unpack(append(vector.Aligned(nil, len(task.Splitters), 8)[:0], task.Splitters...), nil)
	for _, share := range r.splitters.Columns[len(types)].Floats {
		r.steady = r.steady || task.Steady && share > 0
		r.shares = append(r.shares, uint64(share*(1<<63))<<1)
	}
	r.bounds = sort.Prefixes(nil, r.splitters, r.keys[0])
	for len(r.bounds) < 1<<bits.Len(uint(r.splitters.Rows)) {
		r.bounds = append(r.bounds, math.MaxUint64)
	}
	return r
}

func (r *ranges) assign(b *vector.Batch) []uint32 {
	r.view = vector.Batch{Columns: b.Pick(r.view.Columns[:0], r.columns), Rows: b.Rows}
	r.prefixes, r.buckets = sort.Prefixes(r.prefixes, &r.view, r.keys[0]), vector.GrowZero(r.buckets[:0], b.Rows)
	bounds, prefixes, buckets := r.bounds, r.prefixes, r.buckets[:len(r.prefixes)]
	// A binary search with no branches, one level for all rows at a time, so that
	// the rows' loads overlap.
	for step := uint32(len(bounds) / 2); step > 0; step /= 2 {
		for i, prefix := range prefixes {
			_, below := bits.Sub64(bounds[buckets[i]+step-1], prefix, 0)
			buckets[i] += step & -uint32(below)
		}
	}
	r.hashes = r.hashes[:0]
	for i, prefix := range prefixes {
		if bounds[buckets[i]] == prefix {
			if r.steady && len(r.hashes) == 0 {
				r.hashes = vector.Hash(r.hashes, b.Columns, b.Rows)
			}
			buckets[i] = r.breakTie(i, int(buckets[i]))
		}
	}
	return buckets
}

// breakTie places a row whose prefix is that of splitter low.
func (r *ranges) breakTie(row, low int) uint32 {
	lot := r.lot
	if r.steady {
		lot = vector.Mix(lot + r.hashes[row])
	} else {
		r.lot += goldenStep
	}
	high := low
	for high < r.splitters.Rows && r.bounds[high] == r.prefixes[row] {
		high++
	}
	for low < high {
		middle := (low + high) / 2
		order := sort.Compare(r.keys, &r.view, row, r.splitters, middle)
		if order > 0 || order == 0 && lot >= r.shares[middle] {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return uint32(low)
}
