package parse

import (
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"
)

const tableArgument = "table"

// tableArgument spells TABLE t PARTITION BY a ORDER BY b, at token i, as a marked
// subquery with a GROUP BY. closer ends the function's arguments.
func (r *rewriter) tableArgument(i, closer int) {
	r.replace(i, i+1, "(SELECT "+marked(tableArgument)+" FROM ")
	partition, order, comma := r.find(i, closer, "PARTITION"), r.find(i, closer, "ORDER"), r.find(i, closer, ",")
	if partition >= 0 && r.is(partition+1, "BY") {
		if r.replace(partition, partition+1, "GROUP"); r.among(partition+2, "HASH", "RANGE", "BUCKET") && r.is(partition+3, "(") {
			r.replace(partition+2, partition+3, marked(strings.ToLower(r.at(partition+2).Text)))
		}
	}
	if partition < 0 && order < 0 && comma >= 0 {
		r.prepend(comma, ")")
	} else {
		r.prepend(closer, ")")
	}
}

// Table is a table given to a function.
type Table struct {
	From ast.ResultSetNode
	// Split is hash, range or bucket if that word stands before Partition.
	Split     string
	Partition []ast.ExprNode
	Order     []SortItem
	rest      []ast.ExprNode
}

// TableArgument reads a function's arguments, if they start with a table.
func TableArgument(args []ast.ExprNode) (t Table, ok bool) {
	if len(args) == 0 {
		return t, false
	}
	subquery, ok := args[0].(*ast.SubqueryExpr)
	if !ok {
		return t, false
	}
	query, ok := subquery.Query.(*ast.SelectStmt)
	if !ok || query.Fields == nil || !isMarkedColumn(query.Fields.Fields[0].Expr, tableArgument) ||
		query.Where != nil || query.Having != nil || query.WindowSpecs != nil || query.Limit != nil || query.From == nil {
		return t, false
	}
	t.From, t.rest = query.From.TableRefs, args[1:]
	if query.GroupBy != nil {
		for _, item := range query.GroupBy.Items {
			t.Partition = append(t.Partition, item.Expr)
		}
	}
	if query.OrderBy != nil {
		t.Order = SortItems(query.OrderBy.Items)
	}
	return t, true
}

// TakeArguments returns the function's other arguments, and settles the lists. Only
// their number tells them from the last keys.
func (t *Table) TakeArguments(count int) []ast.ExprNode {
	for len(t.rest) < count && len(t.Order) > 1 {
		last := len(t.Order) - 1
		t.Order, t.rest = t.Order[:last], append([]ast.ExprNode{t.Order[last].Expr}, t.rest...)
	}
	for len(t.rest) < count && len(t.Order) == 0 && len(t.Partition) > 1 {
		last := len(t.Partition) - 1
		t.Partition, t.rest = t.Partition[:last], append([]ast.ExprNode{t.Partition[last]}, t.rest...)
	}
	if len(t.Partition) == 1 {
		t.Partition = members(t.Partition[0])
	}
	for _, split := range []string{"hash", "range", "bucket"} {
		if len(t.Partition) == 1 {
			if keys, ok := markedCall(t.Partition[0], split); ok && len(keys) > 0 {
				t.Split, t.Partition = split, keys
			}
		}
	}
	return t.rest
}
