package function

import (
	"slices"

	"github.com/sphereql/sphere/catalog/cast"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// call is one use of a function, while it is bound.
type call struct {
	name  string
	args  []Arg
	types []schema.Type // to which the arguments will be cast
}

func (c *call) wrongCount() error {
	return fault.New(fault.Syntax, "wrong number of arguments (%d)", len(c.args))
}

// binary reports whether strings are to be counted in bytes, not characters.
func (c *call) binary() bool { return slices.ContainsFunc(c.types, schema.Type.IsBinary) }

// stringType is BLOB if any argument is binary, else TEXT.
func (c *call) stringType() schema.Type {
	if c.binary() {
		return schema.Of(schema.VarBinary)
	}
	return schema.Of(schema.VarChar)
}

// constant returns argument k, as the kernel will see it, if it is a constant
// other than NULL.
func (c *call) constant(k int) (vector.Scalar, bool) {
	arg := c.args[k]
	convert, err := cast.New(arg.Type, c.types[k])
	if arg.Const == nil || arg.Const.Null || err != nil {
		return vector.Scalar{}, false
	}
	in, out := vector.New(arg.Type.Physical()), vector.New(c.types[k].Physical())
	in.AppendScalar(*arg.Const)
	if convert(out, in) != nil || out.IsNull(0) {
		return vector.Scalar{}, false
	}
	return out.Scalar(0), true
}

// param chooses the type to which an argument is cast. Given that type, it
// chooses it again.
type param func(Arg) schema.Type

func anything(arg Arg) schema.Type { return arg.Type }
func aDouble(Arg) schema.Type      { return schema.Of(schema.Double) }
func aDate(Arg) schema.Type        { return schema.Of(schema.Date) }
func aDateTime(Arg) schema.Type    { return schema.Of(schema.DateTime) }

// aString is text or binary.
func aString(arg Arg) schema.Type {
	if arg.Type.IsString() {
		return arg.Type
	}
	return schema.Of(schema.VarChar)
}

// aText is valid UTF-8.
func aText(arg Arg) schema.Type {
	if arg.Type.IsText() {
		return arg.Type
	}
	return schema.Of(schema.VarChar)
}

// anInteger is held in an Int64 vector.
func anInteger(arg Arg) schema.Type {
	if arg.Type.IsInteger() && arg.Type.Physical().Kind == vector.Int64 {
		return arg.Type
	}
	return schema.Of(schema.BigInt)
}

// aNumber is of any numeric type.
func aNumber(arg Arg) schema.Type {
	if arg.Type.IsNumeric() {
		return arg.Type
	}
	return schema.Of(schema.Double)
}

// aWord is an integer that may be signed or unsigned; row.word reads it.
func aWord(arg Arg) schema.Type {
	switch {
	case arg.Type.IsInteger():
		return arg.Type
	case arg.Type.ID == schema.Null:
		return schema.Of(schema.BigInt)
	}
	return schema.DecimalOf(20, 0)
}

// aTemporal is a DATE, DATETIME or TIME, or text that row.temporal will find to
// be one of them. A constant shows which at once.
func aTemporal(arg Arg) schema.Type {
	switch {
	case arg.Type.IsTemporal():
		return arg.Type
	case arg.Type.ID == schema.Null:
		return schema.Of(schema.DateTime)
	case arg.Const == nil || arg.Const.Null:
		return aText(arg)
	}
	text := []byte(schema.ScalarText(arg.Type, *arg.Const))
	if _, ok := schema.ParseDate(text); ok {
		return schema.Of(schema.Date)
	}
	if _, ok := schema.ParseDateTime(text); ok {
		return schema.Of(schema.DateTime)
	}
	if _, ok := schema.ParseTime(text); ok || arg.Type.IsExact() {
		return schema.Of(schema.Time)
	}
	return aText(arg)
}

// aMoment is a DATE if the argument is known to have no time, else a DATETIME.
func aMoment(arg Arg) schema.Type {
	if t := aTemporal(arg); t.ID == schema.Date {
		return t
	}
	return schema.Of(schema.DateTime)
}
