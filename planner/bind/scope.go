package bind

import (
	"slices"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/logical"
	"github.com/sphereql/sphere/planner/scalar"
	"github.com/sphereql/sphere/wire/fault"
)

// field is a column under the names by which a query knows it.
type field struct {
	database, table, name string
	id                    int
	// hidden marks a column that USING merged, which only a qualified name reaches.
	hidden bool
}

// relation is a bound table or query.
type relation struct {
	node   *logical.Node
	fields []field
}

func (r relation) ids() []int {
	ids := make([]int, len(r.fields))
	for i, f := range r.fields {
		ids[i] = f.id
	}
	return ids
}

func (r relation) names() (names []string) {
	for _, f := range r.fields {
		names = append(names, f.name)
	}
	return names
}

// again returns a copy of a relation with new columns, and the mapping to them.
func (b *binder) again(r relation) (relation, func(id int) int) {
	node, rename := b.columns.Again(r.node)
	fields := slices.Clone(r.fields)
	for i := range fields {
		fields[i].id = rename(fields[i].id)
	}
	return relation{node, fields}, rename
}

// item is an entry of a select list.
type item struct {
	name string
	// node is nil for a column of a star.
	node  ast.ExprNode
	value *plan.Expr
	// id is set once the select list has been computed.
	id int
}

// scope is one query block while its expressions are bound.
type scope struct {
	parent *scope
	fields []field
	ctes   map[string]*cte
	// outer holds the columns of enclosing blocks that this one has named.
	outer logical.Set

	// clause names what is being bound, for messages.
	clause string
	// steps are operators that the clause's expressions need run first, such as
	// the joins with their subqueries. Each lacks its first input.
	steps []*logical.Node

	items []*item
	// What the clause may use.
	aliases, aggregates, windows bool
	grouping                     grouping
	namedWindows                 []ast.WindowSpec
}

// enter begins a clause that may use no aliases, aggregates or windows.
func (s *scope) enter(clause string) {
	s.clause, s.aliases, s.aggregates, s.windows = clause, false, false, false
}

func (s *scope) takeSteps() []*logical.Node {
	steps := s.steps
	s.steps = nil
	return steps
}

// attach runs steps on the rows of a node.
func attach(node *logical.Node, steps []*logical.Node) *logical.Node {
	for _, step := range steps {
		step.Inputs[0], node = node, step
	}
	return node
}

// noInput stands for the first input that a step lacks.
var noInput *logical.Node

// column returns a column that holds e's values, adding a step if there is none.
func (b *binder) column(s *scope, e *plan.Expr) int {
	if e.Op == plan.Column && !s.outer.Has(e.Column) {
		return e.Column
	}
	if n := len(s.steps); n > 0 && s.steps[n-1].Op == logical.Map {
		last := s.steps[n-1]
		if i := slices.IndexFunc(last.Exprs, e.Same); i >= 0 && !e.IsVolatile() {
			return last.Columns[i]
		}
		if !logical.Reads(e).Meets(logical.SetOf(last.Columns...)) {
			last.Columns, last.Exprs = append(last.Columns, b.columns.For(e)), append(last.Exprs, e)
			return last.Columns[len(last.Columns)-1]
		}
	}
	id := b.columns.For(e)
	s.steps = append(s.steps, noInput.Mapped([]int{id}, []*plan.Expr{e}))
	return id
}

// mostRepeated is the size above which an expression is not written out twice.
// Smaller ones are, so that they stay under whatever CASE guards them.
const mostRepeated = 200

// once returns e in a form that may be used several times.
func (b *binder) once(s *scope, e *plan.Expr) *plan.Expr {
	if scalar.Size(e, mostRepeated) > mostRepeated || e.IsVolatile() {
		return b.columns.Ref(b.column(s, e))
	}
	return e
}

func (f field) answersTo(name *ast.ColumnName) bool {
	if !strings.EqualFold(f.name, name.Name.O) {
		return false
	}
	if name.Table.O == "" {
		return !f.hidden
	}
	return strings.EqualFold(f.table, name.Table.O) && (name.Schema.O == "" || strings.EqualFold(f.database, name.Schema.O))
}

