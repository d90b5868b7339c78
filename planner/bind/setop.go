package bind

import (
	"fmt"
	"slices"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/expr"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/logical"
	"github.com/sphereql/sphere/planner/scalar"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// operatorBefore is the set operator that a branch follows.
func operatorBefore(branch ast.Node) ast.SetOprType {
	switch branch := branch.(type) {
	case *ast.SelectStmt:
		return *branch.AfterSetOperator
	case *ast.SetOprSelectList:
		return *branch.AfterSetOperator
	}
	return ast.UnionAll
}

// setOperations binds a chain of branches, INTERSECT binding tighter than the rest.
func (b *binder) setOperations(parent *scope, branches []ast.Node) relation {
	terms, operators := []relation{b.query(parent, branches[0])}, []ast.SetOprType{ast.UnionAll}
	for _, branch := range branches[1:] {
		r, op := b.query(parent, branch), operatorBefore(branch)
		if last := &terms[len(terms)-1]; op == ast.Intersect || op == ast.IntersectAll {
			defer b.descend()()
			*last = b.compareSets(plan.Semi, op == ast.IntersectAll, *last, r)
		} else {
			terms, operators = append(terms, r), append(operators, op)
		}
	}
	// A UNION removes the duplicates of everything to its left, so only the last
	// one before each EXCEPT matters.
	run := terms[:1:1]
	for i := 1; i < len(terms); i++ {
		op := operators[i]
		if op == ast.Except || op == ast.ExceptAll {
			defer b.descend()()
			run = []relation{b.compareSets(plan.Anti, op == ast.ExceptAll, b.union(run), terms[i])}
			continue
		}
		next := slices.IndexFunc(operators[i+1:], func(op ast.SetOprType) bool { return op != ast.UnionAll })
		if run = append(run, terms[i]); op == ast.Union && (next < 0 || operators[i+1+next] != ast.Union) {
			all := b.union(run)
			run = []relation{{all.node.Deduplicated(all.ids()), all.fields}}
		}
	}
	return b.union(run)
}

// commonTypes are the types that hold each column of all the relations.
func (b *binder) commonTypes(relations []relation) []schema.Type {
	types := make([]schema.Type, len(relations[0].fields))
	for _, r := range relations {
		if len(r.fields) != len(types) {
			fail(fault.ColumnCount, "the queries of a set operation have different numbers of columns: %d and %d", len(types), len(r.fields))
		}
		for i, f := range r.fields {
			common, ok := schema.Common(types[i], b.columns.At(f.id).Type)
			if !ok {
				fail(fault.BadValue, "column %d of a set operation mixes %s and %s; cast one of them", i+1, types[i], b.columns.At(f.id).Type)
			}
			types[i] = common
		}
	}
	return types
}

// conform casts a relation's columns.
func (b *binder) conform(r relation, types []schema.Type) relation {
	s, fields := &scope{}, slices.Clone(r.fields)
	for i, f := range fields {
		fields[i] = field{name: f.name, id: b.column(s, must(scalar.Cast(b.columns.Ref(f.id), types[i])))}
	}
	return relation{attach(r.node, s.steps), fields}
}

func (b *binder) union(relations []relation) relation {
	if len(relations) == 1 {
		return relations[0]
	}
	return b.unionAs(relations, b.commonTypes(relations))
}

func (b *binder) unionAs(relations []relation, types []schema.Type) relation {
	out := b.fresh(relations[0].fields, types)
	out.node = &logical.Node{Op: logical.Union, Columns: out.ids()}
	for _, r := range relations {
		r = b.conform(r, types)
		out.node.Inputs, out.node.From = append(out.node.Inputs, r.node), append(out.node.From, r.ids())
	}
	return out
}

// fresh makes new columns named like some fields.
func (b *binder) fresh(like []field, types []schema.Type) (r relation) {
	for i, f := range like {
		r.fields = append(r.fields, field{name: f.name, id: b.columns.New(f.name, types[i])})
	}
	return r
}

// compareSets binds INTERSECT (Semi) and EXCEPT (Anti). With ALL, the nth copy of
// a row is matched with the nth on the other side.
func (b *binder) compareSets(kind plan.JoinKind, all bool, left, right relation) relation {
	types := b.commonTypes([]relation{left, right})
	left, right = b.conform(left, types), b.conform(right, types)
	leftKeys, rightKeys := left.ids(), right.ids()
	if all {
		var l, r int
		left.node, l = b.columns.Numbered(left.node, left.ids(), nil)
		right.node, r = b.columns.Numbered(right.node, right.ids(), nil)
		leftKeys, rightKeys = append(leftKeys, l), append(rightKeys, r)
	}
	left.node = left.node.Joined(kind, right.node)
	for i, key := range leftKeys {
		left.node.Exprs = append(left.node.Exprs, plan.Test(plan.NotDistinct, b.columns.Ref(key), b.columns.Ref(rightKeys[i])))
	}
	if !all {
		left.node = left.node.Deduplicated(left.ids())
	}
	return left
}

// row is a bound row of VALUES, and the steps that its subqueries need.
type row struct {
	values []*plan.Expr
	steps  []*logical.Node
}

func (b *binder) values(parent *scope, lists []*ast.RowExpr) relation {
	rows := make([]row, len(lists))
	for i, list := range lists {
		s := &scope{parent: parent, clause: "VALUES"}
		if rows[i] = (row{b.exprs(s, list.Values), nil}); len(list.Values) != len(lists[0].Values) || len(list.Values) == 0 {
			fail(fault.ColumnCount, "row %d of VALUES has %d values and the first has %d", i+1, len(list.Values), len(lists[0].Values))
		}
		rows[i].steps = s.steps
	}
	return b.unifiedRows(rows)
}

// unifiedRows casts each column of the rows to one type.
func (b *binder) unifiedRows(rows []row) relation {
	var columns []schema.Column
	cells := make([]*plan.Expr, len(rows))
	for c := range rows[0].values {
		for i, r := range rows {
			cells[i] = r.values[c]
		}
		for i, cell := range must(scalar.Unify(cells...)) {
			rows[i].values[c] = cell
		}
		columns = append(columns, schema.Column{Name: fmt.Sprintf("column_%d", c), Type: rows[0].values[c].Type})
	}
	return b.rows(columns, rows)
}

// rows makes a relation of rows that have the columns' types. Those that read
// nothing are computed here.
func (b *binder) rows(columns []schema.Column, rows []row) relation {
	var parts []relation
	literal := &Rows{Columns: columns}
	flush := func() {
		if len(literal.Values) > 0 {
			parts, literal = append(parts, b.literalRows("values", literal)), &Rows{Columns: columns}
		}
	}
	for i, r := range rows {
		if len(r.steps) > 0 || !logical.Reads(r.values...).Empty() || slices.ContainsFunc(r.values, (*plan.Expr).CallsUser) {
			flush()
			part := relation{}
			for c, value := range r.values {
				part.fields = append(part.fields, field{name: columns[c].Name, id: b.columns.For(value)})
			}
			part.node = attach(logical.OneRow(), r.steps).Mapped(part.ids(), r.values)
			parts = append(parts, part)
			continue
		}
		values := make([]vector.Scalar, len(columns))
		for c, value := range r.values {
			var err error
			if values[c], err = expr.Fold(value); err != nil {
				check(fmt.Errorf("row %d, %w", i+1, err))
			}
		}
		literal.Values = append(literal.Values, values)
	}
	flush()
	return b.union(parts)
}

func (b *binder) literalRows(name string, rows *Rows) relation {
	r := b.fieldsFor(name, rows.Columns)
	values := &plan.Values{Types: schema.Layout(rows.Columns), Rows: len(rows.Values), Columns: make([][]vector.Scalar, len(rows.Columns))}
	for c := range values.Columns {
		values.Columns[c] = make([]vector.Scalar, len(rows.Values))
		for i, row := range rows.Values {
			values.Columns[c][i] = row[c]
		}
	}
	r.node = logical.Literal(name, r.ids(), values)
	return r
}
