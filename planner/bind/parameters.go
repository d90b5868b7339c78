package bind

import (
	"slices"

	"github.com/pingcap/tidb/pkg/parser/ast"
	"github.com/pingcap/tidb/pkg/parser/test_driver"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/fault"
)

// guesses stand in for the question marks of a statement that is only being described.
// A guess is NULL, which suits any type, unless a true constant is needed.
type guesses struct {
	made int
	ones bool
}

func isMarker(node ast.ExprNode) bool {
	_, ok := node.(*test_driver.ParamMarkerExpr)
	return ok
}

func (b *binder) parameter(marker *test_driver.ParamMarkerExpr) *plan.Expr {
	switch {
	case len(b.Parameters) > 0:
		if b.markers == nil {
			b.markers = b.statement.Markers()
		}
		at, _ := slices.BinarySearch(b.markers, b.statement.MarkerOffset(marker))
		return b.Parameters[at]
	case !b.Describing:
		fail(fault.Syntax, "the statement has a ? but no value for it")
	}
	if b.guesses.made++; b.guesses.ones {
		return plan.Int(1)
	}
	return plan.Null(schema.Of(schema.Null))
}

// guessOnes makes the guesses 1 until the function that it returns is called.
func (b *binder) guessOnes() func() {
	was := b.guesses.ones
	b.guesses.ones = true
	return func() { b.guesses.ones = was }
}

// guess binds an expression that may hold question marks. One that no guess suits is taken
// for text, since it may well be right once it has its values.
func (b *binder) guess(s *scope, node ast.ExprNode) *plan.Expr {
	e := b.attempt(s, node)
	if e == nil && !b.guesses.ones {
		defer b.guessOnes()()
		e = b.attempt(s, node)
	}
	if e == nil {
		return plan.Null(schema.Of(schema.VarChar))
	}
	return e
}

// attempt returns nil if binding fails in a way that a guess may be to blame for.
func (b *binder) attempt(s *scope, node ast.ExprNode) *plan.Expr {
	made, before := b.guesses.made, *s
	defer func() {
		cause := recover()
		if f, ok := cause.(failure); ok && b.guesses.made > made && blamesValue(f.err) {
			s.clause, s.aliases, s.aggregates, s.windows = before.clause, before.aliases, before.aggregates, before.windows
		} else if cause != nil {
			panic(cause)
		}
	}()
	return b.compound(s, node)
}

func blamesValue(err error) bool {
	return slices.Contains([]fault.Code{fault.BadValue, fault.OutOfRange, fault.Syntax, fault.Unsupported, fault.General}, fault.CodeOf(err))
}
