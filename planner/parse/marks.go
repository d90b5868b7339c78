package parse

import (
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"
	"github.com/pingcap/tidb/pkg/parser/opcode"

	"github.com/sphereql/sphere/catalog/schema"
)

// mark starts every name that the rewriter makes. Typed names cannot hold it.
const mark = "\x01"

const (
	castTo       = "cast"
	distinctFrom = "distinct"
	emptySet     = "empty"
	fromLast     = "from last"
	groupByAll   = "all"
	groupingSets = "sets"
	ignoreNulls  = "ignore nulls"
	qualify      = "qualify"
	named        = "named"
	withCube     = "with cube"
	wrapped      = "wrapped"

	// FileFunction is the table function that FROM 'file' stands for.
	FileFunction = "file"
	// FullJoin and PositionalJoin are the kinds that MarkedJoin finds.
	FullJoin       = "full join"
	PositionalJoin = "positional join"
)

func markedCall(e ast.ExprNode, name string) ([]ast.ExprNode, bool) {
	if call, ok := e.(*ast.FuncCallExpr); ok && strings.HasPrefix(call.FnName.L, mark) && call.FnName.L[1:] == name {
		return call.Args, true
	}
	return nil, false
}

func isMarkedColumn(e ast.ExprNode, name string) bool {
	column, ok := e.(*ast.ColumnNameExpr)
	return ok && column.Name.Name.L == mark+name
}

func stringOf(e ast.ExprNode) string { return e.(ast.ValueExpr).GetString() }

// Call is a call of a scalar, aggregate or window function.
type Call struct {
	Name     string // in lower case
	Args     []ast.ExprNode
	Distinct bool
	Order    []SortItem
	// Separator is GROUP_CONCAT's.
	Separator string
	Filter    ast.ExprNode
	Over      *ast.WindowSpec
	// FromLast and IgnoreNulls say how a window function counts rows.
	FromLast, IgnoreNulls bool
	// Unsupported names a clause that parsed but has no meaning here.
	Unsupported string
}

// CallOf reads any function call.
func CallOf(e ast.ExprNode) (Call, bool) {
	switch e := e.(type) {
	case *ast.FuncCallExpr:
		call := Call{Name: strings.TrimPrefix(e.Schema.L+"."+e.FnName.L, "."), Args: e.Args}
		call.FromLast = call.take(fromLast)
		call.IgnoreNulls = call.take(ignoreNulls)
		return call, true
	case *ast.AggregateFuncExpr:
		call := Call{Name: strings.ToLower(e.F), Args: e.Args, Distinct: e.Distinct}
		if e.Order != nil {
			call.Order = SortItems(e.Order.Items)
		}
		return unwrap(call), true
	case *ast.WindowFuncExpr:
		call := unwrap(Call{Name: strings.ToLower(e.Name), Args: e.Args, Distinct: e.Distinct})
		call.Over = &e.Spec
		return call, true
	}
	return Call{}, false
}

// take removes a marked first argument, and reports whether there was one.
func (c *Call) take(name string) bool {
	found := len(c.Args) > 0 && isMarkedColumn(c.Args[0], name)
	if found {
		c.Args = c.Args[1:]
	}
	return found
}

// Qualify returns the condition of a query's QUALIFY clause, or nil.
func Qualify(query *ast.SelectStmt) ast.ExprNode {
	for _, window := range query.WindowSpecs {
		if window.Name.L == mark+qualify && window.PartitionBy != nil {
			return window.PartitionBy.Items[0].Expr
		}
	}
	return nil
}

