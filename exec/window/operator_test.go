package window

import (
	"context"
	"errors"
	"math"
	"path/filepath"
	"testing"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/aggregate"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/exec/spool"
	"github.com/sphereql/sphere/exec/spool/spooltest"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
	vt "github.com/sphereql/sphere/wire/vector/vectortest"
)

func allNames() []string {
	names := []string{"row_number", "rank", "dense_rank", "percent_rank", "cume_dist", "ntile", "lead", "nth_value", "nth_present", "count(*)"}
	for _, f := range aggregate.All() {
		names = append(names, f.Name)
	}
	return names
}

func (in *input) run(r vt.Random, space *spool.Space) (out []vt.Row, err error) {
	o, err := New(&in.spec, in.types, space, vt.Collect(&out))
	if err != nil {
		return nil, err
	}
	defer o.Close()
	if err = r.Feed(in.types, in.rows, o.Push); err == nil {
		err = o.Finish()
	}
	return out, err
}

// check compares about so many rows with the reference, and those at the edges of pages.
func (in *input) check(t *testing.T, r vt.Random, space *spool.Space, samples int) {
	t.Helper()
	got, err := in.run(r, space)
	vt.Check(t, err)
	if len(got) != len(in.rows) {
		t.Fatalf("got %d rows, want %d", len(got), len(in.rows))
	}
	for i, row := range in.rows {
		for c, value := range row {
			if vt.Compare(got[i][c], value) != 0 {
				t.Fatalf("row %d came out as %+v, not %+v", i, got[i], row)
			}
		}
		if (i+1)&pageMask > 1 && i != len(got)-1 && r.IntN(len(got)) >= samples {
			continue
		}
		partition, at := in.partitionOf(i)
		for c, call := range in.spec.Calls {
			if got, want := got[i][len(row)+c], in.reference(t, call, partition, at); !agree(call.Name, got, want) {
				t.Fatalf("row %d (%d of %d) of %+v: got %+v, want %+v", i, at, len(partition), call, got, want)
			}
		}
	}
}

func TestEveryRowOfSmallInputs(t *testing.T) {
	vt.Seeds(t, 400, func(t *testing.T, r vt.Random) {
		in := newInput(r, vt.Pick(r, 0, 1, 20, 70), vt.Pick(r, 1, 4, 30))
		for range 1 + r.IntN(3) {
			in.addCall(r, vt.Pick(r, allNames()...))
		}
		in.check(t, r, spooltest.Space(t, spooltest.Roomy), len(in.rows))
	})
}

func TestLargeInputs(t *testing.T) {
	names, seed, spilled := append(allNames(), "lead", "nth_present", "nth_present", "count", "sum", "sum", "min", "max"), 0, 0
	vt.Seeds(t, 2*len(names), func(t *testing.T, r vt.Random) {
		seed++
		in := newInput(r, vt.Pick(r, 2*pageRows, 2*pageRows+r.IntN(3*pageRows)), vt.Pick(r, 1, 2, 3, 1000))
		in.addCall(r, names[seed%len(names)])
		if call := &in.spec.Calls[0]; call.Name == "group_concat" || call.Name == "percentile_cont" || call.Name == "percentile_disc" {
			call.Frame = vt.Pick(r, plan.Frame{}, rowsFrame(-9, 3)) // they read each frame anew
		}
		if r.OneIn(4) {
			in.addCall(r, vt.Pick(r, "rank", "cume_dist", "lead", "sum"))
		}
		space := spooltest.Space(t, vt.Pick[int64](r, 8<<10, 8<<10, 400<<10, spooltest.Roomy))
		in.check(t, r, space, 12)
		spilled += vector.Bit(space.Spilled.Load() > 0)
	})
	if spilled == 0 {
		t.Error("nothing spilled")
	}
}

func rowsFrame(start, end int64) plan.Frame {
	return plan.Frame{Start: plan.Bound{Kind: plan.Offset, Rows: start}, End: plan.Bound{Kind: plan.Offset, Rows: end}}
}

func running() plan.Frame { return plan.Frame{End: plan.Bound{Kind: plan.Current}} }

// onePartition applies a call to a column of n values.
func onePartition(call plan.AggregateCall, t schema.Type, n int, value func(row int) vector.Scalar) *input {
	in := &input{rows: make([]vt.Row, n)}
	call.Args, call.Types = []int{in.addColumn(t.Physical(), value)}, []schema.Type{t}
	in.spec.Calls = []plan.AggregateCall{call}
	return in
}

func counting(row int) vector.Scalar { return vector.Scalar{Int: int64(row)} }

