package plan

import (
	"slices"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/udf/host"
	"github.com/sphereql/sphere/wire/vector"
)

// Op is what an expression node computes.
type Op uint8

// The planner casts arguments so that no operator converts anything itself.
const (
	Column   Op = iota
	Constant    // Value
	Cast        // Name, if set, says in errors what the value was for
	Call        // the function Name

	And // any number of arguments
	Or
	Not
	IsNull
	Equal // the comparisons take two arguments of one kind and scale
	NotEqual
	Less
	LessOrEqual
	Greater
	GreaterOrEqual
	NotDistinct // Equal, with NULL a value like any other
	In          // the argument is among Values, none of which is NULL

	Add // arguments have the result's kind, and its scale except in Multiply
	Subtract
	Multiply
	Divide // of doubles
	IntDivide
	Modulo

	Case     // WHEN, THEN, WHEN, THEN, …, ELSE
	Coalesce // the first argument that is not NULL
	UserCall // the user's function Name
	Fail     // raises the error Name with the code Column, if any row gets here
)

// Expr is a typed expression. It is never changed once made, so trees share nodes.
type Expr struct {
	Op   Op
	Type schema.Type
	Args []*Expr `codec:",omitempty"`
	// Column is a position in the input batch. Inside the planner it is an ID.
	Column int `codec:",omitempty"`
	Value  vector.Scalar
	Values []vector.Scalar `codec:",omitempty"`
	Name   string          `codec:",omitempty"`
	// Volatile marks a Call whose result can differ for equal arguments.
	Volatile bool `codec:",omitempty"`
	// Caller is given to a UserCall by the task that runs it.
	Caller *host.Caller `codec:"-"`
}

// Ref reads a column.
func Ref(column int, t schema.Type) *Expr { return &Expr{Op: Column, Type: t, Column: column} }

// Const is a constant.
func Const(t schema.Type, value vector.Scalar) *Expr {
	return &Expr{Op: Constant, Type: t, Value: value}
}

// Null is the NULL of a type.
func Null(t schema.Type) *Expr { return Const(t, vector.Scalar{Null: true}) }

// Int is a BIGINT constant.
func Int(n int64) *Expr { return Const(schema.Of(schema.BigInt), vector.Scalar{Int: n}) }

// Text is a TEXT constant.
func Text(s string) *Expr { return Const(schema.Of(schema.VarChar), vector.Scalar{Bytes: s}) }

// Bool is TRUE or FALSE.
func Bool(b bool) *Expr {
	return Const(schema.Of(schema.Boolean), vector.Scalar{Int: int64(vector.Bit(b))})
}

// Test applies an operator whose result is BOOLEAN.
func Test(op Op, args ...*Expr) *Expr {
	return &Expr{Op: op, Type: schema.Of(schema.Boolean), Args: args}
}

// IsComparison is true from Equal to GreaterOrEqual.
func (op Op) IsComparison() bool { return op >= Equal && op <= GreaterOrEqual }

// Mirror is the comparison that holds with the arguments swapped.
func (op Op) Mirror() Op {
	switch op {
	case Less, LessOrEqual:
		return op + (Greater - Less)
	case Greater, GreaterOrEqual:
		return op - (Greater - Less)
	}
	return op
}

// Opposite is the comparison that holds where op, a comparison, is false.
func (op Op) Opposite() Op {
	return [...]Op{NotEqual, Equal, GreaterOrEqual, Greater, LessOrEqual, Less}[op-Equal]
}

// Any reports whether the test holds for e or a node below it.
func (e *Expr) Any(test func(*Expr) bool) bool {
	if test(e) {
		return true
	}
	for _, arg := range e.Args {
		if arg.Any(test) {
			return true
		}
	}
	return false
}

// IsVolatile reports whether e can give different results for one row.
func (e *Expr) IsVolatile() bool { return e.Any(func(n *Expr) bool { return n.Volatile }) }

// CallsUser reports whether e needs a slave to compute it, even if it reads no column.
func (e *Expr) CallsUser() bool { return e.Any(func(n *Expr) bool { return n.Op == UserCall }) }

// Columns appends the columns that e reads and dst lacks.
func (e *Expr) Columns(dst []int) []int {
	if e.Op == Column && !slices.Contains(dst, e.Column) {
		return append(dst, e.Column)
	}
	for _, arg := range e.Args {
		dst = arg.Columns(dst)
	}
	return dst
}

// Rewrite returns e with f applied to every node, from the leaves up.
func (e *Expr) Rewrite(f func(*Expr) *Expr) *Expr {
	var args []*Expr
	for i, arg := range e.Args {
		if changed := arg.Rewrite(f); changed != arg {
			if args == nil {
				args = slices.Clone(e.Args)
			}
			args[i] = changed
		}
	}
	if args != nil {
		e = e.With(args...)
	}
	return f(e)
}

// With returns a copy of e that has other arguments.
func (e *Expr) With(args ...*Expr) *Expr {
	changed := *e
	changed.Args = args
	return &changed
}

// Same reports whether two trees always give the same value for one row.
func (e *Expr) Same(o *Expr) bool {
	if e == o {
		return true
	}
	return e.Op == o.Op && e.Type == o.Type && e.Column == o.Column && e.Value == o.Value && e.Name == o.Name &&
		!e.Volatile && slices.Equal(e.Values, o.Values) && slices.EqualFunc(e.Args, o.Args, (*Expr).Same)
}

// Types lists the expressions' types.
func Types(exprs []*Expr) []schema.Type {
	types := make([]schema.Type, len(exprs))
	for i, e := range exprs {
		types[i] = e.Type
	}
	return types
}
