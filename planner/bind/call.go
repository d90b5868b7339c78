package bind

import (
	"slices"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/function"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/parse"
	"github.com/sphereql/sphere/planner/scalar"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// Entry describes a function of any kind, for the reference and for help.
type Entry struct {
	Family, Name   string
	Aliases        []string
	Usage, Summary string
}

// describe makes an entry whose name is the start of its usage.
func describe(family, usage, summary string, aliases ...string) Entry {
	name, _, _ := strings.Cut(usage, "(")
	return Entry{family, name, aliases, usage, summary}
}

func (e Entry) answersTo(name string) bool { return e.Name == name || slices.Contains(e.Aliases, name) }

// checkCount holds a call to its usage: arguments from the first bracket on are
// optional, and "…" allows more.
func (e Entry) checkCount(args int) {
	inside, _, _ := strings.Cut(e.Usage[len(e.Name)+1:], ")")
	required, _, _ := strings.Cut(inside, "[")
	least, most := len(strings.Fields(required)), len(strings.FieldsFunc(inside, func(r rune) bool { return r == ',' }))
	if args < least || args > most && !strings.Contains(inside, "…") {
		fail(fault.Syntax, "%s: wrong number of arguments (%d); usage: %s", e.Name, args, e.Usage)
	}
}

// Functions lists every function, family by family.
func Functions() []Entry {
	var entries []Entry
	for _, f := range aggregates() {
		entries = append(entries, f.Entry)
	}
	for _, f := range windowFunctions() {
		entries = append(entries, f.Entry)
	}
	entries = append(entries,
		describe("Conversion", "cast(x AS type)", "x as a value of any type, or an error if it does not fit. x::type is the same."),
		describe("Conversion", "convert(x, type)", "cast with a comma; convert(x USING utf8mb4) reads bytes as text."))
	for _, f := range forms() {
		entries = append(entries, f.Entry)
	}
	for _, f := range function.All() {
		entries = append(entries, Entry{f.Family, f.Name, f.Aliases, f.Usage, f.Summary})
	}
	return entries
}

func (b *binder) call(s *scope, call parse.Call) *plan.Expr {
	refuse(call.Unsupported != "", call.Unsupported)
	if f := b.Function(call.Name); f != nil {
		return b.userCall(s, f, call)
	}
	if i := slices.IndexFunc(aggregates(), func(f aggregateFunction) bool { return f.answersTo(call.Name) }); i >= 0 {
		aggregates()[i].checkCount(len(call.Args))
		return b.aggregateCall(s, call, aggregates()[i].compose)
	}
	if i := slices.IndexFunc(windowFunctions(), func(f windowFunction) bool { return f.answersTo(call.Name) }); i >= 0 {
		windowed := call
		windowed.Over = nil
		b.plainCall(windowed)
		return b.windowCall(s, windowFunctions()[i], call)
	}
	b.plainCall(call)
	if e := b.syntax(s, call); e != nil {
		return e
	}
	if i := slices.IndexFunc(forms(), func(f form) bool { return f.answersTo(call.Name) }); i >= 0 {
		forms()[i].checkCount(len(call.Args))
		return forms()[i].bind(b, s, b.exprs(s, call.Args))
	}
	if _, ok := function.Lookup(call.Name); !ok {
		fail(fault.UnknownFunction, "unknown function %q%s", call.Name, b.suggestFunction(call.Name))
	}
	return must(scalar.Call(call.Name, b.exprs(s, call.Args)...))
}

// plainCall refuses the clauses that a scalar function cannot have.
func (b *binder) plainCall(call parse.Call) {
	if call.Distinct || call.Filter != nil || len(call.Order) > 0 {
		fail(fault.Syntax, "%s is not an aggregate function, so it cannot have DISTINCT, ORDER BY or FILTER%s", call.Name, b.suggestFunction(call.Name))
	}
	if call.Over != nil {
		fail(fault.Syntax, "%s is not an aggregate or window function, so it cannot have OVER%s", call.Name, b.suggestFunction(call.Name))
	}
}

func (b *binder) isAggregate(name string) bool {
	if f := b.Function(name); f != nil {
		return f.Kind == catalog.Aggregate
	}
	return slices.ContainsFunc(aggregates(), func(f aggregateFunction) bool { return f.answersTo(name) })
}

func (b *binder) suggestFunction(name string) string {
	names := b.FunctionNames()
	if slices.Contains(names, name) {
		return ""
	}
	for _, entry := range Functions() {
		if entry.answersTo(name) {
			return ""
		}
		names = append(append(names, entry.Name), entry.Aliases...)
	}
	return schema.Suggest(name, names)
}

// syntax binds the calls that the parser makes out of special syntax.
func (b *binder) syntax(s *scope, call parse.Call) *plan.Expr {
	typed := func(id schema.TypeID) *plan.Expr {
		return computed(must(scalar.Cast(b.expr(s, call.Args[0]), schema.Of(id))))
	}
	switch args := call.Args; {
	case call.Name == ast.DateLiteral:
		return typed(schema.Date)
	case call.Name == ast.TimeLiteral:
		return typed(schema.Time)
	case call.Name == ast.TimestampLiteral:
		return typed(schema.DateTime)
	case call.Name == "grouping":
		return b.groupingCall(s, args)
	case call.Name == "unix_timestamp" && len(args) == 0:
		return must(scalar.Call(call.Name, b.now(schema.DateTime, nil)))
	case call.Name == "convert" && len(args) == 2:
		charset := strings.ToLower(b.expr(s, args[1]).Value.Bytes)
		refuse(charset != "binary" && !strings.HasPrefix(charset, "utf8"), "the character set "+charset)
		if charset == "binary" {
			return must(scalar.Cast(b.expr(s, args[0]), schema.Of(schema.VarBinary)))
		}
		return must(scalar.Cast(b.expr(s, args[0]), schema.Of(schema.VarChar)))
	case call.Name == "char_func":
		return must(scalar.Call("char", b.exprs(s, args[:len(args)-1])...))
	case call.Name == "trim" && len(args) == 3:
		direction, ok := args[2].(*ast.TrimDirectionExpr)
		if !ok {
			return nil
		}
		name := map[ast.TrimDirectionType]string{ast.TrimLeading: "l", ast.TrimTrailing: "r"}[direction.Direction] + "trim"
		return must(scalar.Call(name, b.exprs(s, args[:2])...))
	case (call.Name == "extract" || call.Name == "date_part") && len(args) == 2:
		return datePart(b.expr(s, args[0]), b.expr(s, args[1]))
	}
	return nil
}

// datePart adds to extract the fields that other dialects have.
func datePart(unit, x *plan.Expr) *plan.Expr {
	switch strings.ToUpper(unit.Value.Bytes) {
	case "DOW":
		return must(scalar.Arithmetic(plan.Subtract, must(scalar.Call("dayofweek", x)), plan.Int(1)))
	case "ISODOW":
		return must(scalar.Arithmetic(plan.Add, must(scalar.Call("weekday", x)), plan.Int(1)))
	case "DOY":
		return must(scalar.Call("dayofyear", x))
	case "EPOCH":
		return must(scalar.Call("unix_timestamp", x))
	}
	return must(scalar.Call("extract", unit, x))
}

// now is the statement's start, to as many places of a second as args asks for.
func (b *binder) now(id schema.TypeID, args []*plan.Expr) *plan.Expr {
	micros, unit := b.Now.UnixMicro(), int64(schema.Second)
	if len(args) > 0 {
		unit /= int64(schema.Pow10(int(min(count(args[0], "the precision"), 6))).Lo)
	}
	return scalar.Convert(plan.Const(schema.Of(schema.DateTime), vector.Scalar{Int: micros - micros%unit}), schema.Of(id))
}
