package window

import (
	"fmt"
	"testing"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/memory"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/exec/spool"
	"github.com/sphereql/sphere/wire/vector"
)

func BenchmarkWindow(b *testing.B) {
	const rows, partition, order, integer, float, bound = 1 << 20, 0, 1, 2, 3, 4
	of := func(name string, arg int, frame plan.Frame, distinct bool) plan.AggregateCall {
		t := map[int]schema.Type{integer: schema.Of(schema.BigInt), float: schema.Of(schema.Double)}[arg]
		return plan.AggregateCall{Name: name, Args: []int{arg}, Types: []schema.Type{t}, Frame: frame, Distinct: distinct}
	}
	byRange := plan.Frame{Range: true, Key: order, Start: plan.Bound{Kind: plan.Offset, Column: bound}, End: plan.Bound{Kind: plan.Current}}
	for _, size := range []int{4, rows} {
		input := vector.NewBatch([]vector.Type{{}, {}, {}, {Kind: vector.Float64}, {}})
		for row, at := 0, 0; row < rows; row++ {
			x := int64(vector.Mix(uint64(row)) % 10000)
			at += vector.Bit(size != rows && x%int64(size) == 0)
			for column, value := range map[int]int64{partition: int64(at), order: int64(row / 2), integer: x, bound: int64(row/2 - 500)} {
				input.Columns[column].AppendInt(value)
			}
			input.Columns[float].AppendFloat(float64(x))
		}
		input.Rows = rows
		for _, c := range []struct {
			name string
			call plan.AggregateCall
		}{
			{"row_number", plan.AggregateCall{Name: "row_number"}},
			{"rank", plan.AggregateCall{Name: "rank"}},
			{"cume_dist", plan.AggregateCall{Name: "cume_dist"}},
			{"lag", plan.AggregateCall{Name: "lead", Args: []int{integer, order}, Option: vector.Scalar{Int: -1}}},
			{"whole sum", of("sum", integer, plan.Frame{}, false)},
			{"whole distinct", of("count", integer, plan.Frame{}, true)},
			{"running sum", of("sum", integer, running(), false)},
			{"sliding sum", of("sum", float, rowsFrame(-1000, 0), false)},
			{"sliding max", of("max", integer, rowsFrame(-1000, 0), false)},
			{"sliding variance", of("var_pop", float, rowsFrame(-1000, 0), false)},
			{"sliding distinct", of("count", integer, rowsFrame(-1000, 0), true)},
			{"range sum", of("sum", integer, byRange, false)},
		} {
			b.Run(fmt.Sprint(c.name, "/partitions of ", size), func(b *testing.B) {
				spec := &plan.Window{Partition: []int{partition}, Order: []plan.SortKey{{Column: order}}, Calls: []plan.AggregateCall{c.call}}
				space := &spool.Space{Context: b.Context(), Budget: memory.NewBudget(1 << 30), Dir: b.TempDir()}
				defer space.Budget.Close()
				for b.Loop() {
					o, err := New(spec, input.Types(), space, func(*vector.Batch) error { return nil })
					if err != nil || o.Push(input) != nil || o.Finish() != nil {
						b.Fatal("the operator failed", err)
					}
					o.Close()
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N*rows), "ns/row")
			})
		}
	}
}
