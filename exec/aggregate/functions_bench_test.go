package aggregate

import (
	"fmt"
	"strconv"
	"testing"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/vector"
)

// BenchmarkFunctions times the accumulators alone, on rows that reach groups at random.
func BenchmarkFunctions(b *testing.B) {
	const rows = 1 << 20
	types := []schema.Type{schema.Of(schema.BigInt), schema.Of(schema.Double), schema.Of(schema.VarChar)}
	all := vector.NewBatch([]vector.Type{{}, {Kind: vector.Float64}, {Kind: vector.Bytes}})
	for ; all.Rows < rows; all.Rows++ {
		x := int64(vector.Mix(uint64(all.Rows)) >> 40)
		all.Columns[0].AppendInt(x)
		all.Columns[1].AppendFloat(float64(x))
		all.Columns[2].AppendString(strconv.FormatInt(x, 10))
	}
	for _, call := range []plan.AggregateCall{
		{Name: "var_pop", Args: []int{1}}, {Name: "corr", Args: []int{1, 1}}, {Name: "bit_xor", Args: []int{0}},
		{Name: "approx_count_distinct", Args: []int{0}}, {Name: "percentile_cont", Args: []int{1}},
		{Name: "group_concat", Args: []int{2}}, {Name: "group_concat", Args: []int{2, 0}, Order: []plan.SortKey{{Column: 1}}},
	} {
		for _, arg := range call.Args {
			call.Types, call.Option.Float = append(call.Types, types[arg]), 0.5
		}
		for _, count := range []int{1, 100, rows / 4} {
			b.Run(fmt.Sprintf("%s of %d/%d groups", call.Name, len(call.Args), count), func(b *testing.B) {
				binding, _ := BindCall(call)
				groups := make([]uint32, rows)
				for i := range groups {
					groups[i] = uint32(vector.Mix(^uint64(i)) % uint64(count))
				}
				for b.Loop() {
					accumulator, rest := binding.New(), groups
					accumulator.Grow(count)
					err := all.Split(func(batch *vector.Batch) error {
						rest = rest[batch.Rows:]
						return accumulator.Add(groups[rows-len(rest)-batch.Rows:][:batch.Rows], batch.Pick(nil, call.Args))
					})
					if err != nil || accumulator.Result(0, count, vector.New(binding.Result.Physical())) != nil {
						b.Fatal("the accumulator failed", err)
					}
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N*rows), "ns/row")
			})
		}
	}
}
