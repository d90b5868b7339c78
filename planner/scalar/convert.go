// Package scalar builds typed expressions. It holds SQL's rules for which casts
// happen unasked and what type each operator gives, and it computes constants.
// It knows nothing of SQL syntax or of tables.
//
// It is exported for SphereQL's own packages and is not a supported API.
package scalar

import (
	"slices"
	"strings"

	"github.com/sphereql/sphere/catalog/cast"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/expr"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// IsNull reports whether e is the constant NULL.
func IsNull(e *plan.Expr) bool {
	return e.Op == plan.Constant && e.Value.Null || e.Type.ID == schema.Null
}

// IsTrue reports whether a condition is the constant TRUE.
func IsTrue(e *plan.Expr) bool { return e.Op == plan.Constant && e.Value.Int == 1 }

// Unknown is the NULL of conditions.
func Unknown() *plan.Expr { return plan.Null(schema.Of(schema.Boolean)) }

// Fold computes a node whose arguments are constants. One that fails is left to
// fail when a row reaches it, since none may.
func Fold(e *plan.Expr) *plan.Expr {
	if e.Op == plan.Column || e.Op == plan.Constant || e.Op == plan.UserCall || e.Volatile || slices.ContainsFunc(e.Args, func(arg *plan.Expr) bool { return arg.Op != plan.Constant }) {
		return e
	}
	value, err := expr.Fold(e)
	if err != nil {
		return e
	}
	return plan.Const(e.Type, value)
}

// Cast converts e, or says that its type cannot be converted.
func Cast(e *plan.Expr, to schema.Type) (*plan.Expr, error) {
	if e.Type != to {
		if _, err := cast.New(e.Type, to); err != nil {
			return nil, err
		}
	}
	return Convert(e, to), nil
}

// Convert is Cast for types that are known to convert.
func Convert(e *plan.Expr, to schema.Type) *plan.Expr {
	switch {
	case e.Type == to:
		return e
	case IsNull(e):
		return plan.Null(to)
	case e.Op == plan.Constant && cast.Free(e.Type, to):
		return plan.Const(to, e.Value)
	}
	return Fold(&plan.Expr{Op: plan.Cast, Type: to, Args: []*plan.Expr{e}})
}

// Condition reads e as true or false: a number is true unless it is 0.
func Condition(e *plan.Expr) (*plan.Expr, error) {
	switch {
	case e.Type.ID == schema.Boolean:
		return e, nil
	case e.Type.IsTemporal():
		return nil, fault.New(fault.BadValue, "a value of type %s is not a condition", e.Type)
	}
	return Compare(plan.NotEqual, e, plan.Int(0))
}

// CommonType is the type that holds the values of all the expressions.
func CommonType(exprs ...*plan.Expr) (schema.Type, error) {
	var common schema.Type
	temporal := slices.ContainsFunc(exprs, func(e *plan.Expr) bool { return e.Type.IsTemporal() })
	decimal := slices.ContainsFunc(exprs, func(e *plan.Expr) bool { return e.Type.ID == schema.Decimal })
	for _, e := range exprs {
		t := e.Type
		if temporal && e.Op == plan.Constant && t.IsText() && !e.Value.Null {
			t = temporalOf(e.Value.Bytes, t)
		} else if decimal && t.IsInteger() {
			t = exactType(e)
		}
		next, ok := schema.Common(common, t)
		if !ok {
			return common, fault.New(fault.BadValue, "values of types %s and %s cannot be mixed; cast one of them", common, t)
		}
		common = next
	}
	return common, nil
}

// Unify casts the expressions to their common type.
func Unify(exprs ...*plan.Expr) ([]*plan.Expr, error) {
	common, err := CommonType(exprs...)
	unified := make([]*plan.Expr, len(exprs))
	for i := 0; i < len(exprs) && err == nil; i++ {
		unified[i], err = Cast(exprs[i], common)
	}
	return unified, err
}

// temporalOf is the type of the date or time that text spells, if it spells one.
func temporalOf(text string, otherwise schema.Type) schema.Type {
	if _, ok := schema.ParseDate([]byte(text)); ok {
		return schema.Of(schema.Date)
	}
	if _, ok := schema.ParseDateTime([]byte(text)); ok {
		return schema.Of(schema.DateTime)
	}
	if _, ok := schema.ParseTime([]byte(text)); ok && strings.Contains(text, ":") {
		return schema.Of(schema.Time)
	}
	return otherwise
}

// exactType is an exact expression's type as a DECIMAL. A constant has only the
// digits that it needs, so that 1 - price stays small.
func exactType(e *plan.Expr) schema.Type {
	if e.Op == plan.Constant && e.Type.IsInteger() && e.Type.Physical().Kind == vector.Int64 {
		return schema.DecimalOf(len(vector.Widen(e.Value.Int).Abs().AppendDigits(nil)), 0)
	}
	return schema.DecimalOf(e.Type.Digits(), e.Type.Scale)
}

// Number is the constant that text spells: exact if it can be, else a DOUBLE.
func Number(text string) (*plan.Expr, bool) {
	text = strings.TrimSpace(text)
	if n, ok := schema.ParseInt([]byte(text)); ok {
		return plan.Int(n), true
	}
	whole, fraction, _ := strings.Cut(strings.TrimLeft(text, "+-"), ".")
	if whole = strings.TrimLeft(whole, "0"); len(whole)+len(fraction) <= schema.MaxPrecision && strings.Trim(whole+fraction, "0123456789") == "" {
		if x, ok := schema.ParseDecimal([]byte(text), len(fraction)); ok {
			return Exact(schema.DecimalOf(len(whole)+len(fraction), len(fraction)), x), true
		}
	}
	x, ok := schema.ParseFloat([]byte(text))
	return plan.Const(schema.Of(schema.Double), vector.Scalar{Float: x}), ok
}

// Exact is the constant of an exact type whose unscaled value is x.
func Exact(t schema.Type, x vector.Int128) *plan.Expr {
	if t.Physical().Kind == vector.Wide {
		return plan.Const(t, vector.Scalar{Wide: x})
	}
	return plan.Const(t, vector.Scalar{Int: int64(x.Lo)})
}

// Size counts the nodes of e, but stops soon after most.
func Size(e *plan.Expr, most int) int {
	size := 1
	for i := 0; i < len(e.Args) && size <= most; i++ {
		size += Size(e.Args[i], most-size)
	}
	return size
}
