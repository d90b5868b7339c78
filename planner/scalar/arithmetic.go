package scalar

import (
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/expr"
	"github.com/sphereql/sphere/exec/function"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// Arithmetic applies an operator from Add to Modulo.
func Arithmetic(op plan.Op, a, b *plan.Expr) (*plan.Expr, error) {
	if a.Type.IsTemporal() || b.Type.IsTemporal() {
		return dateArithmetic(op, a, b)
	}
	result, exact := schema.Of(schema.Double), func(e *plan.Expr) bool { return e.Type.IsExact() || e.Type.ID == schema.Null }
	plain := func(e *plan.Expr) bool { return e.Type.ID != schema.Decimal && e.Type.Physical().Kind == vector.Int64 }
	switch {
	case op == plan.Divide || !exact(a) || !exact(b):
		a, b = Convert(a, result), Convert(b, result)
	case plain(a) && plain(b):
		result = schema.Of(schema.BigInt)
	default:
		x, y := exactType(a), exactType(b)
		if op == plan.Multiply {
			if x.Scale+y.Scale > schema.MaxPrecision {
				return nil, fault.New(fault.OutOfRange, "the product of %s and %s needs more than 38 decimal places; round or cast one of them", x, y)
			}
			result = schema.DecimalOf(x.Precision+y.Precision, x.Scale+y.Scale)
		} else {
			x.Scale = max(x.Scale, y.Scale)
			y.Scale, result = x.Scale, schema.DecimalOf(max(x.Precision-a.Type.Scale, y.Precision-y.Scale)+x.Scale+vector.Bit(op < plan.Multiply), x.Scale)
		}
		a, b = operand(a, result.Precision, x.Scale), operand(b, result.Precision, y.Scale)
	}
	e := &plan.Expr{Op: op, Type: result, Args: []*plan.Expr{a, b}}
	if op == plan.IntDivide {
		e.Type.Scale, result = 0, schema.Of(schema.BigInt)
	}
	if IsNull(a) || IsNull(b) {
		return plan.Null(result), nil
	}
	return Convert(Fold(e), result), nil
}

// operand casts e only if its vectors differ from those of DECIMAL(precision, scale).
func operand(e *plan.Expr, precision, scale int) *plan.Expr {
	if t := schema.DecimalOf(precision, scale); e.Type.Scale != scale || e.Type.Physical() != t.Physical() {
		return Convert(e, t)
	}
	return e
}

// Negate is -e.
func Negate(e *plan.Expr) (*plan.Expr, error) {
	switch {
	case e.Op == plan.Constant && e.Type.Unsigned && e.Value.Wide == vector.Int128{Lo: 1 << 63}:
		return plan.Int(-1 << 63), nil
	case e.Type.ID == schema.Decimal:
		return Fold(&plan.Expr{Op: plan.Subtract, Type: e.Type, Args: []*plan.Expr{plan.Const(e.Type, vector.Scalar{}), e}}), nil
	}
	return Arithmetic(plan.Subtract, plan.Int(0), e)
}

func dateArithmetic(op plan.Op, a, b *plan.Expr) (*plan.Expr, error) {
	days := func(e *plan.Expr) bool { return e.Type.IsInteger() || e.Type.ID == schema.Null }
	dated := func(e *plan.Expr) bool { return e.Type.ID == schema.Date || e.Type.ID == schema.DateTime }
	switch {
	case op == plan.Add && dated(a) && days(b):
		return Call("date_add", a, b)
	case op == plan.Add && days(a) && dated(b):
		return Call("date_add", b, a)
	case op == plan.Subtract && dated(a) && days(b):
		return Call("date_sub", a, b)
	case op == plan.Subtract && a.Type.ID == schema.Date && b.Type.ID == schema.Date:
		return Call("datediff", a, b)
	}
	return nil, fault.New(fault.BadValue, "%s %s %s has no meaning; use INTERVAL, datediff or timestampdiff", a.Type, op.Symbol(), b.Type)
}

// Call applies a function of the registry.
func Call(name string, args ...*plan.Expr) (*plan.Expr, error) {
	f, ok := function.Lookup(name)
	if !ok {
		return nil, fault.New(fault.UnknownFunction, "unknown function %q", name)
	}
	binding, err := f.Bind(expr.Arguments(args))
	if err != nil {
		return nil, err
	}
	e := &plan.Expr{Op: plan.Call, Name: f.Name, Type: binding.Result, Volatile: f.Volatile}
	for i, arg := range args {
		if IsNull(arg) && !f.SeesNulls {
			return plan.Null(binding.Result), nil
		}
		e.Args = append(e.Args, Convert(arg, binding.Args[i]))
	}
	return Fold(e), nil
}
