package window

import (
	"cmp"
	"math"
	"slices"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/vector"
	vt "github.com/sphereql/sphere/wire/vector/vectortest"
)

// input is sorted rows and the calls to make on them.
type input struct {
	spec  plan.Window
	types []vector.Type
	rows  []vt.Row
}

// newInput returns n rows of keys alone, with so many values in each partition key.
func newInput(r vt.Random, n, partitions int) *input {
	partitionKeys, orderKeys := vt.Pick(r, 0, 1, 1, 2), vt.Pick(r, 0, 1, 1, 1, 1, 2)
	in := &input{types: r.Types(partitionKeys + orderKeys)}
	pools := append(r.Pools(in.types[:partitionKeys], partitions), r.Pools(in.types[partitionKeys:], 2, 40, 3000)...)
	var keys []plan.SortKey
	for column := range in.types {
		keys = append(keys, plan.SortKey{Column: column, Descending: r.OneIn(2), NullsLast: r.OneIn(2)})
		if column < partitionKeys {
			in.spec.Partition = append(in.spec.Partition, column)
		}
	}
	in.spec.Order, in.rows = keys[partitionKeys:], r.Rows(pools, n)
	slices.SortFunc(in.rows, func(a, b vt.Row) int { return compareRows(keys, a, b) })
	return in
}

func (in *input) addColumn(t vector.Type, value func(row int) vector.Scalar) int {
	for i := range in.rows {
		in.rows[i] = append(in.rows[i], value(i))
	}
	in.types = append(in.types, t)
	return len(in.types) - 1
}

// addArgument keeps floats modest if they are for arithmetic.
func (in *input) addArgument(r vt.Random, call *plan.AggregateCall, t schema.Type, arithmetic bool) {
	pool := r.Pool(t.Physical(), vt.Pick(r, 3, 50, 3000))
	for i := 0; arithmetic && t.IsFloat() && i < len(pool); i++ {
		pool[i].Float = float64(r.IntN(20000)-10000) / 8
	}
	values := r.Rows([][]vector.Scalar{pool}, len(in.rows))
	call.Args = append(call.Args, in.addColumn(t.Physical(), func(row int) vector.Scalar { return values[row][0] }))
	call.Types = append(call.Types, t)
}

func anyType(r vt.Random) schema.Type {
	return vt.Pick(r, schema.Of(schema.BigInt), schema.DecimalOf(38, 2), schema.Of(schema.Double), schema.Of(schema.VarChar), schema.Type{ID: schema.Binary, Length: 10})
}

func anyOffset(r vt.Random) int64 {
	return vt.Pick[int64](r, 1, -1) * vt.Pick(r, 0, 1, 1, r.Int64N(5), r.Int64N(100), pageRows, r.Int64N(3*pageRows), math.MaxInt64)
}

func (in *input) addCall(r vt.Random, name string) {
	call, double := plan.AggregateCall{Name: name, Distinct: r.OneIn(4)}, schema.Of(schema.Double)
	switch name {
	case "row_number", "rank", "dense_rank", "percent_rank", "cume_dist":
	case "ntile":
		call.Option.Int = vt.Pick(r, 1, 2, 1+r.Int64N(500), math.MaxInt64)
	case "lead":
		t := anyType(r)
		call.Option.Int = anyOffset(r)
		in.addArgument(r, &call, t, false)
		in.addArgument(r, &call, t, false)
	case "nth_value", "nth_present":
		call.Option.Int = cmp.Or(anyOffset(r), -1)
		in.addArgument(r, &call, anyType(r), false)
	case "count(*)":
		call.Name, call.Distinct = "count", false
	case "sum":
		in.addArgument(r, &call, vt.Pick(r, schema.Of(schema.BigInt), schema.DecimalOf(38, 2), double), true)
	case "bit_and", "bit_or", "bit_xor":
		in.addArgument(r, &call, schema.Type{ID: schema.BigInt, Unsigned: r.OneIn(2)}, true)
	case "covar_pop", "covar_samp", "corr":
		in.addArgument(r, &call, double, true)
		fallthrough
	case "var_pop", "var_samp", "percentile_cont":
		call.Option.Float = r.Float64()
		in.addArgument(r, &call, double, true)
	case "group_concat":
		call.Option.Bytes = ","
		if in.addArgument(r, &call, schema.Of(schema.VarChar), false); r.OneIn(2) {
			call.Order = []plan.SortKey{{Column: 1, Descending: r.OneIn(2)}}
			in.addArgument(r, &call, anyType(r), false)
		}
	default:
		call.Option = vector.Scalar{Float: r.Float64(), Int: vt.Pick(r, 1, 1, 2, 1+r.Int64N(3000), math.MaxInt64)}
		in.addArgument(r, &call, anyType(r), false)
	}
	if !r.OneIn(6) {
		call.Frame.Range = r.OneIn(2)
		call.Frame.Start, call.Frame.End = in.anyBound(r, &call.Frame, -1), in.anyBound(r, &call.Frame, +1)
	}
	in.spec.Calls = append(in.spec.Calls, call)
}

// anyBound usually lies on the given side of the row.
func (in *input) anyBound(r vt.Random, frame *plan.Frame, side int64) plan.Bound {
	bound := plan.Bound{Kind: vt.Pick(r, plan.Unbounded, plan.Current, plan.Offset, plan.Offset), Rows: anyOffset(r)}
	if bound.Rows*side < 0 && !r.OneIn(3) {
		bound.Rows = -bound.Rows
	}
	if !frame.Range || bound.Kind != plan.Offset {
		return bound
	}
	if len(in.spec.Order) != 1 || in.types[in.spec.Order[0].Column].Kind == vector.Bytes {
		return plan.Bound{Kind: plan.Current}
	}
	// The bound is some other row's key, nudged, and now and then out of step.
	frame.Key = in.spec.Order[0].Column
	steady, nudge, distance := r.OneIn(2), r.Int64N(2), int(bound.Rows%(3*pageRows))
	bound.Column = in.addColumn(in.types[frame.Key], func(row int) vector.Scalar {
		if in.rows[row][frame.Key].Null {
			return vector.Scalar{Null: true}
		}
		if row += distance; !steady && r.OneIn(100) {
			row -= r.IntN(vt.Pick(r, 10, 3000))
		}
		value := in.rows[min(max(row, 0), len(in.rows)-1)][frame.Key]
		if in.types[frame.Key].Kind == vector.Int64 && !value.Null {
			value.Int |= nudge
		}
		return value
	})
	return bound
}
