package logical

import (
	"slices"

	"github.com/sphereql/sphere/exec/plan"
)

// Renumber applies rename to the columns that e reads.
func Renumber(e *plan.Expr, rename func(id int) int) *plan.Expr {
	return e.Rewrite(func(e *plan.Expr) *plan.Expr {
		if e.Op == plan.Column {
			if id := rename(e.Column); id != e.Column {
				return plan.Ref(id, e.Type)
			}
		}
		return e
	})
}

// Substitute puts expressions in place of the columns that they define.
func Substitute(e *plan.Expr, columns []int, values []*plan.Expr) *plan.Expr {
	return e.Rewrite(func(e *plan.Expr) *plan.Expr {
		if e.Op == plan.Column {
			if i := slices.Index(columns, e.Column); i >= 0 {
				return values[i]
			}
		}
		return e
	})
}

// Replace puts columns in place of the largest parts of e that they hold.
func Replace(e *plan.Expr, values []*plan.Expr, ids []int) *plan.Expr {
	if e.Op == plan.Constant {
		return e
	}
	if i := slices.IndexFunc(values, e.Same); i >= 0 {
		return plan.Ref(ids[i], e.Type)
	}
	args := make([]*plan.Expr, len(e.Args))
	for i, arg := range e.Args {
		args[i] = Replace(arg, values, ids)
	}
	if slices.Equal(args, e.Args) {
		return e
	}
	return e.With(args...)
}

// Equates returns the two sides of a condition that can be a join's key.
func Equates(c *plan.Expr, left, right Set) (l, r *plan.Expr, ok bool) {
	if c.Op != plan.Equal && c.Op != plan.NotDistinct || c.IsVolatile() {
		return nil, nil, false
	}
	for side := range 2 {
		l, r = c.Args[side], c.Args[1-side]
		if a, b := Reads(l), Reads(r); !a.Empty() && !b.Empty() && a.Within(left) && b.Within(right) {
			return l, r, true
		}
	}
	return nil, nil, false
}
