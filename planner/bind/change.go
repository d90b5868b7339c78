package bind

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/access"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/logical"
	"github.com/sphereql/sphere/planner/parse"
	"github.com/sphereql/sphere/planner/scalar"
	"github.com/sphereql/sphere/wire/fault"
)

// target is a table in the FROM of an UPDATE or DELETE.
type target struct {
	Target
	alias string
	ids   []int
	rowID int
}

// Change is an UPDATE or a DELETE.
type Change struct {
	Target
	// Rows has each affected row once: its RowID, then its new values.
	Rows *Result
	// Assigned has the positions of the columns that get those values. It is
	// empty for a DELETE.
	Assigned []int
}

// Update binds an UPDATE. Every new value is computed from the old row.
func Update(env Environment, statement *parse.Statement, update *ast.UpdateStmt) (*Change, error) {
	return run(env, statement, func(b *binder) *Change {
		refuse(update.IgnoreErr, "UPDATE IGNORE")
		b.changeNeeds = access.Update
		s, node := b.affected(update.With, update.TableRefs, update.Where, update.Order, update.Limit)
		s.enter("SET")
		var chosen *target
		var positions []int
		var fields []field
		for _, assignment := range update.List {
			id := b.resolve(s, assignment.Column).Column
			at := slices.IndexFunc(b.targets, func(t target) bool { return slices.Contains(t.ids, id) })
			refuse(at < 0, "changing a view, a subquery or a system table")
			refuse(chosen != nil && chosen != &b.targets[at], "an UPDATE of two tables at once")
			chosen = &b.targets[at]
			position, columns := slices.Index(chosen.ids, id), chosen.Table.Columns
			if slices.Contains(positions, position) {
				fail(fault.DuplicateColumn, "column %q is set twice", columns[position].Name)
			} else if chosen.Table.Role == catalog.Collection && schema.Find(catalog.FileColumns(), columns[position].Name) >= 0 {
				fail(fault.Unsupported, "column %q describes a file, which is written once", columns[position].Name)
			}
			var value *plan.Expr
			if isDefault(assignment.Expr) {
				value = b.defaultsOf(columns).of(position)
			} else {
				value = assigned(b.expr(s, assignment.Expr), columns[position])
			}
			positions, fields = append(positions, position), append(fields, field{name: fmt.Sprint("value_", position), id: b.column(s, value)})
		}
		b.authorise(chosen, update, update.TableRefs)
		return b.change(chosen, update.TableRefs, relation{attach(node, s.steps), fields}, positions)
	})
}

// Delete binds a DELETE.
func Delete(env Environment, statement *parse.Statement, del *ast.DeleteStmt) (*Change, error) {
	return run(env, statement, func(b *binder) *Change {
		refuse(del.IgnoreErr, "DELETE IGNORE")
		b.changeNeeds = access.Delete
		_, node := b.affected(del.With, del.TableRefs, del.Where, del.Order, del.Limit)
		at := len(b.targets) - 1
		if del.IsMultiTable {
			refuse(len(del.Tables.Tables) != 1, "a DELETE from two tables at once")
			at = slices.IndexFunc(b.targets, func(t target) bool { return strings.EqualFold(t.alias, del.Tables.Tables[0].Name.O) })
		}
		if at < 0 {
			fail(fault.Unsupported, "DELETE must name a table of its FROM clause; a view, a subquery or a system table cannot be changed")
		}
		b.authorise(&b.targets[at], del, del.TableRefs)
		return b.change(&b.targets[at], del.TableRefs, relation{node: node}, nil)
	})
}

