package optimize

import (
	"slices"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/logical"
	"github.com/sphereql/sphere/planner/scalar"
	"github.com/sphereql/sphere/wire/vector"
)

// narrowLimit is 10^18, the first number that a narrow decimal cannot hold.
const narrowLimit = 1_000_000_000_000_000_000

// narrowDecimals computes in 64 bits what is declared with more than 18 digits but,
// by the statistics, cannot have so many. Types as users see them do not change.
func (o *optimiser) narrowDecimals() {
	w := &narrower{optimiser: o, twins: map[int]int{}}
	o.Transform(func(n *logical.Node) *logical.Node {
		if w.visible = nil; len(w.twins) > 0 {
			for _, input := range n.Inputs {
				w.visible = w.visible.Plus(input.Outputs())
			}
		}
		for i, call := range n.Calls {
			if (call.Name == "sum" || call.Name == "count") && len(call.Args) == 1 && w.visible.Has(w.twins[call.Args[0]]) {
				n.Calls[i].Args = []int{w.twins[call.Args[0]]}
				n.Calls[i].Types = o.columns.Types(n.Calls[i].Args)
			}
		}
		var twins []int
		var values []*plan.Expr
		for i, e := range n.Exprs {
			narrow := w.narrowed(e)
			if n.Op != logical.Map || !isWide(e) || narrow == nil {
				n.Exprs[i] = w.rewrite(e)
				continue
			}
			twin := o.columns.For(narrow)
			o.columns.At(twin).Name, o.columns.At(twin).Facts = o.columns.At(n.Columns[i]).Name, o.factsOf(narrow)
			w.twins[n.Columns[i]], twins, values = twin, append(twins, twin), append(values, narrow)
			n.Exprs[i] = scalar.Convert(o.columns.Ref(twin), e.Type)
		}
		if len(twins) > 0 {
			n.Inputs[0] = n.Input().Mapped(twins, values)
			n.Input().Rows = n.Rows
		}
		return n
	})
}

type narrower struct {
	*optimiser
	// twins maps a wide column to a narrow one with the same values.
	twins   map[int]int
	visible logical.Set
}

func isWide(e *plan.Expr) bool {
	return e.Type.ID == schema.Decimal && e.Type.Precision > schema.NarrowPrecision
}

// rewrite narrows the largest parts of e that can be.
func (w *narrower) rewrite(e *plan.Expr) *plan.Expr {
	if len(e.Args) == 0 || !e.Any(isWide) {
		return e
	}
	if narrow := w.narrowed(e); isWide(e) && narrow != nil {
		return scalar.Convert(narrow, e.Type)
	}
	if args := w.allNarrowed(e.Args); args != nil && (e.Op.IsComparison() || e.Op == plan.Cast && e.Type.IsFloat()) {
		return e.With(args...)
	}
	args := make([]*plan.Expr, len(e.Args))
	for i, arg := range e.Args {
		args[i] = w.rewrite(arg)
	}
	return e.With(args...)
}

func (w *narrower) allNarrowed(exprs []*plan.Expr) []*plan.Expr {
	narrow := slices.Clone(exprs)
	for i, e := range exprs {
		if narrow[i] = w.narrowed(e); narrow[i] == nil {
			return nil
		}
	}
	return narrow
}

// narrowed returns an exact expression in 64 bits, at the same scale, or nil.
func (w *narrower) narrowed(e *plan.Expr) *plan.Expr {
	if !isWide(e) || e.Type.Scale > schema.NarrowPrecision {
		if e.Type.IsExact() && e.Type.Physical().Kind == vector.Int64 {
			return e
		}
		return nil
	}
	narrow := &plan.Expr{Op: e.Op, Type: schema.DecimalOf(schema.NarrowPrecision, e.Type.Scale), Name: e.Name}
	switch e.Op {
	case plan.Column:
		if w.visible.Has(w.twins[e.Column]) {
			return w.columns.Ref(w.twins[e.Column])
		}
		return nil
	case plan.Constant:
		narrow = scalar.Convert(e, narrow.Type)
	case plan.Cast, plan.Add, plan.Subtract, plan.Multiply, plan.Case, plan.Coalesce:
		if narrow.Args = w.allNarrowed(e.Args); narrow.Args == nil {
			return nil
		}
	default:
		return nil
	}
	b := w.bounds(narrow)
	if !b.Known || b.Low <= -narrowLimit || b.High >= narrowLimit {
		return nil
	}
	if narrow.Op == plan.Cast && narrow.Args[0].Type.Scale == e.Type.Scale {
		return narrow.Args[0]
	}
	return narrow
}
