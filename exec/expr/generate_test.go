package expr

import (
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/vector"
	vt "github.com/sphereql/sphere/wire/vector/vectortest"
)

var (
	boolean = schema.Of(schema.Boolean)
	bigint  = schema.Of(schema.BigInt)
	decimal = schema.DecimalOf(38, 0)
	double  = schema.Of(schema.Double)
	text    = schema.Of(schema.VarBinary)
	binary  = schema.Type{ID: schema.Binary, Length: 3}
)

// generator makes well-typed expressions over two columns of each type.
type generator struct {
	vt.Random
	types []schema.Type
	pools [][]vector.Scalar
}

func newGenerator(r vt.Random) *generator {
	g := &generator{Random: r}
	for _, t := range []schema.Type{boolean, bigint, decimal, double, text, binary} {
		pool := r.Pool(t.Physical(), 8)
		if small := !r.OneIn(4); t == boolean || small && t.IsExact() { // large numbers mostly overflow
			for i := range pool {
				switch x := r.Int64N(19) - 9; t {
				case boolean:
					pool[i].Int = x & 1
				case bigint:
					pool[i].Int = x
				default:
					pool[i].Wide = vector.Widen(x)
				}
			}
		}
		g.types, g.pools = append(g.types, t, t), append(g.pools, pool, pool)
	}
	return g
}

func (g *generator) column(t schema.Type) int {
	for {
		if c := g.IntN(len(g.types)); g.types[c] == t {
			return c
		}
	}
}

func (g *generator) value(t schema.Type) vector.Scalar {
	return vt.Pick(g.Random, g.pools[g.column(t)]...)
}

func (g *generator) list(t schema.Type, depth, n int) []*plan.Expr {
	list := make([]*plan.Expr, n)
	for i := range list {
		list[i] = g.expr(t, depth)
	}
	return list
}

func (g *generator) expr(t schema.Type, depth int) *plan.Expr {
	switch depth--; {
	case depth < 0 || g.OneIn(5):
		column := plan.Ref(g.column(t), t)
		if g.OneIn(15) {
			return plan.Null(t)
		}
		return vt.Pick(g.Random, column, column, plan.Const(t, g.value(t)))
	case t == boolean && !g.OneIn(5):
		return g.condition(depth)
	case t == bigint && g.OneIn(5):
		return &plan.Expr{Op: plan.Call, Name: "length", Type: t, Args: g.list(text, depth, 1)}
	case t == decimal && g.OneIn(5):
		return &plan.Expr{Op: plan.Cast, Type: t, Args: g.list(bigint, depth, 1)}
	case t != boolean && t.IsNumeric() && !g.OneIn(3):
		op := vt.Pick(g.Random, plan.Add, plan.Subtract, plan.Multiply, plan.IntDivide, plan.Modulo)
		if t == double && g.OneIn(4) {
			op = plan.Divide
		}
		return &plan.Expr{Op: op, Type: t, Args: g.list(t, depth, 2)}
	case g.OneIn(2):
		return &plan.Expr{Op: plan.Coalesce, Type: t, Args: g.list(t, depth, 1+g.IntN(3))}
	}
	var args []*plan.Expr
	for range 1 + g.IntN(2) {
		args = append(args, g.expr(boolean, depth), g.expr(t, depth))
	}
	return &plan.Expr{Op: plan.Case, Type: t, Args: append(args, g.expr(t, depth))}
}

func (g *generator) condition(depth int) *plan.Expr {
	t := vt.Pick(g.Random, g.types...)
	switch op := plan.And + plan.Op(g.IntN(int(plan.In-plan.And)+1)); op {
	case plan.And, plan.Or:
		return plan.Test(op, g.list(boolean, depth, 2+g.IntN(2))...)
	case plan.Not:
		return plan.Test(op, g.expr(boolean, depth))
	case plan.IsNull:
		return plan.Test(op, g.expr(t, depth))
	case plan.In:
		e := plan.Test(op, g.expr(t, depth))
		for range g.IntN(4) {
			e.Values = append(e.Values, g.value(t))
		}
		return e
	default:
		return plan.Test(op, g.list(t, depth, 2)...)
	}
}
