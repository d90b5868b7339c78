package optimize

import (
	"math"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/logical"
	"github.com/sphereql/sphere/wire/vector"
)

func between(low, high int64) logical.Bounds {
	return logical.Bounds{Known: true, Low: low, High: high}
}

func cover(a, b logical.Bounds) logical.Bounds {
	return logical.Bounds{Known: a.Known && b.Known, Low: min(a.Low, b.Low), High: max(a.High, b.High)}
}

// bounds works out certain limits on an expression's values, where it can.
func (o *optimiser) bounds(e *plan.Expr) logical.Bounds {
	switch {
	case e.Type.ID == schema.Boolean:
		return between(0, 1)
	case e.Type.Physical().Kind != vector.Int64:
		return logical.Bounds{}
	}
	switch e.Op {
	case plan.Column:
		return o.columns.At(e.Column).Bounds
	case plan.Constant:
		return between(e.Value.Int, e.Value.Int)
	case plan.Cast:
		if from := e.Args[0].Type; from.IsExact() && e.Type.IsExact() && e.Type.Scale >= from.Scale {
			factor := int64(schema.Pow10(e.Type.Scale - from.Scale).Lo)
			return combine(plan.Multiply, o.bounds(e.Args[0]), between(factor, factor))
		}
	case plan.Add, plan.Subtract, plan.Multiply, plan.IntDivide, plan.Modulo:
		return combine(e.Op, o.bounds(e.Args[0]), o.bounds(e.Args[1]))
	case plan.Case, plan.Coalesce:
		return o.coverAll(results(e))
	case plan.Call:
		return o.callBounds(e)
	}
	return logical.Bounds{}
}

// results lists the expressions whose values a CASE or COALESCE can have.
func results(e *plan.Expr) (values []*plan.Expr) {
	for i, arg := range e.Args {
		if e.Op == plan.Coalesce || i%2 == 1 || i == len(e.Args)-1 {
			values = append(values, arg)
		}
	}
	return values
}

func (o *optimiser) coverAll(values []*plan.Expr) logical.Bounds {
	all := between(math.MaxInt64, math.MinInt64)
	for _, value := range values {
		if value.Op != plan.Fail && (value.Op != plan.Constant || !value.Value.Null) {
			all = cover(all, o.bounds(value))
		}
	}
	if all.Known && all.Low > all.High {
		return between(0, 0)
	}
	return all
}

func (o *optimiser) callBounds(e *plan.Expr) logical.Bounds {
	part, arg := e.Name, e
	if len(e.Args) > 0 {
		arg = e.Args[len(e.Args)-1]
	}
	if part == "extract" {
		part = schema.Fold(e.Args[0].Value.Bytes)
	}
	if arg.Type.ID != schema.Date && arg.Type.ID != schema.DateTime {
		return logical.Bounds{}
	}
	switch part {
	case "year":
		days := o.bounds(arg)
		if arg.Type.ID == schema.DateTime {
			days.Low, _ = schema.SplitDateTime(days.Low)
			days.High, _ = schema.SplitDateTime(days.High)
		}
		first, _, _ := schema.Civil(days.Low)
		last, _, _ := schema.Civil(days.High)
		return logical.Bounds{Known: days.Known, Low: int64(first), High: int64(last)}
	case "quarter", "month", "day", "hour", "weekday", "dayofweek":
		return between(0, map[string]int64{"quarter": 4, "month": 12, "day": 31, "hour": 23, "weekday": 6, "dayofweek": 7}[part])
	}
	return logical.Bounds{}
}

func combine(op plan.Op, a, b logical.Bounds) logical.Bounds {
	switch {
	case op == plan.Modulo && b.Known && b.Low > 0 && a.Known && a.Low >= 0:
		return between(0, b.High-1)
	case op == plan.Modulo && b.Known && b.Low > 0:
		return between(1-b.High, b.High-1)
	case op == plan.Modulo || !a.Known || !b.Known || op == plan.IntDivide && b.Low <= 0:
		return logical.Bounds{}
	}
	all := between(math.MaxInt64, math.MinInt64)
	for _, x := range []int64{a.Low, a.High} {
		for _, y := range []int64{b.Low, b.High} {
			corner := vector.Mul64(x, y)
			switch op {
			case plan.Add:
				corner, _ = vector.Widen(x).Add(vector.Widen(y))
			case plan.Subtract:
				corner, _ = vector.Widen(x).Add(vector.Widen(y).Neg())
			case plan.IntDivide:
				corner = vector.Widen(x / y)
			}
			value, fits := corner.Narrow()
			all = cover(all, logical.Bounds{Known: fits, Low: value, High: value})
		}
	}
	return all
}
