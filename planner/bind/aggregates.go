package bind

import (
	"slices"
	"strings"
	"sync"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/aggregate"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/logical"
	"github.com/sphereql/sphere/planner/parse"
	"github.com/sphereql/sphere/planner/scalar"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// aggregateFunction is an aggregate as SQL has it, made of those of the engine.
type aggregateFunction struct {
	Entry
	compose func(u *use, args []*plan.Expr) *plan.Expr
}

// use is one call of an aggregate function, in a group or over a window.
type use struct {
	parse.Call
	filter *plan.Expr
	order  []*plan.Expr
	// ordered is set once the call's ORDER BY has been taken into account.
	ordered bool
	// add registers a call of the engine's and returns its result.
	add func(call plan.AggregateCall, args []*plan.Expr, result schema.Type) *plan.Expr
}

var aggregates = sync.OnceValue(func() []aggregateFunction {
	const family = "Aggregates"
	root := func(name string) func(*use, []*plan.Expr) *plan.Expr {
		return func(u *use, args []*plan.Expr) *plan.Expr { return must(scalar.Call("sqrt", u.engine(name, args...))) }
	}
	extreme := func(name string) func(*use, []*plan.Expr) *plan.Expr {
		return func(u *use, args []*plan.Expr) *plan.Expr { return u.engine(name, must(scalar.Condition(args[0]))) }
	}
	all := []aggregateFunction{
		{describe(family, "count(x [, y …])", "The number of rows for count(*), else of those with no NULL argument."), countRows},
		{describe(family, "count_if(condition)", "The number of rows for which the condition holds.", "countif"), func(u *use, args []*plan.Expr) *plan.Expr {
			return u.engine("count", scalar.When(must(scalar.Condition(args[0])), plan.Bool(true)))
		}},
		{describe(family, "avg(x)", "The mean, as a DOUBLE.", "mean"), func(u *use, args []*plan.Expr) *plan.Expr {
			return must(scalar.Arithmetic(plan.Divide, u.engine("sum", args...), u.engine("count", args...)))
		}},
		{describe(family, "stddev_pop(x)", "The population standard deviation.", "std", "stddev"), root("var_pop")},
		{describe(family, "stddev_samp(x)", "The sample standard deviation."), root("var_samp")},
		{describe(family, "median(x)", "The middle value of numbers, or the mean of the two in the middle; of other types, the lower."), median},
		{describe(family, "percentile_cont(fraction [, x])", "With WITHIN GROUP (ORDER BY x): the value so far through the sorted numbers, interpolated."), percentile},
		{describe(family, "percentile_disc(fraction [, x])", "With WITHIN GROUP (ORDER BY x): the first value at least so far through the sorted ones."), percentile},
		{describe(family, "quantile_cont(x, fraction)", "percentile_cont with the value first."), percentile},
		{describe(family, "quantile_disc(x, fraction)", "percentile_disc with the value first."), percentile},
		{describe(family, "group_concat(s [, s …])", "The values joined by commas. It takes DISTINCT, ORDER BY and SEPARATOR 'text'."), groupConcat},
		{describe(family, "string_agg(s [, separator])", "group_concat with the separator as an argument.", "listagg"), groupConcat},
		{describe(family, "json_arrayagg(x)", "A JSON array of the values."), jsonAggregate("json_array", "[", "]")},
		{describe(family, "json_objectagg(key, x)", "A JSON object of the pairs."), jsonAggregate("json_object", "{", "}")},
		{describe(family, "bool_and(condition)", "Whether it holds for every row.", "every"), extreme("min")},
		{describe(family, "bool_or(condition)", "Whether it holds for some row."), extreme("max")},
	}
	for _, f := range aggregate.All() {
		if slices.ContainsFunc(all, func(composed aggregateFunction) bool { return composed.Name == f.Name }) {
			continue
		}
		entry := Entry{Family: family, Name: f.Name, Usage: f.Usage, Summary: f.Summary}
		if f.Name == "var_pop" {
			entry.Aliases = []string{"variance"}
		}
		all = append(all, aggregateFunction{entry, func(u *use, args []*plan.Expr) *plan.Expr { return u.engine(f.Name, args...) }})
	}
	slices.SortFunc(all, func(a, b aggregateFunction) int { return strings.Compare(a.Name, b.Name) })
	return all
})

func (u *use) engine(name string, args ...*plan.Expr) *plan.Expr {
	return u.engineWith(plan.AggregateCall{Name: name}, args)
}

// engineWith applies FILTER by making an argument NULL, which no aggregate counts.
func (u *use) engineWith(call plan.AggregateCall, args []*plan.Expr) *plan.Expr {
	binding := must(aggregate.Bind(call.Name, plan.Types(args)))
	args = slices.Clone(args)
	for i, arg := range args {
		args[i] = must(scalar.Cast(arg, binding.Args[i]))
	}
	if u.filter != nil {
		if len(args) == 0 {
			args = append(args, plan.Bool(true))
		}
		args[0] = scalar.When(u.filter, args[0])
	}
	if call.Name == "group_concat" {
		u.ordered = true
		for i, key := range u.Order {
			call.Order, args = append(call.Order, plan.SortKey{Column: len(args), Descending: key.Descending, NullsLast: key.NullsLast}), append(args, u.order[i])
		}
	}
	call.Distinct = u.Distinct && call.Name != "min" && call.Name != "max"
	return u.add(call, args, binding.Result)
}

func countRows(u *use, args []*plan.Expr) *plan.Expr {
	if len(args) == 1 && args[0].Op == plan.Constant && !args[0].Value.Null && !u.Distinct {
		return u.engine("count")
	}
	if len(args) == 1 {
		return u.engine("count", args...)
	}
	if !u.Distinct || u.Over != nil {
		fail(fault.Syntax, "count takes several arguments only with DISTINCT, and not over a window")
	}
	present := []*plan.Expr{u.filter}[:vector.Bit(u.filter != nil)]
	for _, arg := range args {
		present = append(present, scalar.Not(scalar.Missing(arg)))
	}
	// The other arguments serve only to tell rows apart.
	args = append([]*plan.Expr{scalar.When(scalar.And(present...), args[0])}, args[1:]...)
	return u.add(plan.AggregateCall{Name: "count", Distinct: true}, args, schema.Of(schema.BigInt))
}

func median(u *use, args []*plan.Expr) *plan.Expr {
	call := plan.AggregateCall{Name: "percentile_disc", Option: vector.Scalar{Float: 0.5}}
	if args[0].Type.IsNumeric() {
		call.Name = "percentile_cont"
	}
	return u.engineWith(call, args)
}

func percentile(u *use, args []*plan.Expr) *plan.Expr {
	kind, how, _ := strings.Cut(u.Name, "_")
	if args = slices.Concat(args, u.order); len(args) != 2 {
		fail(fault.Syntax, "%s needs a fraction and one value, as in percentile_%s(0.9) WITHIN GROUP (ORDER BY x)", u.Name, how)
	}
	if kind == "quantile" || args[0].Op != plan.Constant && len(u.order) == 0 {
		slices.Reverse(args)
	}
	fraction := must(scalar.Cast(args[0], schema.Of(schema.Double)))
	if fraction.Op != plan.Constant || fraction.Value.Null || !(fraction.Value.Float >= 0 && fraction.Value.Float <= 1) {
		fail(fault.BadValue, "%s needs a constant fraction from 0 to 1", u.Name)
	}
	call := plan.AggregateCall{Name: "percentile_" + how, Option: fraction.Value}
	if u.ordered = true; len(u.Order) > 0 && u.Order[0].Descending {
		if how == "cont" {
			call.Option.Float = 1 - call.Option.Float
		} else {
			call.Option.Int = 1
		}
	}
	return u.engineWith(call, args[1:])
}

func groupConcat(u *use, args []*plan.Expr) *plan.Expr {
	separator := u.Separator
	if u.Name != "group_concat" {
		if separator = ","; len(args) == 2 {
			if args[1].Op != plan.Constant || !args[1].Type.IsText() {
				fail(fault.BadValue, "%s needs a constant separator", u.Name)
			}
			separator, args = args[1].Value.Bytes, args[:1]
		}
	}
	for i, key := range u.Order { // ORDER BY 1 means the first argument
		if n := u.order[i].Value.Int; isPosition(key.Expr) && n >= 1 && n <= int64(len(args)) {
			u.order[i] = args[n-1]
		}
	}
	if len(args) > 1 || !args[0].Type.IsString() {
		args = []*plan.Expr{must(scalar.Call("concat", args...))}
	}
	return u.engineWith(plan.AggregateCall{Name: "group_concat", Option: vector.Scalar{Bytes: separator}}, args)
}

// jsonAggregate joins the insides of a one-element document for each row.
func jsonAggregate(maker, opening, closing string) func(*use, []*plan.Expr) *plan.Expr {
	return func(u *use, args []*plan.Expr) *plan.Expr {
		text := scalar.Convert(must(scalar.Call(maker, args...)), schema.Of(schema.VarChar))
		inside := must(scalar.Arithmetic(plan.Subtract, must(scalar.Call("char_length", text)), plan.Int(2)))
		element := must(scalar.Call("substring", text, plan.Int(2), inside))
		joined := u.engineWith(plan.AggregateCall{Name: "group_concat", Option: vector.Scalar{Bytes: ", "}}, []*plan.Expr{element})
		return scalar.Convert(must(scalar.Call("concat", plan.Text(opening), joined, plan.Text(closing))), schema.Of(schema.JSON))
	}
}

func (b *binder) aggregateCall(s *scope, call parse.Call, compose func(*use, []*plan.Expr) *plan.Expr) *plan.Expr {
	u := &use{Call: call}
	var args []*plan.Expr
	bindArguments := func() {
		if args = b.exprs(s, call.Args); call.Filter != nil {
			u.filter = b.condition(s, call.Filter)
		}
		for _, key := range call.Order {
			u.order = append(u.order, b.expr(s, key.Expr))
		}
	}
	if call.Over != nil {
		u.add = b.window(s, call, bindArguments)
	} else {
		steps := s.insideAggregate(bindArguments)
		reads := logical.Reads(slices.Concat(args, u.order, []*plan.Expr{u.filter}[:vector.Bit(u.filter != nil)])...)
		u.add = b.group(s, call.Name, reads, steps)
	}
	result := compose(u, args)
	refuse(len(call.Order) > 0 && !u.ordered, "ORDER BY inside "+call.Name)
	return result
}