func TestOnlyRowsInSightAreKept(t *testing.T) {
	for name, c := range map[string]struct {
		call   plan.AggregateCall
		spills bool
	}{
		"running":       {plan.AggregateCall{Name: "sum", Frame: running()}, false},
		"whole":         {plan.AggregateCall{Name: "sum"}, true},
		"narrow":        {plan.AggregateCall{Name: "max", Frame: rowsFrame(-5, 5)}, false},
		"wide":          {plan.AggregateCall{Name: "min", Frame: rowsFrame(-20000, 3000)}, true},
		"distinct":      {plan.AggregateCall{Name: "count", Distinct: true}, true},
		"wide distinct": {plan.AggregateCall{Name: "bit_xor", Distinct: true, Frame: rowsFrame(-9000, 0)}, true},
	} {
		t.Run(name, func(t *testing.T) {
			space := spooltest.Space(t, 128<<10)
			onePartition(c.call, schema.Of(schema.BigInt), 20*pageRows, func(row int) vector.Scalar { return counting(row % 30000) }).checkLastRow(t, space)
			spooltest.ExpectSpill(t, space, c.spills)
		})
	}
}

func (in *input) checkLastRow(t *testing.T, space *spool.Space) {
	got, err := in.run(vt.New(1), space)
	vt.Check(t, err)
	last := len(in.rows) - 1
	vt.Equal(t, got[last:], []vt.Row{{in.rows[last][0], in.reference(t, in.spec.Calls[0], in.rows, last)}})
}

func TestDistinctValuesThatHaveLeftAreForgotten(t *testing.T) {
	for _, name := range []string{"sum", "bit_xor"} {
		call := plan.AggregateCall{Name: name, Distinct: true, Frame: rowsFrame(-50, 2)}
		in := onePartition(call, schema.Of(schema.BigInt), 3*staleValues, func(row int) vector.Scalar { return counting(row / 2) })
		in.check(t, vt.New(1), spooltest.Space(t, spooltest.Roomy), 5)
	}
}

func TestAFloatSumForgetsRowsThatHaveLeft(t *testing.T) {
	for _, first := range []float64{1e300, math.Inf(1), math.NaN()} {
		onePartition(plan.AggregateCall{Name: "sum", Frame: rowsFrame(-2, 0)}, schema.Of(schema.Double), 9, func(row int) vector.Scalar {
			return vector.Scalar{Float: []float64{first, 0.25}[min(row, 1)]}
		}).check(t, vt.New(1), spooltest.Space(t, spooltest.Roomy), 9)
	}
}

func TestErrors(t *testing.T) {
	_, greatest := schema.DecimalOf(38, 0).Bounds()
	for name, c := range map[string]struct {
		call  plan.AggregateCall
		arg   schema.Type
		value vector.Scalar
		code  fault.Code
	}{
		"39 digits": {plan.AggregateCall{Name: "sum", Frame: running()}, schema.DecimalOf(38, 0), vector.Scalar{Wide: greatest}, fault.OutOfRange},
		"double":    {plan.AggregateCall{Name: "sum", Frame: running()}, schema.Of(schema.Double), vector.Scalar{Float: math.MaxFloat64}, fault.OutOfRange},
		"no tiles":  {plan.AggregateCall{Name: "ntile"}, schema.Of(schema.BigInt), vector.Scalar{}, fault.BadValue},
		"0th value": {plan.AggregateCall{Name: "nth_value"}, schema.Of(schema.BigInt), vector.Scalar{}, fault.BadValue},
		"unknown":   {plan.AggregateCall{Name: "total"}, schema.Of(schema.BigInt), vector.Scalar{}, fault.UnknownFunction},
	} {
		in := onePartition(c.call, c.arg, 5, func(int) vector.Scalar { return c.value })
		if _, err := in.run(vt.New(1), spooltest.Space(t, spooltest.Roomy)); fault.CodeOf(err) != c.code {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestFailuresLeaveNothingBehind(t *testing.T) {
	in := onePartition(plan.AggregateCall{Name: "sum"}, schema.Of(schema.BigInt), 4*pageRows, counting)
	space := spooltest.Space(t, 8<<10)
	if _, err := in.run(vt.New(1), &spool.Space{Context: t.Context(), Budget: space.Budget, Dir: filepath.Join(space.Dir, "absent")}); err == nil {
		t.Error("rows were spilled to a folder that does not exist")
	}

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	space.Context = ctx
	o, err := New(&in.spec, in.types, space, func(*vector.Batch) error { cancel(); return nil })
	vt.Check(t, err)
	defer o.Close()
	vt.Check(t, o.Push(vt.Batch(in.types, in.rows)))
	if err := o.Finish(); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v after cancelling", err)
	}
}