func unwrap(call Call) Call {
	if len(call.Args) == 0 {
		return call
	}
	if call.Name == "group_concat" {
		last := len(call.Args) - 1
		call.Args, call.Separator = call.Args[:last], stringOf(call.Args[last])
		if name, ok := markedCall(call.Args[0], named); ok {
			call.Name, call.Args = stringOf(name[0]), call.Args[1:]
		}
	} else if parts, ok := markedCall(call.Args[0], wrapped); ok {
		if call, ok = CallOf(parts[0]); !ok {
			call.Unsupported = "FILTER or OVER on something that is not a function"
		}
		if len(parts) > 1 {
			call.Filter = parts[1]
		}
	}
	return call
}

// CastOf reads CAST(x AS type) in any of its spellings.
func CastOf(e ast.ExprNode) (x ast.ExprNode, t schema.Type, ok bool) {
	args, ok := markedCall(e, castTo)
	if !ok || len(args) != 2 {
		return nil, t, false
	}
	t, err := Type(stringOf(args[1]))
	return args[0], t, err == nil
}

// DistinctFrom takes the right side of a <=>. If that was typed as IS DISTINCT
// FROM, it returns the real right side.
func DistinctFrom(e ast.ExprNode) (ast.ExprNode, bool) {
	or, ok := e.(*ast.BinaryOperationExpr)
	if !ok || or.Op != opcode.Or {
		return e, false
	}
	if isMarkedColumn(or.L, distinctFrom) {
		return or.R, true
	}
	left, ok := DistinctFrom(or.L)
	return &ast.BinaryOperationExpr{Op: or.Op, L: left, R: or.R}, ok
}

// SortItem is one key of an ORDER BY.
type SortItem struct {
	Expr                  ast.ExprNode
	Descending, NullsLast bool
}

// SortItems reads an ORDER BY list. NULL is lowest unless the item says otherwise.
func SortItems(items []*ast.ByItem) []SortItem {
	var keys []SortItem
	for _, item := range items {
		if last := isMarkedColumn(item.Expr, "last"); len(keys) > 0 && (last || isMarkedColumn(item.Expr, "first")) {
			keys[len(keys)-1].NullsLast = last
		} else {
			keys = append(keys, SortItem{item.Expr, item.Desc, item.Desc})
		}
	}
	return keys
}

// MarkedJoin returns the left side of a join that was typed as a kind that the parser lacks.
func MarkedJoin(join *ast.Join, kind string) (ast.ResultSetNode, bool) {
	if left, ok := join.Left.(*ast.Join); ok {
		if name, ok := markedTable(left.Right); ok && name == kind {
			return left.Left, true
		}
	}
	return nil, false
}

func markedTable(node ast.ResultSetNode) (string, bool) {
	if source, ok := node.(*ast.TableSource); ok {
		if table, ok := source.Source.(*ast.TableName); ok {
			return strings.CutPrefix(table.Name.O, mark)
		}
	}
	return "", false
}

// TableFunction reads a table function's call in FROM.
func TableFunction(node ast.ResultSetNode) (name string, args []ast.ExprNode, ok bool) {
	query, ok := node.(*ast.SelectStmt)
	if !ok || query.From == nil || query.From.TableRefs.Right != nil {
		return "", nil, false
	}
	if name, ok = markedTable(query.From.TableRefs.Left); !ok {
		return "", nil, false
	}
	for _, field := range query.Fields.Fields[1:] {
		args = append(args, field.Expr)
	}
	return name, args, true
}

// Alias returns a table's alias and the names that it gives to the columns.
func Alias(source *ast.TableSource) (name string, columns []string) {
	parts := strings.Split(source.AsName.O, mark)
	for _, column := range source.ColumnNames {
		parts = append(parts, column.O)
	}
	return parts[0], parts[1:]
}

// ColumnType returns the type in a column's definition.
func ColumnType(def *ast.ColumnDef) (schema.Type, error) {
	if def.Tp == nil || len(def.Tp.GetElems()) != 1 {
		return Type("")
	}
	return Type(def.Tp.GetElems()[0])
}

// DefaultText returns the SQL of a column's DEFAULT option.
func DefaultText(option *ast.ColumnOption) string { return stringOf(option.Expr) }
