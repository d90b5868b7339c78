package bind

import (
	"slices"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/logical"
	"github.com/sphereql/sphere/planner/parse"
	"github.com/sphereql/sphere/planner/scalar"
	"github.com/sphereql/sphere/wire/fault"
)

func (b *binder) join(s *scope, before []field, join *ast.Join) relation {
	defer b.descend()()
	if join.Right == nil {
		return b.table(s, before, join.Left)
	}
	kind, leftSide := map[ast.JoinType]plan.JoinKind{ast.LeftJoin: plan.Left, ast.RightJoin: plan.Right}[join.Tp], join.Left
	if real, ok := parse.MarkedJoin(join, parse.FullJoin); ok {
		kind, leftSide = plan.Full, real
	} else if real, ok := parse.MarkedJoin(join, parse.PositionalJoin); ok {
		refuse(join.On != nil || len(join.Using) > 0, "a condition on a POSITIONAL JOIN")
		return b.zip(b.table(s, before, real), b.table(s, nil, join.Right))
	}
	left := b.table(s, before, leftSide)
	laterals := b.laterals
	right := b.table(s, slices.Concat(before, left.fields), join.Right)
	lateral := b.laterals != laterals && right.node.Free().Meets(left.node.Outputs())
	refuse(lateral && kind >= plan.Right, "LATERAL on the right of a RIGHT or FULL join")
	distinctTables(left.fields, right.fields)

	on := &scope{parent: s, fields: slices.Concat(left.fields, right.fields)}
	node := left.node.Joined(kind, right.node)
	if node.Lateral = lateral; kind == plan.Right {
		node.Kind, node.Inputs = plan.Left, []*logical.Node{right.node, left.node}
	}
	switch {
	case join.NaturalJoin || len(join.Using) > 0:
		return b.using(node, kind, left, right, sharedNames(join, left.fields, right.fields))
	case join.On == nil:
	case kind == plan.Inner:
		node = attach(node, b.conditions(on, "ON", join.On.Expr))
	default:
		steps := b.conditions(on, "ON", join.On.Expr)
		if kind == plan.Full && slices.ContainsFunc(steps, func(step *logical.Node) bool { return step.Op == logical.Join }) {
			left.node, right.node = shareAll(left.node), shareAll(right.node)
			node.Inputs = []*logical.Node{left.node, right.node}
		}
		if b.outerCondition(node, steps); node.Lateral && kind == plan.Full {
			node = b.fullByParts(s, node, left, right, join.On.Expr)
		}
	}
	return relation{node, on.fields}
}

// zip pairs rows by their places, and keeps their order.
func (b *binder) zip(left, right relation) relation {
	distinctTables(left.fields, right.fields)
	lefts, l := b.columns.Numbered(left.node, nil, nil)
	rights, r := b.columns.Numbered(right.node, nil, nil)
	paired := plan.Test(plan.Equal, b.columns.Ref(l), b.columns.Ref(r))
	uneven := scalar.Fail(paired.Type, fault.BadValue, "the two sides of a POSITIONAL JOIN have different numbers of rows")
	node := lefts.Joined(plan.Full, rights, paired).Filtered(scalar.Coalesce(paired, uneven))
	return relation{&logical.Node{Op: logical.Sort, Inputs: []*logical.Node{node}, Order: []plan.SortKey{{Column: l}}}, slices.Concat(left.fields, right.fields)}
}

func distinctTables(left, right []field) {
	for i, r := range right {
		if r.table == "" || i > 0 && right[i-1].table == r.table {
			continue
		}
		if slices.ContainsFunc(left, func(l field) bool {
			return strings.EqualFold(l.table, r.table) && strings.EqualFold(l.database, r.database)
		}) {
			fail(fault.Ambiguous, "two tables are called %q; give one an alias", r.table)
		}
	}
}