// affected binds the clauses that choose the rows.
func (b *binder) affected(with *ast.WithClause, from *ast.TableRefsClause, where ast.ExprNode, order *ast.OrderByClause, limit *ast.Limit) (*scope, *logical.Node) {
	s := &scope{parent: b.with(nil, with)}
	b.changing = s
	r := b.table(s, nil, from.TableRefs)
	s.fields, b.changing = r.fields, nil
	node := attach(r.node, b.conditions(s, "WHERE", where))
	if keys := b.orderBy(s, order); len(keys) > 0 {
		node = &logical.Node{Op: logical.Sort, Inputs: []*logical.Node{attach(node, s.takeSteps())}, Order: keys}
	}
	return s, b.limit(node, limit)
}

func (b *binder) change(t *target, from *ast.TableRefsClause, r relation, positions []int) *Change {
	if joins(from) { // a join can repeat a row, or lack it
		node, number := b.columns.Numbered(r.node.Filtered(scalar.Not(scalar.Missing(b.columns.Ref(t.rowID)))), []int{t.rowID}, nil)
		r.node = node.Filtered(plan.Test(plan.Equal, b.columns.Ref(number), plan.Int(1)))
	}
	r.fields = slices.Insert(r.fields, 0, field{name: "row_id", id: t.rowID})
	return &Change{t.Target, b.result(r), positions}
}

// Tally counts a change's rows, which have been written to a table, by the place
// of the slice that they come from.
func Tally(changed *catalog.Table) (*Result, error) {
	return run(Environment{}, nil, func(b *binder) *Result {
		r, s := b.read(changed.Columns, &logical.Source{Name: changed.Name, Table: changed}), &scope{}
		place := b.column(s, must(scalar.Arithmetic(plan.IntDivide, b.columns.Ref(r.fields[0].id), plan.Int(1<<plan.RowBits))))
		rows := b.columns.New("rows", schema.Of(schema.BigInt))
		node := attach(r.node, s.steps).Deduplicated([]int{place})
		node.Calls, node.Columns = []plan.AggregateCall{b.columns.Call("count")}, []int{rows}
		return b.result(relation{node, []field{{name: "place", id: place}, {name: "rows", id: rows}}})
	})
}

// Rewrite gives, in order, the rows of the slices at some places of a table, and
// then their RowIDs. If changed is not nil it holds a Change's rows, which are applied.
func Rewrite(table *catalog.Table, places []int, changed *catalog.Table, assigned []int) (*Result, error) {
	return rewrite(table, places, changed, assigned, false)
}

// Affected is Rewrite for just a Change's rows, in any order and without RowIDs. With nothing assigned they are as they were.
func Affected(table *catalog.Table, places []int, changed *catalog.Table, assigned []int) (*Result, error) {
	return rewrite(table, places, changed, assigned, true)
}

func rewrite(table *catalog.Table, places []int, changed *catalog.Table, assigned []int, affected bool) (*Result, error) {
	return run(Environment{}, nil, func(b *binder) *Result {
		r := b.read(table.Columns, &logical.Source{Name: table.Name, Table: table, Only: places})
		if changed == nil {
			return b.result(r)
		}
		rowID := b.withRowID(r.node)
		r.fields = append(r.fields, field{name: "row_id", id: rowID})
		changes := b.read(changed.Columns, &logical.Source{Name: changed.Name, Table: changed})
		key, s := b.columns.Ref(changes.fields[0].id), &scope{}
		if r.node = r.node.Joined(plan.Anti, changes.node, plan.Test(plan.Equal, b.columns.Ref(rowID), key)); affected {
			r.node.Kind = plan.Inner
		} else if len(assigned) > 0 {
			r.node.Kind = plan.Left
		}
		for i, position := range assigned {
			r.fields[position].id = b.column(s, scalar.Case(scalar.Missing(key), b.columns.Ref(r.fields[position].id), b.columns.Ref(changes.fields[i+1].id)))
		}
		if r.node = attach(r.node, s.steps); affected {
			return b.result(relation{r.node, r.fields[:len(table.Columns)]})
		}
		r.node = &logical.Node{Op: logical.Sort, Inputs: []*logical.Node{r.node}, Order: []plan.SortKey{{Column: rowID}}}
		return b.result(r)
	})
}
