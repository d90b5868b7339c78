package bind

import (
	"math"
	"slices"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/logical"
	"github.com/sphereql/sphere/planner/parse"
	"github.com/sphereql/sphere/wire/fault"
)

// query binds any kind of query inside the block parent.
func (b *binder) query(parent *scope, node ast.Node) relation {
	defer b.descend()()
	switch node := node.(type) {
	case *ast.SubqueryExpr:
		return b.query(parent, node.Query)
	case *ast.SetOprStmt:
		parent = b.with(parent, node.With)
		return b.finish(parent, b.query(parent, node.SelectList), node.OrderBy, node.Limit)
	case *ast.SetOprSelectList:
		parent = b.with(parent, node.With)
		return b.finish(parent, b.setOperations(parent, node.Selects), node.OrderBy, node.Limit)
	case *ast.SelectStmt:
		refuse(node.SelectIntoOpt != nil, "SELECT … INTO")
		refuse(node.LockInfo != nil && node.LockInfo.LockType != ast.SelectLockNone, "SELECT … FOR UPDATE or FOR SHARE")
		refuse(node.SelectStmtOpts != nil && node.CalcFoundRows, "SQL_CALC_FOUND_ROWS")
		if parent = b.with(parent, node.With); node.Kind == ast.SelectStmtKindValues {
			return b.finish(parent, b.values(parent, node.Lists), node.OrderBy, node.Limit)
		}
		return b.selectBlock(parent, node)
	}
	fail(fault.Unsupported, "a query is needed here")
	return relation{}
}

func (b *binder) selectBlock(parent *scope, query *ast.SelectStmt) relation {
	s := &scope{parent: parent, namedWindows: query.WindowSpecs}
	from := relation{node: logical.OneRow()}
	if query.From != nil {
		from = b.table(s, nil, query.From.TableRefs)
	}
	s.fields = from.fields
	node := attach(from.node, b.conditions(s, "WHERE", query.Where))
	b.listItems(s, query.Fields)
	b.groupBy(s, query.GroupBy)

	var steps []*logical.Node
	if query.Having != nil {
		steps = b.conditions(s, "HAVING", query.Having.Expr)
	}
	s.enter("the select list")
	s.aggregates, s.windows = true, true
	for _, it := range s.items {
		it.value = b.itemValue(s, it)
	}
	var qualify []*logical.Node // it follows every window, those of ORDER BY too
	if condition := parse.Qualify(query); condition != nil {
		s.clause, s.aliases = "QUALIFY", true
		qualify = append(qualify, noInput.Filtered(b.condition(s, condition)))
	}
	for _, it := range s.items {
		it.id = b.column(s, it.value)
	}
	if query.Distinct {
		steps, qualify = slices.Concat(steps, s.takeSteps(), qualify), nil
	}
	order := b.orderBy(s, query.OrderBy)
	if query.Distinct {
		steps = append(steps, noInput.Deduplicated(s.itemIDs()))
		b.confineToItems(s, order)
	}
	steps = slices.Concat(steps, s.takeSteps(), qualify)
	if len(order) > 0 {
		steps = append(steps, &logical.Node{Op: logical.Sort, Inputs: []*logical.Node{nil}, Order: order})
	}
	if s.grouping.exists() {
		node = b.aggregate(s, node, steps)
	}
	out := relation{node: b.limit(attach(node, steps), query.Limit)}
	// A value listed twice becomes two columns, which grouping sets can tell apart.
	var seen logical.Set
	var copies, originals []int
	for _, it := range s.items {
		id := it.id
		if seen.Has(id) {
			id = b.columns.Copy(id)
			b.origins[id] = b.origins[it.id]
			copies, originals = append(copies, id), append(originals, it.id)
		}
		if column := b.columns.At(id); column.Name == "" {
			column.Name = it.name
		}
		seen.Add(id)
		out.fields = append(out.fields, field{name: it.name, id: id})
	}
	out.node = out.node.Mapped(copies, b.columns.Refs(originals))
	return out
}

func (s *scope) itemIDs() (ids []int) {
	for _, it := range s.items {
		ids = append(ids, it.id)
	}
	return ids
}

// listItems names the select list's entries and spells out its stars.
func (b *binder) listItems(s *scope, list *ast.FieldList) {
	if list == nil { // TABLE t
		list = &ast.FieldList{Fields: []*ast.SelectField{{WildCard: &ast.WildCardField{}}}}
	}
	for _, entry := range list.Fields {
		if entry.WildCard == nil {
			s.items = append(s.items, &item{name: b.itemName(entry), node: entry.Expr})
			continue
		}
		before, table := len(s.items), entry.WildCard.Table
		for _, f := range s.fields {
			if f.answersTo(&ast.ColumnName{Schema: entry.WildCard.Schema, Table: table, Name: ast.CIStr{O: f.name}}) {
				s.items = append(s.items, &item{name: f.name, value: b.columns.Ref(f.id)})
			}
		}
		if len(s.items) == before && table.O == "" {
			fail(fault.Syntax, "SELECT * needs a FROM clause")
		} else if len(s.items) == before {
			fail(fault.UnknownTable, "no table here is called %s%s", table.O, schema.Suggest(table.O, s.tableNames()))
		}
	}
}

