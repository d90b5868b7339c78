package expr

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
	vt "github.com/sphereql/sphere/wire/vector/vectortest"
)

func show(e *plan.Expr) string { return e.Format(func(c int) string { return fmt.Sprint("c", c) }) }

// eachBatch feeds random rows, and gives test a selection from each batch too.
func (g *generator) eachBatch(t *testing.T, test func(b *vector.Batch, sel []uint32, rows []vt.Row)) {
	rows := g.Rows(g.pools, 400)
	vt.Check(t, g.Feed(schema.Physicals(g.types), rows, func(b *vector.Batch) error {
		test(b, g.Selection(b.Rows), rows)
		var after []vt.Row
		err := vt.Collect(&after)(b)
		vt.Equal(t, after, rows[:b.Rows]) // the batch must not have been changed
		rows = rows[b.Rows:]
		return err
	}))
}

// succeeded checks that there is an error just when a row overflowed.
func (r *reference) succeeded(t *testing.T, e *plan.Expr, err error) bool {
	t.Helper()
	if r.overflow && fault.CodeOf(err) != fault.OutOfRange || !r.overflow && err != nil {
		t.Fatalf("%q: got %v when overflow is %v", show(e), err, r.overflow)
	}
	return err == nil
}

func TestEvaluatorsAgreeWithTheReference(t *testing.T) {
	vt.Seeds(t, 80, func(t *testing.T, r vt.Random) {
		g := newGenerator(r)
		exprs := g.list(boolean, 3, 6)
		for _, result := range g.types {
			exprs = append(exprs, g.expr(result, 3))
		}
		evaluators, err := CompileAll(exprs)
		vt.Check(t, err)
		g.eachBatch(t, func(b *vector.Batch, sel []uint32, rows []vt.Row) {
			for i, e := range exprs {
				var ref reference
				var got, want []vt.Row
				for _, row := range listed(nil, b, sel) {
					ref.row = rows[row]
					want = append(want, vt.Row{ref.eval(e)})
				}
				if v, err := evaluators[i].Eval(b, sel); ref.succeeded(t, e, err) {
					vt.Check(t, vt.Collect(&got)(&vector.Batch{Columns: []*vector.Vector{v}, Rows: len(want)}))
					if v.Type != e.Type.Physical() || !slices.EqualFunc(got, want, func(a, b vt.Row) bool { return vt.Compare(a[0], b[0]) == 0 }) {
						t.Fatalf("%q is wrong", show(e))
					}
				}
			}
		})
	})
}

func TestPredicatesAgreeWithTheReference(t *testing.T) {
	vt.Seeds(t, 80, func(t *testing.T, r vt.Random) {
		g := newGenerator(r)
		exprs := slices.Concat(g.list(boolean, 1, 12), g.list(boolean, 3, 12))
		predicates := make([]Predicate, len(exprs))
		for i, e := range exprs {
			var err error
			predicates[i], err = CompilePredicate(e)
			vt.Check(t, err)
		}
		g.eachBatch(t, func(b *vector.Batch, sel []uint32, rows []vt.Row) {
			for i, e := range exprs {
				var ref reference
				want := slices.DeleteFunc(listed(nil, b, sel), func(row uint32) bool {
					ref.row = rows[row]
					return !ref.holds(e)
				})
				if got, err := predicates[i].Select(b, sel); ref.succeeded(t, e, err) && (got == nil || !slices.Equal(got, want)) {
					t.Fatalf("%q passes %v, want %v", show(e), got, want)
				}
			}
		})
	})
}

func TestArithmeticAtTheLimits(t *testing.T) {
	least, greatest := decimal.Bounds()
	for kind, values := range map[schema.Type][]vector.Scalar{
		bigint:  {{}, {Int: 1}, {Int: -1}, {Int: 1 << 32}, {Int: -1 << 31}, {Int: 1 << 31}, {Int: math.MinInt64}, {Int: math.MaxInt64}},
		decimal: {{}, {Wide: vector.Widen(1)}, {Wide: vector.Widen(-1)}, {Wide: vector.Int128{Hi: 1}}, {Wide: schema.Pow10(19)}, {Wide: least}, {Wide: greatest}},
		double:  {{}, {Float: 0.5}, {Float: -2}, {Float: math.MaxFloat64}, {Float: math.Inf(1)}, {Float: math.NaN()}},
	} {
		for op := plan.Add; op <= plan.Modulo; op++ {
			for i := 0; i < len(values)*len(values) && (op != plan.Divide || kind == double); i++ {
				e := &plan.Expr{Op: op, Type: kind, Args: []*plan.Expr{plan.Const(kind, values[i/len(values)]), plan.Const(kind, values[i%len(values)])}}
				var ref reference
				want := ref.eval(e)
				if got, err := Fold(e); ref.succeeded(t, e, err) && vt.Compare(got, want) != 0 {
					t.Errorf("%s is %+v, want %+v", show(e), got, want)
				}
			}
		}
	}
}

func TestErrorsSayWhatWentWrong(t *testing.T) {
	for want, e := range map[string]*plan.Expr{
		"9223372036854775807 + 1 is out of range for BIGINT": {Op: plan.Add, Type: bigint, Args: []*plan.Expr{plan.Int(math.MaxInt64), plan.Int(1)}},
		"too many rows": {Op: plan.Fail, Type: bigint, Name: "too many rows", Column: int(fault.TooManyRows)},
	} {
		if _, err := Fold(e); err == nil || err.Error() != want {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	if _, err := Compile(&plan.Expr{Op: plan.Call, Name: "unheard_of"}); fault.CodeOf(err) != fault.UnknownFunction {
		t.Errorf("got %v", err)
	}
}

func TestOnlySelectedDictionaryEntriesRaiseErrors(t *testing.T) {
	entries, v := vector.New(text.Physical()), new(vector.Vector)
	entries.AppendString("1")
	entries.AppendString("one")
	entries.Dict = 1
	copy(v.Borrow(entries, 3), []uint32{0, 1, 0})
	b := &vector.Batch{Columns: []*vector.Vector{v}, Rows: 3}
	number := &plan.Expr{Op: plan.Cast, Type: bigint, Args: []*plan.Expr{plan.Ref(0, schema.Of(schema.VarChar))}}
	p, err := CompilePredicate(plan.Test(plan.Equal, number, plan.Int(1)))
	vt.Check(t, err)
	for range 2 {
		if got, err := p.Select(b, []uint32{0, 2}); err != nil || len(got) != 2 {
			t.Errorf("got %v, %v", got, err)
		}
		if _, err := p.Select(b, nil); fault.CodeOf(err) != fault.BadValue {
			t.Errorf("got %v", err)
		}
	}
}
