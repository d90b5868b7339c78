package scalar

import (
	"slices"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/expr"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// Compare applies a comparison, or NotDistinct.
func Compare(op plan.Op, a, b *plan.Expr) (*plan.Expr, error) {
	if a.Op == plan.Constant && b.Op != plan.Constant || IsNull(a) {
		op, a, b = op.Mirror(), b, a
	}
	if IsNull(b) {
		if op == plan.NotDistinct {
			return Missing(a), nil
		}
		return Unknown(), nil
	}
	a, b, err := Comparable(a, b)
	if err != nil {
		return nil, err
	}
	return Fold(plan.Test(op, a, b)), nil
}

// Comparable casts two expressions to one kind and scale. Where it can it casts
// only a constant, since statistics and encodings serve only bare columns.
func Comparable(a, b *plan.Expr) (_, _ *plan.Expr, err error) {
	if a.Type.IsString() && !b.Type.IsString() || a.Op == plan.Constant && b.Op != plan.Constant && !b.Type.IsString() {
		b, a, err = Comparable(b, a)
		return a, b, err
	}
	switch x, y := a.Type, b.Type; {
	case x.ID == schema.Null:
		return Convert(a, y), b, nil
	case y.ID == schema.Null:
		return a, Convert(b, x), nil
	case x.IsString():
		return compareStrings(a, b)
	case y.IsString():
		if b, err = readAs(b, x); err != nil {
			return nil, nil, err
		}
		return Comparable(a, b)
	case x.ID == y.ID && x.IsTemporal(), x.IsFloat() && y.IsFloat(), x.IsExact() && y.IsExact() && x.Scale == y.Scale && x.Physical() == y.Physical():
		return a, b, nil
	case x.IsNumeric() && y.IsTemporal():
		a, err = strictCast(a, y)
		return a, b, err
	case x.IsTemporal() && y.IsNumeric():
		b, err = strictCast(b, x)
		return a, b, err
	case x.ID == schema.Float && y.ID == schema.Decimal && b.Op == plan.Constant: // 0.1 means the FLOAT that prints as 0.1
		return a, Convert(b, x), nil
	}
	if b.Op == plan.Constant && !a.Type.IsFloat() && a.Type.ID != schema.Time && b.Type.ID != schema.Time {
		if there := Convert(b, a.Type); there.Op == plan.Constant && Convert(there, b.Type).Same(b) {
			return a, there, nil
		}
	}
	common, err := CommonType(a, b)
	if err != nil {
		return nil, nil, fault.New(fault.BadValue, "a %s cannot be compared with a %s", a.Type, b.Type)
	}
	return Convert(a, common), Convert(b, common), nil
}

// compareStrings takes the quotes off JSON that is compared with plain text.
func compareStrings(a, b *plan.Expr) (_, _ *plan.Expr, err error) {
	if a.Type.ID == schema.JSON && b.Type.ID != schema.JSON {
		a, err = Call("json_unquote", a)
	} else if b.Type.ID == schema.JSON && a.Type.ID != schema.JSON {
		b, err = Call("json_unquote", b)
	}
	return a, b, err
}

// readAs reads text as a number or a date, whichever like is.
func readAs(text *plan.Expr, like schema.Type) (*plan.Expr, error) {
	constant := text.Op == plan.Constant && !text.Value.Null
	switch {
	case like.ID == schema.Time:
		return strictCast(text, like)
	case like.IsTemporal():
		return strictCast(text, schema.Of(schema.DateTime))
	case constant && text.Type.ID != schema.JSON:
		if number, ok := Number(text.Value.Bytes); ok {
			return number, nil
		}
	}
	return strictCast(text, schema.Of(schema.Double))
}

// strictCast is Cast that reports at once a constant that does not convert.
func strictCast(e *plan.Expr, to schema.Type) (*plan.Expr, error) {
	converted, err := Cast(e, to)
	if err == nil && e.Op == plan.Constant {
		_, err = expr.Fold(converted)
	}
	return converted, err
}

// In is x = values[0] OR x = values[1] …, with the constants gathered in sets.
func In(x *plan.Expr, values []*plan.Expr) (*plan.Expr, error) {
	var sets, rest []*plan.Expr
	for _, value := range values {
		equal, err := Compare(plan.Equal, x, value)
		if err != nil {
			return nil, err
		}
		if equal.Op != plan.Equal || equal.Args[1].Op != plan.Constant || len(values) == 1 {
			rest = append(rest, equal)
			continue
		}
		at := slices.IndexFunc(sets, func(set *plan.Expr) bool { return set.Args[0].Same(equal.Args[0]) })
		if at < 0 {
			at, sets = len(sets), append(sets, plan.Test(plan.In, equal.Args[0]))
		}
		sets[at].Values = append(sets[at].Values, equal.Args[1].Value)
	}
	for _, set := range sets {
		slices.SortFunc(set.Values, vector.Scalar.Compare)
		set.Values = slices.Compact(set.Values)
	}
	return Or(append(sets, rest...)...), nil
}
