package aggregate

import (
	"math"
	"slices"
	"testing"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/exec/spool"
	"github.com/sphereql/sphere/exec/spool/spooltest"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
	vt "github.com/sphereql/sphere/wire/vector/vectortest"
)

// run returns the closed aggregator too, to show which paths it took.
func (in input) run(r vt.Random, space *spool.Space) (out []vt.Row, a *Aggregator, err error) {
	if a, err = New(&in.spec, in.types, space, vt.Collect(&out)); err != nil {
		return nil, nil, err
	}
	defer a.Close()
	if err = r.Feed(in.types, in.rows, a.Push); err == nil {
		err = a.Finish()
	}
	return out, a, err
}

// check aggregates in one phase and in two, and returns the one-phase aggregator.
func (in input) check(t *testing.T, r vt.Random, space *spool.Space) *Aggregator {
	t.Helper()
	want := in.reference()
	got, complete, err := in.run(r, space)
	vt.Check(t, err)
	vt.Same(t, got, want)

	final, cut := input{spec: in.spec, types: complete.stateTypes}, r.IntN(len(in.rows)+1)
	final.spec.Phase, in.spec.Phase = plan.Final, plan.Partial
	for _, in.rows = range [][]vt.Row{in.rows[:cut], nil, in.rows[cut:]} {
		states, _, err := in.run(r, space)
		vt.Check(t, err)
		final.rows = append(final.rows, states...)
	}
	got, _, err = final.run(r, space)
	vt.Check(t, err)
	vt.Same(t, got, want)
	return complete
}

func TestGroupsInMemory(t *testing.T) {
	vt.Seeds(t, 100, func(t *testing.T, r vt.Random) {
		keys, space := r.Types(r.IntN(4)), spooltest.Space(t, spooltest.Roomy)
		newInput(r, keys, r.Pools(keys, 1, 5, 60, 2000), vt.Pick(r, 0, 1, 200, 4000)).check(t, r, space)
		spooltest.ExpectSpill(t, space, false)
	})
}

func TestGroupsSpill(t *testing.T) {
	vt.Seeds(t, 20, func(t *testing.T, r vt.Random) {
		keys, space := r.Types(1+r.IntN(2)), spooltest.Space(t, vt.Pick[int64](r, 8<<10, 64<<10))
		keys = append(keys, vector.Type{})
		pools := r.Pools(keys, 3, 2000)
		pools[len(keys)-1] = integers(0, 5000)
		newInput(r, keys, pools, 5000).check(t, r, space)
		spooltest.ExpectSpill(t, space, true)
	})
}

func integers(low int64, count int) []vector.Scalar {
	pool := make([]vector.Scalar, count)
	for i := range pool {
		pool[i].Int = low + int64(i)
	}
	return pool
}

func TestKeysOfKnownSpanAreNotHashed(t *testing.T) {
	vt.Seeds(t, 30, func(t *testing.T, r vt.Random) {
		var spans []plan.Span
		var pools [][]vector.Scalar
		for range 1 + r.IntN(3) {
			span := plan.Span{Low: vt.Pick[int64](r, 0, -7, math.MinInt64, math.MaxInt64-19), Count: 1 + r.Int64N(20)}
			spans, pools = append(spans, span), append(pools, integers(span.Low, int(span.Count)))
		}
		in := newInput(r, make([]vector.Type, len(spans)), pools, 3000)
		in.spec.Spans = spans
		if a := in.check(t, r, spooltest.Space(t, spooltest.Roomy)); a.grouper.method != byCell {
			t.Error("the hash table was used")
		}
	})
}

func TestIndexedGroupsSpill(t *testing.T) {
	vt.Seeds(t, 5, func(t *testing.T, r vt.Random) {
		space := spooltest.Space(t, 8<<10)
		in := newInput(r, make([]vector.Type, 1), [][]vector.Scalar{integers(0, 2000)}, 5000)
		in.spec.Spans = []plan.Span{{Count: 2000}}
		var got []vt.Row
		a, err := New(&in.spec, in.types, space, vt.Collect(&got))
		vt.Check(t, err)
		defer a.Close()
		a.grouper.most = 4000 // as when others have filled a large budget
		vt.Check(t, r.Feed(in.types, in.rows, a.Push))
		vt.Check(t, a.Finish())
		vt.Same(t, got, in.reference())
		spooltest.ExpectSpill(t, space, true)
	})
}

func TestDictionaryKeys(t *testing.T) {
	indexed := 0
	vt.Seeds(t, 30, func(t *testing.T, r vt.Random) {
		keys := []vector.Type{{}, {Kind: vector.Bytes}, {Kind: vector.Bytes, Width: 3}}[:2+r.IntN(2)]
		pools := r.Pools(keys, 2, 30)
		pools[0] = integers(-2, 5)
		in := newInput(r, keys, pools, 4000)
		in.spec.Spans = []plan.Span{{Low: -2, Count: 5}}
		indexed += vector.Bit(in.check(t, r, spooltest.Space(t, spooltest.Roomy)).grouper.interners[1] != nil)
	})
	if indexed == 0 {
		t.Error("no dictionary was indexed")
	}
}

