package expr

import (
	"fmt"

	"github.com/sphereql/sphere/catalog/cast"
	"github.com/sphereql/sphere/exec/function"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/udf/guest"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// apply runs a kernel over its arguments. Unless the kernel sees NULLs, rows
// with one are set aside here, so that no kernel has to think of them.
type apply struct {
	args      []Evaluator
	kernel    function.Kernel
	seesNulls bool

	values, dense []*vector.Vector
	nulls         []bool
	rows          []uint32
	result, out   vector.Vector
}

func newApply(e *plan.Expr, args []Evaluator, kernel function.Kernel, seesNulls bool) *apply {
	a := &apply{args: args, kernel: kernel, seesNulls: seesNulls, values: make([]*vector.Vector, len(args))}
	a.result.Type = e.Type.Physical()
	return a
}

func (a *apply) Eval(b *vector.Batch, sel []uint32) (*vector.Vector, error) {
	n := count(b, sel)
	a.nulls = a.nulls[:0]
	for i, arg := range a.args {
		v, err := arg.Eval(b, sel)
		if err != nil {
			return nil, err
		}
		if a.values[i] = v; v.HasNulls() && !a.seesNulls {
			a.nulls = vector.GrowZero(a.nulls, n)
			for row, null := range v.Nulls {
				a.nulls[row] = a.nulls[row] || null
			}
		}
	}
	a.result.Reset()
	if len(a.nulls) == 0 {
		return &a.result, a.kernel(&a.result, a.values, n)
	}
	return a.aroundNulls(n)
}

func (a *apply) aroundNulls(n int) (*vector.Vector, error) {
	a.rows = vector.Resize(a.rows, n)
	kept := 0
	for row, null := range a.nulls {
		a.rows[kept] = uint32(row)
		kept += vector.Bit(!null)
	}
	if kept > 0 {
		for i, v := range a.values {
			if i == len(a.dense) {
				a.dense = append(a.dense, new(vector.Vector))
			}
			a.dense[i].Take(v, a.rows[:kept])
			a.dense[i].Nulls = a.dense[i].Nulls[:0]
		}
		if err := a.kernel(&a.result, a.dense, kept); err != nil || kept == n {
			return &a.result, err
		}
	}
	a.result.AppendNull() // every row that was set aside takes this one
	at := uint32(0)
	for row, null := range a.nulls {
		if a.rows[row] = at; null {
			a.rows[row] = uint32(kept)
		} else {
			at++
		}
	}
	a.out.Take(&a.result, a.rows)
	return &a.out, nil
}

// Arguments describes expressions to a function's Bind.
func Arguments(exprs []*plan.Expr) []function.Arg {
	args := make([]function.Arg, len(exprs))
	for i, e := range exprs {
		if args[i].Type = e.Type; e.Op == plan.Constant {
			args[i].Const = &e.Value
		}
	}
	return args
}

func compileCall(e *plan.Expr, args []Evaluator) (Evaluator, error) {
	f, ok := function.Lookup(e.Name)
	if !ok {
		return nil, fault.New(fault.UnknownFunction, "this slave does not have the function %q; are all nodes of one version?", e.Name)
	}
	binding, err := f.Bind(Arguments(e.Args))
	if err != nil {
		return nil, err
	}
	return newApply(e, args, binding.Kernel, f.SeesNulls), nil
}

func compileUserCall(e *plan.Expr, args []Evaluator) (Evaluator, error) {
	if e.Caller == nil {
		return nil, fault.New(fault.Unsupported, "a constant is needed here, and %s runs only on slaves; use SET @name = %[1]s(…) first", e.Name)
	}
	talk := e.Caller.Begin()
	return newApply(e, args, func(out *vector.Vector, args []*vector.Vector, n int) error {
		return talk.Append(guest.Map, args, n, e.Type, out)
	}, true), nil
}

func compileCast(e *plan.Expr, arg Evaluator) (Evaluator, error) {
	if cast.Free(e.Args[0].Type, e.Type) {
		return arg, nil
	}
	convert, err := cast.New(e.Args[0].Type, e.Type)
	return newApply(e, []Evaluator{arg}, func(out *vector.Vector, args []*vector.Vector, _ int) error {
		err := convert(out, args[0])
		if err != nil && e.Name != "" {
			return fmt.Errorf("%s: %w", e.Name, err)
		}
		return err
	}, true), err
}