func spell(name *ast.ColumnName) string {
	return strings.TrimLeft(name.Schema.O+"."+name.Table.O+"."+name.Name.O, ".")
}

// findField returns the column that a name means among fields, or 0.
func findField(fields []field, name *ast.ColumnName) (id int) {
	for _, f := range fields {
		if !f.answersTo(name) {
			continue
		}
		if id != 0 && id != f.id {
			fail(fault.Ambiguous, "column %q is ambiguous; put its table's name in front", spell(name))
		}
		id = f.id
	}
	return id
}

// findItem returns the select list's entry of that name, or nil.
func (s *scope) findItem(name *ast.ColumnName) (found *item) {
	for _, it := range s.items {
		if name.Table.O != "" || !strings.EqualFold(it.name, name.Name.O) {
			continue
		}
		if found != nil && found.id != it.id {
			fail(fault.Ambiguous, "%q is ambiguous in %s: the select list has it twice", name.Name.O, s.clause)
		}
		found = it
	}
	return found
}

// isBare reports whether the item is just that name, and so no alias.
func (it *item) isBare(name *ast.ColumnName) bool {
	column, ok := it.node.(*ast.ColumnNameExpr)
	return ok && column.Name.Name.L == name.Name.L
}

// resolve finds a name in the nearest block that has it.
func (b *binder) resolve(s *scope, name *ast.ColumnName) *plan.Expr {
	for owner := s; owner != nil; owner = owner.parent {
		if e := b.resolveIn(owner, name); e != nil {
			s.borrow(owner, e.Columns(nil)...)
			return e
		}
	}
	var known []string
	tableKnown := false
	for owner := s; owner != nil; owner = owner.parent {
		for _, f := range owner.fields {
			if name.Table.O == "" || strings.EqualFold(f.table, name.Table.O) {
				known, tableKnown = append(known, f.name), true
			}
		}
	}
	hint := schema.Suggest(name.Name.O, known)
	if it := s.findItem(name); it != nil && hint == "" && !it.isBare(name) {
		hint = "; an alias of the select list cannot be used there"
	} else if name.Table.O != "" && !tableKnown {
		hint = ": no table here is called " + name.Table.O + schema.Suggest(name.Table.O, s.tableNames())
	}
	fail(fault.UnknownColumn, "unknown column %q in %s%s", spell(name), s.clause, hint)
	return nil
}

func (s *scope) tableNames() (names []string) {
	for ; s != nil; s = s.parent {
		for _, f := range s.fields {
			names = append(names, f.table)
		}
	}
	return slices.Compact(names)
}

// borrow records that s and the blocks up to owner read its columns.
func (s *scope) borrow(owner *scope, ids ...int) {
	for ; s != owner; s = s.parent {
		s.outer.Add(ids...)
	}
}

// resolveIn prefers a column to an alias, except where the column would be
// ungrouped, and in HAVING.
func (b *binder) resolveIn(s *scope, name *ast.ColumnName) *plan.Expr {
	if s.aliases {
		matches := func(f field) bool { return f.answersTo(name) }
		if s.clause == "HAVING" || s.grouping.exists() && s.clause != "GROUP BY" {
			for _, f := range s.fields {
				if matches(f) && s.grouping.find(b.columns.Ref(f.id)) >= 0 && findField(s.grouping.among(s.fields), name) != 0 {
					return b.columns.Ref(f.id)
				}
			}
		} else if slices.ContainsFunc(s.fields, matches) {
			return b.columns.Ref(findField(s.fields, name))
		}
		if it := s.findItem(name); it != nil {
			return b.itemValue(s, it)
		}
	}
	if id := findField(s.fields, name); id != 0 {
		return b.columns.Ref(id)
	}
	return nil
}

// itemValue is an entry of the select list, as the current clause sees it.
func (b *binder) itemValue(s *scope, it *item) *plan.Expr {
	switch {
	case it.id != 0:
		return b.columns.Ref(it.id)
	case it.value != nil:
		return it.value
	}
	aliases := s.aliases
	s.aliases = false
	defer func() { s.aliases = aliases }()
	return b.expr(s, it.node)
}
