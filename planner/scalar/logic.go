package scalar

import (
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/fault"
)

// And holds when all the conditions do.
func And(conditions ...*plan.Expr) *plan.Expr { return connect(plan.And, conditions) }

// Or holds when any of the conditions does.
func Or(conditions ...*plan.Expr) *plan.Expr { return connect(plan.Or, conditions) }

func connect(op plan.Op, conditions []*plan.Expr) *plan.Expr {
	neutral := op == plan.And
	var kept []*plan.Expr
	for _, c := range conditions {
		if c.Op != plan.Constant || c.Value.Null {
			kept = append(kept, c)
		} else if IsTrue(c) != neutral {
			return c
		}
	}
	switch len(kept) {
	case 0:
		return plan.Bool(neutral)
	case 1:
		return kept[0]
	}
	return Fold(plan.Test(op, kept...))
}

// Parts lists the operands of nested ANDs, or of nested ORs.
func Parts(op plan.Op, conditions ...*plan.Expr) []*plan.Expr {
	var parts []*plan.Expr
	for _, c := range conditions {
		if c.Op == op {
			parts = append(parts, Parts(op, c.Args...)...)
		} else {
			parts = append(parts, c)
		}
	}
	return parts
}

// Not negates a condition.
func Not(c *plan.Expr) *plan.Expr { return Fold(plan.Test(plan.Not, c)) }

// Missing is e IS NULL.
func Missing(e *plan.Expr) *plan.Expr { return Fold(plan.Test(plan.IsNull, e)) }

// Holds is c IS TRUE.
func Holds(c *plan.Expr) *plan.Expr { return Coalesce(c, plan.Bool(false)) }

// Coalesce is the first of some values, all of one type, that is not NULL.
func Coalesce(values ...*plan.Expr) *plan.Expr {
	for len(values) > 1 && IsNull(values[0]) {
		values = values[1:]
	}
	if len(values) == 1 || values[0].Op == plan.Constant {
		return values[0]
	}
	return &plan.Expr{Op: plan.Coalesce, Type: values[0].Type, Args: values}
}

// Case takes WHEN, THEN, …, ELSE, the results all of one type.
func Case(args ...*plan.Expr) *plan.Expr {
	var kept []*plan.Expr
	for ; len(args) > 1; args = args[2:] {
		if IsTrue(args[0]) {
			args = args[1:2]
			break
		} else if args[0].Op != plan.Constant {
			kept = append(kept, args[0], args[1])
		}
	}
	if len(kept) == 0 {
		return args[0]
	}
	return &plan.Expr{Op: plan.Case, Type: args[0].Type, Args: append(kept, args[0])}
}

// When is the value where the condition holds, else NULL.
func When(condition, value *plan.Expr) *plan.Expr {
	return Case(condition, value, plan.Null(value.Type))
}

// Fail is an expression that raises an error for any row that reaches it.
func Fail(t schema.Type, code fault.Code, message string) *plan.Expr {
	return &plan.Expr{Op: plan.Fail, Type: t, Column: int(code), Name: message}
}
