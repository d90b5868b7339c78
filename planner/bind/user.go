package bind

import (
	"fmt"
	"slices"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/logical"
	"github.com/sphereql/sphere/planner/parse"
	"github.com/sphereql/sphere/planner/scalar"
	"github.com/sphereql/sphere/wire/fault"
)

// tableFunctions are the built-in ones.
var tableFunctions = []string{"numbers", "gensort", "records", parse.FileFunction}

// CheckFunctionName refuses a name that a user's new function cannot have.
func CheckFunctionName(name string) error {
	if slices.Contains(tableFunctions, name) || name == "grouping" || slices.ContainsFunc(Functions(), func(e Entry) bool { return e.answersTo(name) }) {
		return fault.New(fault.FunctionExists, "%s is the name of a built-in function; give yours another", name)
	}
	return CheckName("function", name)
}

// Function finds a user's function, or returns nil. One of them comes before a built-in
// function of its name, so that a later version's new ones break no query.
func (env Environment) Function(name string) *catalog.Function {
	if f := env.Registry.Find(name).Function; f != nil {
		return f
	}
	return env.State.Functions[name]
}

// Parse is parse.Parse that lets users' functions have the names of keywords.
func (env Environment) Parse(sql string) (*parse.Statement, error) {
	return parse.WithFunctions(sql, func(name string) bool { return env.Function(name) != nil })
}

// FunctionNames lists the users' functions in order.
func (env Environment) FunctionNames() []string {
	return slices.Compact(slices.Sorted(slices.Values(append(env.State.FunctionNames(), env.Registry.Names()...))))
}

// use puts this version of a function in the query.
func (b *binder) use(f *catalog.Function) {
	used := &plan.Function{Definition: f, Programs: map[string]*catalog.Program{}}
	for _, hash := range f.Programs {
		used.Programs[hash] = new(*b.State.Programs[hash]) // the query's own, since its slices may move
	}
	if b.functions == nil {
		b.functions = map[string]*plan.Function{}
	}
	b.functions[f.Name] = used
}

// arguments casts values for a function's parameters or fields.
func arguments(f *catalog.Function, to []schema.Column, values []*plan.Expr) []*plan.Expr {
	if len(values) != len(to) {
		fail(fault.Syntax, "%s: wrong number of arguments (%d); usage: %s", f.Name, len(values), f.Signature())
	}
	for i, value := range values {
		what := fmt.Sprintf("%s of function %s", to[i].Name, f.Name)
		if to[i].Type.IsInteger() && (value.Type.IsFloat() || value.Type.Scale > 0) && !isWhole(value) {
			fail(fault.BadValue, "%s is a %s, and a %s would lose its fraction; cast it", what, to[i].Type, value.Type)
		}
		values[i] = castFor(value, to[i].Type, what)
	}
	return values
}

func isWhole(e *plan.Expr) bool {
	_, whole := wholeNumber(e)
	return whole || scalar.IsNull(e)
}

func (b *binder) userCall(s *scope, f *catalog.Function, call parse.Call) *plan.Expr {
	result := f.Results[0].Type
	switch b.use(f); f.Kind {
	case catalog.Tabular:
		fail(fault.Syntax, "%s is a table function, so it goes in FROM", f.Name)
	case catalog.Aggregate:
		return b.aggregateCall(s, call, func(u *use, args []*plan.Expr) *plan.Expr {
			counts := plan.Bool(true) // a pointer parameter takes NULLs, so FILTER needs an argument of its own
			if u.filter != nil {
				counts = scalar.When(u.filter, counts)
			}
			return u.add(plan.AggregateCall{Name: f.Name, Distinct: u.Distinct, User: &result}, append([]*plan.Expr{counts}, arguments(f, f.Parameters, args)...), result)
		})
	}
	b.plainCall(call)
	return &plan.Expr{Op: plan.UserCall, Name: f.Name, Type: result, Args: arguments(f, f.Parameters, b.exprs(s, call.Args))}
}

// userTable binds a table function in block s. Its arguments see the fields to its left.
func (b *binder) userTable(s *scope, left []field, f *catalog.Function, args []ast.ExprNode) relation {
	input, given := parse.TableArgument(args)
	switch b.use(f); {
	case f.Kind != catalog.Tabular:
		fail(fault.Syntax, "%s is not a table function, so it cannot go in FROM; usage: %s", f.Name, f.Signature())
	case given != (len(f.Fields) > 0):
		fail(fault.Syntax, "wrong arguments; usage: %s", f.Signature())
	case given:
		return b.process(s, f, input)
	}
	b.laterals++
	inner := &scope{parent: &scope{parent: s, fields: left}, clause: "an argument of " + f.Name}
	return b.tabular(inner, logical.OneRow(), &logical.Node{Op: logical.Apply}, f, arguments(f, f.Parameters, b.exprs(inner, args)))
}

func (b *binder) tabular(s *scope, input, node *logical.Node, f *catalog.Function, args []*plan.Expr) relation {
	r, call := b.fieldsFor(f.Name, f.Results), plan.AggregateCall{Name: f.Name}
	for _, arg := range args {
		call.Args = append(call.Args, b.column(s, arg))
	}
	node.Inputs, node.Columns, node.Calls = []*logical.Node{attach(input, s.steps)}, r.ids(), []plan.AggregateCall{call}
	return relation{node, r.fields}
}

// process binds a function that reads a table's rows, whose columns fill its fields by name.
func (b *binder) process(parent *scope, f *catalog.Function, input parse.Table) relation {
	from, args := b.table(parent, nil, input.From), input.TakeArguments(len(f.Parameters))
	refuse(!from.node.Free().Empty(), "a TABLE argument that reads an enclosing query")
	s, node := &scope{fields: from.fields, clause: "the arguments of " + f.Name}, &logical.Node{Op: logical.Process, Split: splits[input.Split]}
	var fields []*plan.Expr
	for _, column := range f.Fields {
		id := findField(from.fields, &ast.ColumnName{Name: ast.NewCIStr(column.Name)})
		if id == 0 && len(f.Fields) == 1 && len(from.fields) == 1 {
			id = from.fields[0].id
		} else if id == 0 {
			fail(fault.UnknownColumn, "%s reads a column %q, which its table lacks%s", f.Name, column.Name, schema.Suggest(column.Name, from.names()))
		}
		fields = append(fields, b.columns.Ref(id))
	}
	key := func(e ast.ExprNode) int {
		refuse(isPosition(e), "a number as a key of a TABLE argument")
		return b.column(s, b.expr(s, e))
	}
	for _, e := range input.Partition {
		node.Keys = append(node.Keys, key(e))
	}
	for _, item := range input.Order {
		node.Order = append(node.Order, plan.SortKey{Column: key(item.Expr), Descending: item.Descending, NullsLast: item.NullsLast})
	}
	return b.tabular(s, from.node, node, f, append(arguments(f, f.Fields, fields), arguments(f, f.Parameters, b.exprs(s, args))...))
}

var splits = map[string]logical.Split{"": logical.ByGroup, "bucket": logical.ByBucket, "hash": logical.ByHash, "range": logical.ByRange}
