package window

import (
	"math"
	"slices"
	"testing"

	"github.com/sphereql/sphere/exec/aggregate"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/vector"
	vt "github.com/sphereql/sphere/wire/vector/vectortest"
)

func compareValues(key plan.SortKey, a, b vector.Scalar) int {
	if a.Null || b.Null {
		return vt.Compare(a, b) * (1 - 2*vector.Bit(key.NullsLast))
	}
	return vt.Compare(a, b) * (1 - 2*vector.Bit(key.Descending))
}

func compareRows(keys []plan.SortKey, a, b vt.Row) int {
	for _, key := range keys {
		if order := compareValues(key, a[key.Column], b[key.Column]); order != 0 {
			return order
		}
	}
	return 0
}

// partitionOf returns a row's partition and its position there.
func (in *input) partitionOf(row int) ([]vt.Row, int) {
	same := func(other int) bool {
		return !slices.ContainsFunc(in.spec.Partition, func(c int) bool { return vt.Compare(in.rows[row][c], in.rows[other][c]) != 0 })
	}
	from, to := row, row
	for from > 0 && same(from-1) {
		from--
	}
	for to < len(in.rows) && same(to) {
		to++
	}
	return in.rows[from:to], row - from
}

// side tells whether rows[other] is before (-), at or after (+) a bound of rows[at].
func (in *input) side(frame plan.Frame, bound plan.Bound, rows []vt.Row, at, other int) float64 {
	switch {
	case bound.Kind == plan.Unbounded:
		return 0
	case !frame.Range:
		return float64(other-at) - float64(bound.Rows)*float64(vector.Bit(bound.Kind == plan.Offset))
	case bound.Kind == plan.Current || rows[at][bound.Column].Null:
		return float64(compareRows(in.spec.Order, rows[other], rows[at]))
	}
	return float64(compareValues(in.spec.Order[0], rows[other][frame.Key], rows[at][bound.Column]))
}

// reference computes one call for rows[at], straight from the definitions.
func (in *input) reference(t *testing.T, call plan.AggregateCall, rows []vt.Row, at int) vector.Scalar {
	var earlier, notLater, earlierOrders int64
	var framed []vt.Row
	for i, row := range rows {
		order := compareRows(in.spec.Order, row, rows[at])
		earlier, notLater = earlier+int64(vector.Bit(order < 0)), notLater+int64(vector.Bit(order <= 0))
		earlierOrders += int64(vector.Bit(order < 0 && compareRows(in.spec.Order, row, rows[i+1]) != 0))
		if in.side(call.Frame, call.Frame.Start, rows, at, i) >= 0 && in.side(call.Frame, call.Frame.End, rows, at, i) <= 0 {
			framed = append(framed, row)
		}
	}
	switch n, option := int64(len(rows)), call.Option.Int; call.Name {
	case "row_number":
		return vector.Scalar{Int: int64(at) + 1}
	case "rank":
		return vector.Scalar{Int: earlier + 1}
	case "dense_rank":
		return vector.Scalar{Int: earlierOrders + 1}
	case "percent_rank":
		return vector.Scalar{Float: float64(earlier) / float64(max(n-1, 1))}
	case "cume_dist":
		return vector.Scalar{Float: float64(notLater) / float64(n)}
	case "ntile":
		tile := int64(0)
		for dealt := int64(0); dealt <= int64(at); tile++ {
			dealt += n/option + int64(vector.Bit(tile < n%option))
		}
		return vector.Scalar{Int: tile}
	case "lead":
		if option < -int64(at) || option >= n-int64(at) {
			return rows[at][call.Args[1]]
		}
		return rows[at+int(option)][call.Args[0]]
	case "nth_value", "nth_present":
		framed = slices.DeleteFunc(framed, func(row vt.Row) bool { return call.Name == "nth_present" && row[call.Args[0]].Null })
		if option < 0 {
			option = -option
			slices.Reverse(framed)
		}
		if option > int64(len(framed)) {
			return vector.Scalar{Null: true}
		}
		return framed[option-1][call.Args[0]]
	}
	return in.aggregate(t, call, framed)
}

// aggregate gives a frame to package aggregate, which has its own reference.
func (in *input) aggregate(t *testing.T, call plan.AggregateCall, rows []vt.Row) vector.Scalar {
	if call.Name == "approx_count_distinct" {
		call.Name, call.Distinct = "count", true
	}
	binding, err := aggregate.BindCall(call)
	vt.Check(t, err)
	args, count, seen := make([]*vector.Vector, len(call.Args)), 0, map[string]bool{}
	for i, column := range call.Args {
		args[i] = vector.New(in.types[column])
	}
	for _, row := range rows {
		if call.Distinct {
			key := row[call.Args[0]:][:len(call.Args)-len(call.Order)].Key()
			if seen[key] {
				continue
			}
			seen[key] = true
		}
		for i, column := range call.Args {
			args[i].AppendScalar(row[column])
		}
		count++
	}
	accumulator, out := binding.New(), vector.New(binding.Result.Physical())
	if accumulator.Grow(1); count > 0 {
		vt.Check(t, accumulator.Add(make([]uint32, count), args))
	}
	vt.Check(t, accumulator.Result(0, 1, out))
	return out.Scalar(0)
}

func agree(name string, got, want vector.Scalar) bool {
	switch name {
	case "var_pop", "var_samp", "covar_pop", "covar_samp", "corr":
		return got.Null == want.Null && math.Abs(got.Float-want.Float) <= 1e-9*(1+math.Abs(want.Float))
	case "approx_count_distinct":
		return !got.Null && math.Abs(float64(got.Int-want.Int)) <= 0.03*float64(want.Int)
	case "any_value":
		return got.Null == want.Null
	}
	return vt.Compare(got, want) == 0
}
