package aggregate

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/exec/spool/spooltest"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
	vt "github.com/sphereql/sphere/wire/vector/vectortest"
)

// anyCall returns a call whose arguments follow one key.
func anyCall(r vt.Random, name string) plan.AggregateCall {
	anyType := func() schema.Type {
		return vt.Pick(r, schema.Of(schema.BigInt), schema.DecimalOf(38, 2), schema.Of(schema.Double), schema.Of(schema.VarChar), schema.Type{ID: schema.Binary, Length: 3})
	}
	double := schema.Of(schema.Double)
	call := plan.AggregateCall{Name: name, Types: []schema.Type{double}}
	call.Option = vector.Scalar{Float: vt.Pick(r, 0, 1, 0.5, 0.07, r.Float64()), Int: r.Int64N(2), Bytes: vt.Pick(r, "", ",", " and ")}
	switch name {
	case "covar_pop", "covar_samp", "corr":
		call.Types = []schema.Type{double, double}
	case "bit_and", "bit_or", "bit_xor":
		call.Types[0] = schema.Type{ID: schema.BigInt, Unsigned: r.OneIn(2)}
	case "approx_count_distinct", "percentile_disc":
		call.Types[0] = anyType()
	case "group_concat":
		call.Types[0] = vt.Pick(r, schema.Of(schema.VarChar), schema.Type{ID: schema.Binary, Length: 3})
		for key := range r.IntN(3) {
			call.Types = append(call.Types, anyType())
			call.Order = append(call.Order, plan.SortKey{Column: 1 + key, Descending: r.OneIn(2), NullsLast: r.OneIn(2)})
		}
	}
	call.Args = leadingColumns(1 + len(call.Types))[1:]
	return call
}

func TestFunctionsAgainstTheirDefinitions(t *testing.T) {
	for _, name := range strings.Fields("var_pop var_samp covar_pop covar_samp corr bit_and bit_or bit_xor approx_count_distinct percentile_cont percentile_disc group_concat") {
		t.Run(name, func(t *testing.T) {
			vt.Seeds(t, 16, func(t *testing.T, r vt.Random) { checkFunction(t, r, anyCall(r, name)) })
		})
	}
}

func checkFunction(t *testing.T, r vt.Random, call plan.AggregateCall) {
	in := input{spec: plan.Aggregate{Keys: []int{0}[:vector.Bit(!r.OneIn(4))], Calls: []plan.AggregateCall{call}}, types: []vector.Type{{}}}
	pools := [][]vector.Scalar{integers(0, vt.Pick(r, 1, 2, 60, 1000))}
	for _, arg := range call.Types {
		pool := r.Pool(arg.Physical(), vt.Pick(r, 1, 5, 300, 5000))
		if call.Name != "approx_count_distinct" && call.Name != "percentile_disc" && call.Name != "group_concat" && arg.IsFloat() {
			for i, base := 0, vt.Pick(r, 0, 1e9); i < len(pool); i++ { // far from 0, plain squares would cancel
				pool[i].Float = base + float64(r.IntN(8000))/8
			}
		}
		in.types, pools = append(in.types, arg.Physical()), append(pools, pool)
	}
	in.rows = r.Rows(pools, vt.Pick(r, 0, 3, 400, 4000))
	keys, groups := len(in.spec.Keys), map[string][]vt.Row{}
	if keys == 0 {
		groups[""] = nil
	}
	for _, row := range in.rows {
		groups[row[:keys].Key()] = append(groups[row[:keys].Key()], row[1:])
	}
	space := spooltest.Space(t, vt.Pick[int64](r, 16<<10, spooltest.Roomy))
	complete, a, err := in.run(r, space)
	vt.Check(t, err)

	final, cut := input{spec: in.spec, types: a.stateTypes}, r.IntN(len(in.rows)+1)
	final.spec.Phase, in.spec.Phase = plan.Final, plan.Partial
	for _, in.rows = range [][]vt.Row{in.rows[:cut], nil, in.rows[cut:]} {
		states, _, err := in.run(r, space)
		vt.Check(t, err)
		final.rows = append(final.rows, states...)
	}
	merged, _, err := final.run(r, space)
	vt.Check(t, err)
	if len(complete) != len(groups) || len(merged) != len(groups) {
		t.Fatalf("got %d and %d groups, want %d", len(complete), len(merged), len(groups))
	}
	for _, row := range append(complete, merged...) {
		got := row[keys]
		want, tolerance := define(call, groups[row[:keys].Key()])
		if vt.Compare(got, want) != 0 && !(tolerance > 0 && got.Null == want.Null && math.Abs(got.Float-want.Float+float64(got.Int-want.Int)) <= tolerance) {
			t.Fatalf("%+v: got %+v, want %+v", call, got, want)
		}
	}
}

