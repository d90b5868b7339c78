package bind

import (
	"sync"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/expr"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/scalar"
)

// form is a scalar function that the binder spells in other terms, because it is
// lazy in its arguments or depends on the session.
type form struct {
	Entry
	bind func(b *binder, s *scope, args []*plan.Expr) *plan.Expr
}

var forms = sync.OnceValue(func() []form {
	const conditional, session = "Conditional", "Session"
	coalesce := func(_ *binder, _ *scope, args []*plan.Expr) *plan.Expr {
		return scalar.Coalesce(must(scalar.Unify(args...))...)
	}
	now := func(id schema.TypeID) func(*binder, *scope, []*plan.Expr) *plan.Expr {
		return func(b *binder, _ *scope, args []*plan.Expr) *plan.Expr { return b.now(id, args) }
	}
	variable := func(name string) func(*binder, *scope, []*plan.Expr) *plan.Expr {
		return func(b *binder, _ *scope, _ []*plan.Expr) *plan.Expr { return must(b.Outside.Variable(name, true)) }
	}
	ifText := func(name string) func(*binder, *scope, []*plan.Expr) *plan.Expr {
		return func(_ *binder, _ *scope, args []*plan.Expr) *plan.Expr {
			if args[0].Type.IsText() {
				return plan.Text(name)
			}
			return plan.Text("binary")
		}
	}
	return []form{
		{describe(conditional, "coalesce(x [, y …])", "The first value that is not NULL."), coalesce},
		{describe(conditional, "ifnull(x, otherwise)", "x, unless it is NULL.", "nvl"), coalesce},
		{describe(conditional, "if(condition, then, otherwise)", "One of two values.", "iff"), func(_ *binder, _ *scope, args []*plan.Expr) *plan.Expr {
			results := must(scalar.Unify(args[1:]...))
			return scalar.Case(must(scalar.Condition(args[0])), results[0], results[1])
		}},
		{describe(conditional, "nullif(x, y)", "x, or NULL if it equals y."), func(b *binder, s *scope, args []*plan.Expr) *plan.Expr {
			x := b.once(s, args[0])
			return scalar.Case(must(scalar.Compare(plan.Equal, x, args[1])), plan.Null(x.Type), x)
		}},
		{describe(conditional, "isnull(x)", "Whether x is NULL."), func(_ *binder, _ *scope, args []*plan.Expr) *plan.Expr {
			return scalar.Missing(args[0])
		}},
		{describe(conditional, "typeof(x)", "The name of x's type."), func(_ *binder, _ *scope, args []*plan.Expr) *plan.Expr {
			return plan.Text(args[0].Type.String())
		}},
		{describe(conditional, "charset(x)", "utf8mb4 for text, else binary."), ifText("utf8mb4")},
		{describe(conditional, "collation(x)", "utf8mb4_bin for text, else binary."), ifText("utf8mb4_bin")},
		{describe(session, "now([places])", "The time at which the statement began, in UTC.",
			"current_timestamp", "localtime", "localtimestamp", "sysdate", "utc_timestamp"), now(schema.DateTime)},
		{describe(session, "curdate()", "Today, in UTC.", "current_date", "utc_date", "today"), now(schema.Date)},
		{describe(session, "curtime([places])", "The time of day, in UTC.", "current_time", "utc_time"), now(schema.Time)},
		{describe(session, "database()", "The current database.", "schema", "current_database"), func(b *binder, _ *scope, _ []*plan.Expr) *plan.Expr {
			return plan.Text(b.Database)
		}},
		{describe(session, "user()", "The session's user.", "current_user", "session_user", "system_user"), variable("user")},
		{describe(session, "last_insert_id()", "Always 0, since there is no AUTO_INCREMENT."), variable("last_insert_id")},
		{describe(session, "version()", "The server's version."), variable("version")},
		{describe(session, "connection_id()", "The session's number."), variable("connection_id")},
	}
})

// computed is the value of an expression that reads no column.
func computed(e *plan.Expr) *plan.Expr { return plan.Const(e.Type, must(expr.Fold(e))) }
