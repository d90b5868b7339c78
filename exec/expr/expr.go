// Package expr evaluates plan expressions a batch at a time. An evaluator keeps
// its buffers, so it serves one goroutine and allocates nothing once warm. It
// knows nothing of where batches come from.
//
// Wherever a selection is taken, it lists row numbers in rising order, is never
// empty, and nil stands for every row.
//
// It is exported for SphereQL's own packages and is not a supported API.
package expr

import (
	"slices"

	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// Evaluator computes an expression.
type Evaluator interface {
	// Eval returns one value for each selected row. The vector is good until the
	// next call and while the batch is, and must not be changed.
	Eval(b *vector.Batch, sel []uint32) (*vector.Vector, error)
}

// Compile returns an evaluator for e.
func Compile(e *plan.Expr) (Evaluator, error) {
	switch e.Op {
	case plan.Column:
		return &column{position: e.Column}, nil
	case plan.Constant:
		return &constant{kind: e.Type.Physical(), value: e.Value}, nil
	case plan.Fail:
		return failure{fault.New(fault.Code(e.Column), "%s", e.Name)}, nil
	case plan.Case:
		return compileCase(e)
	}
	args, err := CompileAll(e.Args)
	if err != nil {
		return nil, err
	}
	switch e.Op {
	case plan.Cast:
		return compileCast(e, args[0])
	case plan.Call:
		return compileCall(e, args)
	case plan.UserCall:
		return compileUserCall(e, args)
	case plan.And, plan.Or:
		return &connective{args: args, decisive: int64(vector.Bit(e.Op == plan.Or))}, nil
	case plan.Coalesce:
		return &coalesce{args: args, merger: merger{parts: vector.New(e.Type.Physical())}}, nil
	case plan.Not:
		return newApply(e, args, not, false), nil
	case plan.IsNull:
		return newApply(e, args, isNull, true), nil
	case plan.NotDistinct:
		return newApply(e, args, notDistinct, true), nil
	}
	if test := testFor(e); test != nil {
		return newApply(e, args, test.kernel(), false), nil
	}
	return compileArithmetic(e, args), nil
}

// CompileAll maps Compile over a list.
func CompileAll(exprs []*plan.Expr) ([]Evaluator, error) {
	evaluators := make([]Evaluator, len(exprs))
	for i, e := range exprs {
		var err error
		if evaluators[i], err = Compile(e); err != nil {
			return nil, err
		}
	}
	return evaluators, nil
}

// Fold computes an expression that reads no column.
func Fold(e *plan.Expr) (vector.Scalar, error) {
	if e.Op == plan.Constant {
		return e.Value, nil
	}
	evaluator, err := Compile(e)
	if err != nil {
		return vector.Scalar{}, err
	}
	v, err := evaluator.Eval(&vector.Batch{Rows: 1}, nil)
	if err != nil {
		return vector.Scalar{}, err
	}
	return v.Scalar(0), nil
}

func count(b *vector.Batch, sel []uint32) int {
	if sel == nil {
		return b.Rows
	}
	return len(sel)
}

// listed copies a selection into dst, spelling out nil.
func listed(dst []uint32, b *vector.Batch, sel []uint32) []uint32 {
	if sel == nil {
		return vector.Sequence(dst, 0, b.Rows)
	}
	return append(dst[:0], sel...)
}

// subtract removes from rows, in place, those in gone, which is a subset.
func subtract(rows, gone []uint32) []uint32 {
	return slices.DeleteFunc(rows, func(row uint32) bool {
		if len(gone) == 0 || gone[0] != row {
			return false
		}
		gone = gone[1:]
		return true
	})
}

type column struct {
	position int
	out      vector.Vector
}

func (c *column) Eval(b *vector.Batch, sel []uint32) (*vector.Vector, error) {
	if sel == nil || len(sel) == b.Rows {
		return b.Columns[c.position], nil
	}
	c.out.Take(b.Columns[c.position], sel)
	return &c.out, nil
}

type constant struct {
	kind  vector.Type
	value vector.Scalar
	all   *vector.Vector
	view  vector.Vector
}

func (c *constant) Eval(b *vector.Batch, sel []uint32) (*vector.Vector, error) {
	n := count(b, sel)
	if c.all == nil || c.all.Len() < n {
		c.all = vector.Repeat(c.kind, c.value, b.Rows)
	}
	c.view = c.all.Window(0, n)
	return &c.view, nil
}

type failure struct{ err error }

func (f failure) Eval(*vector.Batch, []uint32) (*vector.Vector, error) { return nil, f.err }