// define computes a call naively, and says how far off a result may be.
func define(call plan.AggregateCall, rows []vt.Row) (vector.Scalar, float64) {
	last := len(call.Args) - len(call.Order) - 1
	rows = slices.DeleteFunc(slices.Clone(rows), func(row vt.Row) bool { return row[0].Null || row[last].Null })
	and, or, xor, distinct := ^uint64(0), uint64(0), uint64(0), map[string]bool{}
	for _, row := range rows {
		x := uint64(row[0].Int) | row[0].Wide.Lo
		and, or, xor, distinct[row[:1].Key()] = and&x, or|x, xor^x, true
	}
	if bits, ok := map[string]uint64{"bit_and": and, "bit_or": or, "bit_xor": xor}[call.Name]; ok {
		return vector.Scalar{Wide: vector.Int128{Lo: bits}}, 0
	}
	switch {
	case call.Name == "approx_count_distinct":
		return vector.Scalar{Int: int64(len(distinct))}, 0.03 * float64(len(distinct)*vector.Bit(len(distinct) > mostExact))
	case len(rows) == 0:
		return vector.Scalar{Null: true}, 0
	case call.Name == "group_concat":
		return defineConcat(call, rows), 0
	case strings.HasPrefix(call.Name, "percentile"):
		return definePercentile(call, rows), 1e-6 * float64(vector.Bit(call.Name == "percentile_cont"))
	}
	products := func(a, b int) float64 { // these sums are exact
		var sumA, sumB, sum float64
		for _, row := range rows {
			x, y := row[a].Float-rows[0][a].Float, row[b].Float-rows[0][b].Float
			sumA, sumB, sum = sumA+x, sumB+y, sum+x*y
		}
		return sum - sumA*sumB/float64(len(rows))
	}
	divisor, tolerance := float64(len(rows)-vector.Bit(strings.HasSuffix(call.Name, "samp"))), 1e-2
	if call.Name == "corr" {
		divisor, tolerance = math.Sqrt(products(0, 0)*products(1, 1)), 1e-5
	}
	if divisor == 0 {
		return vector.Scalar{Null: true}, 0
	}
	return vector.Scalar{Float: products(0, last) / divisor}, tolerance
}

func defineConcat(call plan.AggregateCall, rows []vt.Row) vector.Scalar {
	slices.SortStableFunc(rows, func(a, b vt.Row) (order int) {
		for _, key := range call.Order {
			x, y, reversed := a[key.Column], b[key.Column], key.Descending
			if x.Null || y.Null {
				reversed = key.NullsLast
			}
			order = cmp.Or(order, vt.Compare(x, y)*(1-2*vector.Bit(reversed)))
		}
		return order
	})
	var texts []string
	for _, row := range rows {
		texts = append(texts, row[0].Bytes)
	}
	return vector.Scalar{Bytes: strings.Join(texts, call.Option.Bytes)}
}

func definePercentile(call plan.AggregateCall, rows []vt.Row) vector.Scalar {
	slices.SortFunc(rows, func(a, b vt.Row) int { return vt.Compare(a[0], b[0]) * (1 - 2*int(call.Option.Int)) })
	if call.Name == "percentile_cont" {
		position := call.Option.Float * float64(len(rows)-1)
		low, high := rows[int(position)][0].Float, rows[int(math.Ceil(position))][0].Float
		return vector.Scalar{Float: low + (high-low)*(position-math.Floor(position))}
	}
	i := 0
	for float64(i+1)/float64(len(rows)) < call.Option.Float {
		i++
	}
	return rows[i][0]
}

func TestApproximateCountsAreWithinOnePercent(t *testing.T) {
	const trials = 24
	for _, n := range []int{mostExact + 1, 10_000, 42_000, 300_000} {
		var squares float64
		groups, v := make([]uint32, n), vector.New(vector.Type{})
		values := v.ExtendInts(n)
		for trial := range trials {
			for i := range values {
				values[i] = int64(trial*n+i) << (trial % 4 * 8)
			}
			a, out := &approximateCount{}, vector.New(vector.Type{})
			a.Grow(1)
			vt.Check(t, a.Add(groups, []*vector.Vector{v}))
			vt.Check(t, a.Result(0, 1, out))
			squares += math.Pow(float64(out.Ints[0])/float64(n)-1, 2)
		}
		if standardError := math.Sqrt(squares / trials); standardError > 0.01 {
			t.Errorf("the error at %d values is %.4f", n, standardError)
		}
	}
}

func TestFunctionsRefuseWhatTheyCannotCompute(t *testing.T) {
	double, date := schema.Of(schema.Double), schema.Of(schema.Date)
	beyond := oneCall("percentile_disc", double)
	beyond.spec.Calls[0].Option.Float = 1.5
	for name, c := range map[string]struct {
		input
		code fault.Code
	}{
		"fraction":          {beyond, fault.BadValue},
		"variance of dates": {oneCall("var_pop", date), fault.BadValue},
		"between dates":     {oneCall("percentile_cont", date), fault.BadValue},
		"one of two":        {oneCall("corr", double), fault.Syntax},
		"huge variance":     {oneCall("var_pop", double, vector.Scalar{Float: 1e200}, vector.Scalar{Float: -1e200}), fault.OutOfRange},
	} {
		if _, _, err := c.run(vt.New(1), spooltest.Space(t, spooltest.Roomy)); fault.CodeOf(err) != c.code {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