func TestKeysWhoseTagsCollide(t *testing.T) {
	var pool []vector.Scalar
	for x, seen := int64(0), map[uint64]int64{}; len(pool) < 6; x++ {
		tag := vector.Mix(uint64(x)) & tagMask
		if other, ok := seen[tag]; ok {
			pool = append(pool, vector.Scalar{Int: other}, vector.Scalar{Int: x})
		}
		seen[tag] = x
	}
	vt.Seeds(t, 5, func(t *testing.T, r vt.Random) {
		far := append(pool, vector.Scalar{Int: math.MinInt64}, vector.Scalar{Null: true})
		newInput(r, make([]vector.Type, 1), [][]vector.Scalar{far}, 500).check(t, r, spooltest.Space(t, spooltest.Roomy))
	})
}

func TestGroupsKeepTheirNumbersAsKeysOutgrowEachMethod(t *testing.T) {
	ended := map[method]bool{}
	vt.Seeds(t, 60, func(t *testing.T, r vt.Random) {
		keys, bits, nullsFrom := make([]vector.Type, 1+r.IntN(2)), vt.Pick(r, 6, 25, 62), vt.Pick(r, 0, 2000, 3000)
		in := newInput(r, keys, [][]vector.Scalar{integers(0, 1), integers(0, 1)}[:len(keys)], 3000)
		for i, row := range in.rows {
			for _, key := range in.spec.Keys {
				if row[key] = (vector.Scalar{Int: (r.Int64N(3) - 1) << r.IntN(1+bits*i/len(in.rows))}); i >= nullsFrom && r.OneIn(50) {
					row[key] = vector.Scalar{Null: true}
				}
			}
		}
		ended[in.check(t, r, spooltest.Space(t, spooltest.Roomy)).grouper.method] = true
	})
	if len(ended) != 4 {
		t.Errorf("the methods were %v", ended)
	}
}

func TestAPartialAggregateLetsGoOfGroupsThatAreOver(t *testing.T) {
	spec := &plan.Aggregate{Phase: plan.Partial, Keys: []int{0}, Many: true, Calls: []plan.AggregateCall{{Name: "count"}}}
	counts, b := make([]int64, 3*cachedGroups), vector.NewBatch(make([]vector.Type, 1))
	a, err := New(spec, b.Types(), spooltest.Space(t, 1<<32), func(states *vector.Batch) error {
		for i, key := range states.Columns[0].Ints {
			counts[key>>20] += states.Columns[1].Ints[i]
		}
		return nil
	})
	vt.Check(t, err)
	defer a.Close()
	for row := range 3 * len(counts) {
		b.Columns[0].AppendInt(int64(row / 3 << 20))
		if b.Rows++; b.Rows == vector.BatchRows {
			vt.Check(t, a.Push(b))
			b.Reset()
		}
	}
	held := a.grouper.groups()
	if vt.Check(t, a.Finish()); held > cachedGroups || slices.Min(counts) != 3 || slices.Max(counts) != 3 {
		t.Errorf("it held %d groups, and counted from %d to %d rows in each", held, slices.Min(counts), slices.Max(counts))
	}
}

// oneCall applies a function to values, with no keys.
func oneCall(name string, arg schema.Type, values ...vector.Scalar) input {
	in := input{types: []vector.Type{arg.Physical()}}
	in.spec.Calls = []plan.AggregateCall{{Name: name, Args: []int{0}, Types: []schema.Type{arg}}}
	for _, value := range values {
		in.rows = append(in.rows, vt.Row{value})
	}
	return in
}

func TestAMaximumThatKeepsRising(t *testing.T) {
	var values []vector.Scalar
	for i := range 3 * vector.BatchRows {
		values = append(values, vector.Scalar{Bytes: string([]byte{byte(i >> 8), byte(i)})})
	}
	oneCall("max", schema.Of(schema.VarBinary), values...).check(t, vt.New(1), spooltest.Space(t, spooltest.Roomy))
}

func TestAnyValueSkipsNulls(t *testing.T) {
	null := vector.Scalar{Null: true}
	for id, value := range map[schema.TypeID]vector.Scalar{schema.BigInt: {Int: 4}, schema.Double: {Float: 4}, schema.VarChar: {Bytes: "4"}} {
		got, _, err := oneCall("any_value", schema.Of(id), null, value, null).run(vt.New(1), spooltest.Space(t, spooltest.Roomy))
		vt.Check(t, err)
		vt.Equal(t, got, []vt.Row{{value}})
	}
}

func TestErrors(t *testing.T) {
	_, greatest := schema.DecimalOf(38, 0).Bounds()
	wide, huge := vector.Scalar{Wide: greatest}, vector.Scalar{Float: math.MaxFloat64}
	for name, c := range map[string]struct {
		input
		code fault.Code
	}{
		"39 digits":        {oneCall("sum", schema.DecimalOf(38, 0), wide, vector.Scalar{Wide: vector.Widen(1)}), fault.OutOfRange},
		"129 bits":         {oneCall("sum", schema.DecimalOf(38, 0), wide, wide, wide, wide), fault.OutOfRange},
		"double":           {oneCall("sum", schema.Of(schema.Double), huge, huge), fault.OutOfRange},
		"sum of dates":     {oneCall("sum", schema.Of(schema.Date)), fault.BadValue},
		"unknown function": {oneCall("total", schema.Of(schema.BigInt)), fault.UnknownFunction},
	} {
		if _, _, err := c.run(vt.New(1), spooltest.Space(t, spooltest.Roomy)); fault.CodeOf(err) != c.code {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