// outerCondition gives an outer join its ON. A subquery runs on the side whose
// columns it reads; if that is both, the right side runs for each left row.
func (b *binder) outerCondition(join *logical.Node, steps []*logical.Node) {
	for _, step := range steps {
		uses := step.Uses()
		if step.Op == logical.Filter {
			join.Exprs = append(join.Exprs, step.Exprs...)
			continue
		}
		if step.Op == logical.Join {
			uses = uses.Plus(step.Inputs[1].Free())
			if step.Kind == plan.Semi || step.Kind == plan.Anti {
				mark := b.columns.New("exists", schema.Of(schema.Boolean))
				join.Exprs = append(join.Exprs, negated(step.Kind == plan.Anti, b.columns.Ref(mark)))
				step.Kind, step.Columns = plan.Mark, []int{mark}
			}
		}
		side := 0
		if uses.Meets(join.Inputs[1].Outputs()) {
			side, join.Lateral = 1, join.Lateral || uses.Meets(join.Input().Outputs())
		}
		join.Inputs[side] = attach(join.Inputs[side], []*logical.Node{step})
	}
}

func shareAll(n *logical.Node) *logical.Node { return logical.Share(n, n.Outputs().List()) }

// fullByParts spells a FULL join whose right side runs for each left row as a LEFT
// join, followed by the right rows that have no match.
func (b *binder) fullByParts(s *scope, join *logical.Node, left, right relation, on ast.ExprNode) *logical.Node {
	union := &logical.Node{Op: logical.Union, Columns: slices.Concat(left.node.Outputs().List(), right.node.Outputs().List())}
	join.Kind = plan.Left
	matched, rename := b.columns.Again(join)
	union.From = [][]int{logical.Renamed(union.Columns, rename)}

	lefts, _ := b.again(left)
	rights, rename := b.again(right)
	inner := &scope{parent: &scope{parent: s, fields: rights.fields}, fields: lefts.fields}
	unmatched := rights.node.Joined(plan.Anti, attach(lefts.node, b.conditions(inner, "ON", on)))
	unmatched.Lateral = true
	nulls, from := &scope{}, logical.Renamed(union.Columns, rename)
	for i, id := range left.node.Outputs().List() {
		from[i] = b.column(nulls, plan.Null(b.columns.At(id).Type))
	}
	union.Inputs, union.From = []*logical.Node{matched, attach(unmatched, nulls.steps)}, append(union.From, from)
	return union
}

func sharedNames(join *ast.Join, left, right []field) []*ast.ColumnName {
	if !join.NaturalJoin {
		return join.Using
	}
	var names []*ast.ColumnName
	for _, f := range left {
		if name := (&ast.ColumnName{Name: ast.NewCIStr(f.name)}); !f.hidden && findField(right, name) != 0 {
			names = append(names, name)
		}
	}
	return names
}

// using joins on the named columns, each pair of which becomes one, listed first.
func (b *binder) using(node *logical.Node, kind plan.JoinKind, left, right relation, names []*ast.ColumnName) relation {
	s, rest := &scope{}, slices.Concat(left.fields, right.fields)
	var merged []field
	for _, name := range names {
		l, r := findField(left.fields, name), findField(right.fields, name)
		if l == 0 || r == 0 {
			fail(fault.UnknownColumn, "USING names %q, which is not a column of both sides", name.Name.O)
		}
		node.Exprs = append(node.Exprs, must(scalar.Compare(plan.Equal, b.columns.Ref(l), b.columns.Ref(r))))
		id := l
		switch kind {
		case plan.Right:
			id = r
		case plan.Full:
			id = b.column(s, scalar.Coalesce(must(scalar.Unify(b.columns.Ref(l), b.columns.Ref(r)))...))
		}
		merged = append(merged, field{name: name.Name.O, id: id})
		for i, f := range rest {
			rest[i].hidden = f.hidden || f.answersTo(name)
		}
	}
	return relation{attach(node, s.steps), append(merged, rest...)}
}
