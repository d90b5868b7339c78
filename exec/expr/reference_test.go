package expr

import (
	"math"
	"math/big"
	"slices"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/vector"
	vt "github.com/sphereql/sphere/wire/vector/vectortest"
)

var null = vector.Scalar{Null: true}

func truth(b bool) vector.Scalar { return vector.Scalar{Int: int64(vector.Bit(b))} }

// reference evaluates a row at a time, and notes whether any row overflowed.
type reference struct {
	row      vt.Row
	overflow bool
}

// holds is eval for a condition, which may stop at a NULL as well as at FALSE.
func (r *reference) holds(e *plan.Expr) bool {
	switch e.Op {
	case plan.And:
		return !slices.ContainsFunc(e.Args, func(arg *plan.Expr) bool { return !r.holds(arg) })
	case plan.Or:
		return slices.ContainsFunc(e.Args, r.holds)
	}
	return r.eval(e) == truth(true)
}

// eval handles the operators that skip some arguments.
func (r *reference) eval(e *plan.Expr) vector.Scalar {
	switch e.Op {
	case plan.Column:
		return r.row[e.Column]
	case plan.Constant:
		return e.Value
	case plan.And, plan.Or:
		result := truth(e.Op == plan.And)
		for _, arg := range e.Args {
			if x := r.eval(arg); x.Null {
				result = null
			} else if x == truth(e.Op == plan.Or) {
				return x
			}
		}
		return result
	case plan.Coalesce:
		for _, arg := range e.Args {
			if x := r.eval(arg); !x.Null {
				return x
			}
		}
		return null
	case plan.Case:
		args := e.Args
		for ; len(args) > 1; args = args[2:] {
			if r.holds(args[0]) {
				return r.eval(args[1])
			}
		}
		return r.eval(args[0])
	}
	var args [2]vector.Scalar
	for i, arg := range e.Args {
		args[i] = r.eval(arg)
	}
	return r.apply(e, args[0], args[1])
}

func (r *reference) apply(e *plan.Expr, x, y vector.Scalar) vector.Scalar {
	switch order := vt.Compare(x, y); {
	case e.Op == plan.IsNull:
		return truth(x.Null)
	case e.Op == plan.NotDistinct:
		return truth(order == 0)
	case x.Null || y.Null:
		return null
	case e.Op == plan.Not:
		return truth(x.Int == 0)
	case e.Op == plan.Call:
		return vector.Scalar{Int: int64(len(x.Bytes))}
	case e.Op == plan.Cast:
		return vector.Scalar{Wide: vector.Widen(x.Int)}
	case e.Op == plan.In:
		return truth(slices.ContainsFunc(e.Values, func(value vector.Scalar) bool { return vt.Compare(x, value) == 0 }))
	case e.Op.IsComparison():
		return truth([...]bool{order == 0, order != 0, order < 0, order <= 0, order > 0, order >= 0}[e.Op-plan.Equal])
	case e.Op >= plan.Divide && y == vector.Scalar{}:
		return null
	case e.Type == double:
		a, b := x.Float, y.Float
		result := [...]float64{a + b, a - b, a * b, a / b, math.Trunc(a / b), math.Mod(a, b)}[e.Op-plan.Add]
		r.overflow = r.overflow || math.IsInf(result, 0) && !math.IsInf(a, 0) && !math.IsInf(b, 0)
		return vector.Scalar{Float: result}
	case e.Type == bigint:
		result := exactly(e.Op, big.NewInt(x.Int), big.NewInt(y.Int))
		r.overflow = r.overflow || !result.IsInt64()
		return vector.Scalar{Int: result.Int64()}
	}
	result := exactly(e.Op, x.Wide.Big(), y.Wide.Big())
	r.overflow = r.overflow || result.CmpAbs(schema.Pow10(38).Big()) >= 0
	wide, _ := vector.FromBig(result)
	return vector.Scalar{Wide: wide}
}

func exactly(op plan.Op, x, y *big.Int) *big.Int {
	return [...]func(x, y *big.Int) *big.Int{x.Add, x.Sub, x.Mul, nil, x.Quo, x.Rem}[op-plan.Add](x, y)
}
