package parse

import (
	"slices"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/sphereql/sphere/wire/fault"
)

// MaxGroupingSets is those of a CUBE of twelve columns.
const MaxGroupingSets = 1 << 12

// set is the expressions of one grouping set.
type set = []ast.ExprNode

// GroupsByAll reports whether the clause is GROUP BY ALL.
func GroupsByAll(clause *ast.GroupByClause) bool {
	_, ok := markedCall(clause.Items[0].Expr, groupByAll)
	return ok && len(clause.Items) == 1 && !clause.Rollup
}

// GroupingSets spells out a GROUP BY. A plain one has one set.
func GroupingSets(clause *ast.GroupByClause) ([][]ast.ExprNode, error) {
	var items []ast.ExprNode
	for _, item := range clause.Items {
		if item.Desc {
			return nil, fault.New(fault.Unsupported, "GROUP BY … DESC is not supported; use ORDER BY")
		}
		items = append(items, item.Expr)
	}
	if _, ok := markedCall(items[len(items)-1], withCube); ok {
		return cube(items[:len(items)-1])
	}
	if clause.Rollup {
		return rollup(items), nil
	}
	sets := []set{nil}
	for _, item := range items {
		choices, err := alternatives(item)
		if err != nil {
			return nil, err
		}
		if sets, err = product(sets, choices); err != nil {
			return nil, err
		}
	}
	return sets, nil
}

func alternatives(item ast.ExprNode) ([]set, error) {
	if args, ok := markedCall(item, "rollup"); ok {
		return rollup(args), nil
	}
	if args, ok := markedCall(item, "cube"); ok {
		return cube(args)
	}
	args, ok := markedCall(item, groupingSets)
	if !ok {
		return []set{members(item)}, nil
	}
	var sets []set
	for _, arg := range args {
		more, err := alternatives(arg)
		if err != nil {
			return nil, err
		}
		sets = append(sets, more...)
	}
	return sets, nil
}

func members(item ast.ExprNode) set {
	if row, ok := item.(*ast.RowExpr); ok {
		return row.Values
	}
	if _, ok := markedCall(item, emptySet); ok {
		return nil
	}
	return set{item}
}

func rollup(items []ast.ExprNode) []set {
	sets := []set{nil}
	for i, item := range items {
		sets = append(sets, slices.Concat(sets[i], members(item)))
	}
	slices.Reverse(sets)
	return sets
}

func cube(items []ast.ExprNode) (sets []set, err error) {
	sets = []set{nil}
	for i := 0; i < len(items) && err == nil; i++ {
		sets, err = product(sets, []set{members(items[i]), nil})
	}
	return sets, err
}

func product(left, right []set) ([]set, error) {
	if len(right) == 0 || len(left)*len(right) > MaxGroupingSets {
		return nil, fault.New(fault.Limit, "a GROUP BY must have from 1 to %d grouping sets", MaxGroupingSets)
	}
	var sets []set
	for _, l := range left {
		for _, r := range right {
			sets = append(sets, slices.Concat(l, r))
		}
	}
	return sets, nil
}
