package aggregate

import (
	"math/big"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/vector"
	vt "github.com/sphereql/sphere/wire/vector/vectortest"
)

// input is rows whose first columns are the keys, and the calls to make on them.
type input struct {
	spec  plan.Aggregate
	types []vector.Type
	rows  []vt.Row
}

// newInput adds random calls, and their arguments, to keys drawn from pools.
func newInput(r vt.Random, keys []vector.Type, pools [][]vector.Scalar, rows int) input {
	in := input{spec: plan.Aggregate{Keys: leadingColumns(len(keys))}, types: keys}
	for range r.IntN(4) + vector.Bit(len(keys) == 0) {
		name := vt.Pick(r, "count", "sum", "sum", "min", "max")
		if name == "count" && r.OneIn(2) {
			in.spec.Calls = append(in.spec.Calls, plan.AggregateCall{Name: name})
			continue
		}
		arg := vt.Pick(r, schema.Of(schema.BigInt), schema.DecimalOf(38, 2), schema.Of(schema.Double))
		if name != "sum" && r.OneIn(2) {
			arg = vt.Pick(r, schema.Of(schema.VarChar), schema.Type{ID: schema.Binary, Length: 10})
		}
		pool := r.Pool(arg.Physical(), 500)
		if name == "sum" && arg.IsFloat() {
			for i := range pool {
				pool[i].Float = float64(r.IntN(2000)-1000) / 8 // exact in any order
			}
		}
		in.spec.Calls = append(in.spec.Calls, plan.AggregateCall{Name: name, Args: []int{len(in.types)}, Types: []schema.Type{arg}})
		in.types, pools = append(in.types, arg.Physical()), append(pools, pool)
	}
	in.rows = r.Rows(pools, rows)
	return in
}

func (in input) reference() []vt.Row {
	keys, groups := len(in.spec.Keys), map[string][]vt.Row{}
	if keys == 0 {
		groups[""] = nil
	}
	for _, row := range in.rows {
		key := row[:keys].Key()
		groups[key] = append(groups[key], row)
	}
	var results []vt.Row
	for _, rows := range groups {
		var result vt.Row
		if keys > 0 {
			result = append(result, rows[0][:keys]...)
		}
		for _, call := range in.spec.Calls {
			result = append(result, compute(call, rows))
		}
		results = append(results, result)
	}
	return results
}

func compute(call plan.AggregateCall, rows []vt.Row) vector.Scalar {
	if len(call.Args) == 0 {
		return vector.Scalar{Int: int64(len(rows))}
	}
	var count int64
	var floats float64
	var exact big.Int
	best := vector.Scalar{Null: true}
	for _, row := range rows {
		x := row[call.Args[0]]
		if x.Null {
			continue
		}
		count, floats = count+1, floats+x.Float
		if call.Name == "sum" {
			exact.Add(exact.Add(&exact, big.NewInt(x.Int)), x.Wide.Big())
		}
		if best.Null || vt.Compare(x, best) > 0 == (call.Name == "max") {
			best = x
		}
	}
	switch {
	case call.Name == "count":
		return vector.Scalar{Int: count}
	case call.Name != "sum" || count == 0:
		return best
	}
	wide, _ := vector.FromBig(&exact)
	return vector.Scalar{Wide: wide, Float: floats}
}
