package shuffle

import (
	"fmt"
	"slices"
	"testing"

	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/exec/sort"
	"github.com/sphereql/sphere/exec/spool"
	"github.com/sphereql/sphere/exec/spool/spooltest"
	"github.com/sphereql/sphere/wire/vector"
	vt "github.com/sphereql/sphere/wire/vector/vectortest"
)

const cutBytes = 32 << 10

// deal passes rows through a sink for each of so many segments.
func deal(t *testing.T, r vt.Random, exchange *plan.Exchange, task plan.Task, segments int, rows []vt.Row) [][]vt.Row {
	space := spooltest.Space(t, vt.Pick[int64](r, 64<<10, spooltest.Roomy))
	out := space.New(exchange.Types)
	defer out.Close()
	for i := range segments {
		task.ID.Segment = i
		sink := NewSink(exchange, &task, cutBytes, out)
		vt.Check(t, r.Feed(exchange.Types, rows[i*len(rows)/segments:(i+1)*len(rows)/segments], sink.Push))
		vt.Check(t, sink.Finish())
		sink.Close()
	}
	buckets := make([][]vt.Row, len(out.Sizes()))
	for i := range buckets {
		vt.Check(t, new(spool.Reader).Replay(t.Context(), out.Blocks(i, i+1), vt.Collect(&buckets[i])))
	}
	vt.Same(t, slices.Concat(buckets...), rows)
	return buckets
}

// dealByRange samples one row in every stride, deals, and checks the buckets' order.
func dealByRange(t *testing.T, r vt.Random, types []vector.Type, keys []plan.SortKey, rows []vt.Row, stride, count int) [][]vt.Row {
	var picked []uint32
	for start := 0; start+stride <= len(rows); start += stride {
		picked = append(picked, uint32(start+r.IntN(stride)))
	}
	all, sample := vt.Batch(types, rows), &vector.Batch{Rows: len(picked)}
	for _, key := range keys {
		column := new(vector.Vector)
		column.Take(all.Columns[key.Column], picked)
		sample.Columns = append(sample.Columns, column)
	}
	exchange := &plan.Exchange{Types: types, Partitioning: plan.ByRange, RangeKeys: keys}
	buckets := deal(t, r, exchange, plan.Task{Splitters: Splitters(sample, keys, count, false)}, 3, rows)
	var before *vector.Batch
	var last int
	for i, bucket := range buckets {
		if len(bucket) == 0 {
			continue
		}
		b := vt.Batch(types, bucket)
		order := new(sort.Orderer).Order(b, keys)
		if before != nil && sort.Compare(keys, before, last, b, int(order[0])) > 0 {
			t.Fatalf("bucket %d starts before the last one ends", i)
		}
		before, last = b, int(order[len(order)-1])
	}
	return buckets
}

func expectBalance(t *testing.T, buckets [][]vt.Row, count, rows int) {
	t.Helper()
	if len(buckets) != count {
		t.Fatalf("got %d buckets, want %d", len(buckets), count)
	}
	for i, bucket := range buckets {
		if share := float64(len(bucket)*count) / float64(rows); share < 0.7 || share > 1.3 {
			t.Errorf("bucket %d has %.2f of its share", i, share)
		}
	}
}

func TestRangeBucketsAreBalancedWhateverTheKeys(t *testing.T) {
	const n, count = 12_000, 11
	r := vt.New(1)
	for _, c := range []struct {
		name string
		key  func(i int) int // negative for NULL
	}{
		{"uniform", func(int) int { return r.IntN(1 << 30) }},
		{"all equal", func(int) int { return 7 }},
		{"all NULL", func(int) int { return -1 }},
		{"presorted", func(i int) int { return i }},
		{"two values in turn", func(i int) int { return i % 2 }},
		{"one frequent value", func(i int) int { return vt.Pick(r, 500, 500, 500, -1, i) }},
		{"power law", func(int) int { return int(1 / (r.Float64() + 1e-9)) }},
	} {
		for _, kind := range []vector.Kind{vector.Int64, vector.Bytes} {
			t.Run(fmt.Sprint(c.name, " of kind ", kind), func(t *testing.T) {
				rows := make([]vt.Row, n)
				for i := range rows {
					switch key := c.key(i); {
					case key < 0:
						rows[i] = vt.Row{{Null: true}}
					case kind == vector.Int64:
						rows[i] = vt.Row{{Int: int64(key)}}
					default:
						rows[i] = vt.Row{{Bytes: fmt.Sprintf("a long common prefix %010d", key)}}
					}
				}
				keys := []plan.SortKey{{Descending: r.OneIn(2), NullsLast: r.OneIn(2)}}
				expectBalance(t, dealByRange(t, r, []vector.Type{{Kind: kind}}, keys, rows, 5, count), count, n)
			})
		}
	}
}

func TestOrderHoldsAcrossRangeBuckets(t *testing.T) {
	vt.Seeds(t, 80, func(t *testing.T, r vt.Random) {
		types := r.Types(3)
		var keys []plan.SortKey
		for _, c := range r.Perm(3)[:1+r.IntN(3)] {
			keys = append(keys, plan.SortKey{Column: c, Descending: r.OneIn(2), NullsLast: r.OneIn(2)})
		}
		rows := r.Rows(r.Pools(types, 1, 4, 500), vt.Pick(r, 0, 3, 1500, 1500))
		dealByRange(t, r, types, keys, rows, vt.Pick(r, 1, 20), vt.Pick(r, 1, 2, 8, 9, 100))
	})
}

func TestEqualKeysShareAHashBucket(t *testing.T) {
	vt.Seeds(t, 20, func(t *testing.T, r vt.Random) {
		types := r.Types(3)
		exchange := &plan.Exchange{Types: types, Partitioning: plan.ByHash, HashKeys: []int{0, 1}}
		homes := map[string]int{}
		for i, bucket := range deal(t, r, exchange, plan.Task{Buckets: 1 + r.IntN(20)}, 2, r.Rows(r.Pools(types, 15), 2000)) {
			for _, row := range bucket {
				if home, seen := homes[row[:2].Key()]; seen && home != i {
					t.Fatalf("%+v is in buckets %d and %d", row[:2], home, i)
				}
				homes[row[:2].Key()] = i
			}
		}
	})
}

func counting(n int) (rows []vt.Row) {
	for i := range n {
		rows = append(rows, vt.Row{{Int: int64(i)}})
	}
	return rows
}

func TestHashBucketsAreBalanced(t *testing.T) {
	exchange := &plan.Exchange{Types: make([]vector.Type, 1), Partitioning: plan.ByHash, HashKeys: []int{0}}
	expectBalance(t, deal(t, vt.New(1), exchange, plan.Task{Buckets: 7}, 1, counting(7000)), 7, 7000)
}

func TestInOrderKeepsOrderAndCutsBySize(t *testing.T) {
	rows := counting(5 * cutBytes / 8)
	buckets := deal(t, vt.New(1), &plan.Exchange{Types: make([]vector.Type, 1)}, plan.Task{}, 1, rows)
	if vt.Equal(t, slices.Concat(buckets...), rows); len(buckets) < 4 || len(buckets) > 5 {
		t.Errorf("got %d buckets", len(buckets))
	}
}