// mostNameBytes is the longest name that an expression's text is made into.
const mostNameBytes = 255

func (b *binder) itemName(entry *ast.SelectField) string {
	if entry.AsName.O != "" {
		return entry.AsName.O
	}
	switch e := unparenthesised(entry.Expr).(type) {
	case *ast.ColumnNameExpr:
		return e.Name.Name.O
	case ast.ValueExpr:
		if text, ok := e.GetValue().(string); ok && len(text) <= mostNameBytes {
			return text
		}
	}
	text := b.statement.FieldText(entry)
	return strings.ToValidUTF8(text[:min(len(text), mostNameBytes)], "")
}

func unparenthesised(node ast.ExprNode) ast.ExprNode {
	for {
		inner, ok := node.(*ast.ParenthesesExpr)
		if !ok {
			return node
		}
		node = inner.Expr
	}
}

// position returns the select list's entry that a number names, if node is one.
func (s *scope) position(node ast.ExprNode) *item {
	position, ok := node.(*ast.PositionExpr)
	if !ok {
		return nil
	}
	refuse(position.P != nil, "a parameter as a position")
	n := position.N
	if n < 1 || n > len(s.items) {
		fail(fault.UnknownColumn, "%s %d is out of range: the select list has %d", s.clause, n, len(s.items))
	}
	return s.items[n-1]
}

func (b *binder) orderBy(s *scope, clause *ast.OrderByClause) (order []plan.SortKey) {
	if clause == nil {
		return nil
	}
	s.clause, s.aliases = "ORDER BY", true
	for _, key := range parse.SortItems(clause.Items) {
		it := s.position(key.Expr)
		if name, ok := unparenthesised(key.Expr).(*ast.ColumnNameExpr); ok {
			it = s.findItem(name.Name)
		}
		if it == nil {
			value := b.expr(s, key.Expr)
			if value.Op == plan.Constant {
				continue
			}
			if i := slices.IndexFunc(s.items, func(it *item) bool { return it.value.Same(value) }); i >= 0 {
				it = s.items[i]
			} else {
				it = &item{id: b.column(s, value)}
			}
		}
		order = append(order, plan.SortKey{Column: it.id, Descending: key.Descending, NullsLast: key.NullsLast})
	}
	return order
}

// confineToItems makes a DISTINCT query's ORDER BY read only its select list.
func (b *binder) confineToItems(s *scope, order []plan.SortKey) {
	values := make([]*plan.Expr, len(s.items))
	for i, it := range s.items {
		values[i] = it.value
	}
	visible := logical.SetOf(s.itemIDs()...).Plus(s.outer)
	var used logical.Set
	for _, step := range s.steps {
		for i, e := range step.Exprs {
			step.Exprs[i] = logical.Replace(e, values, s.itemIDs())
		}
		if used = used.Plus(step.Uses()); step.Op == logical.Join {
			used, visible = used.Plus(step.Inputs[1].Free()), visible.Plus(step.Inputs[1].Outputs())
		}
		visible.Add(step.Columns...)
	}
	for _, key := range order {
		used.Add(key.Column)
	}
	if !used.Within(visible) {
		fail(fault.Ungrouped, "with SELECT DISTINCT, ORDER BY can use only what the select list has")
	}
}

// finish applies the ORDER BY and LIMIT that follow a set operation or VALUES.
func (b *binder) finish(parent *scope, r relation, clause *ast.OrderByClause, limit *ast.Limit) relation {
	s := &scope{parent: parent, fields: r.fields}
	for _, f := range r.fields {
		s.items = append(s.items, &item{name: f.name, id: f.id, value: b.columns.Ref(f.id)})
	}
	if order := b.orderBy(s, clause); len(order) > 0 {
		r.node = &logical.Node{Op: logical.Sort, Inputs: []*logical.Node{attach(r.node, s.steps)}, Order: order}
	}
	r.node = b.limit(r.node, limit)
	return r
}

func (b *binder) limit(node *logical.Node, clause *ast.Limit) *logical.Node {
	if clause == nil {
		return node
	}
	n := &logical.Node{Op: logical.Limit, Inputs: []*logical.Node{node}, Count: count(b.constant(clause.Count, "LIMIT"), "LIMIT")}
	if clause.Offset != nil {
		n.Offset = count(b.constant(clause.Offset, "OFFSET"), "OFFSET")
	}
	n.Count = min(n.Count, math.MaxInt64-n.Offset)
	return n
}
