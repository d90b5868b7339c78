package schema

// Common returns the type that holds the values of both a and b, as the
// branches of a CASE or a UNION need. Numbers or dates mixed with text give
// text. It reports false when there is no such type.
func Common(a, b Type) (Type, bool) {
	switch {
	case a == b || b.ID == Null:
		return a, true
	case a.ID == Null:
		return b, true
	case a.IsBinary() || b.IsBinary():
		return Of(VarBinary), true
	case a.IsText() || b.IsText():
		return Of(VarChar), true
	case a.IsNumeric() && b.IsNumeric():
		return commonNumber(a, b), true
	case a.ID == Date && b.ID == DateTime, a.ID == DateTime && b.ID == Date:
		return Of(DateTime), true
	}
	return Type{}, false
}

func commonNumber(a, b Type) Type {
	if a.IsFloat() || b.IsFloat() {
		return Of(Double)
	}
	if a.IsInteger() && b.IsInteger() {
		if a.ID < b.ID {
			a, b = b, a
		}
		switch {
		case a.Unsigned == b.Unsigned, b.ID == Boolean, !a.Unsigned && a.ID > b.ID:
			return a
		case a.Physical() == b.Physical():
			return Of(BigInt)
		}
	}
	scale := max(a.Scale, b.Scale)
	return DecimalOf(max(a.Digits()-a.Scale, b.Digits()-b.Scale)+scale, scale)
}
