package optimize

import (
	"cmp"
	"slices"

	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/logical"
)

// mostRelations is how many inputs are ordered together. Any more are ordered
// among themselves first.
const mostRelations = 256

// mask is a set of a graph's relations.
type mask [mostRelations / 64]uint64

func only(relation int) (m mask) {
	m[relation/64] = 1 << (relation % 64)
	return m
}

func (m mask) or(o mask) mask    { return mask{m[0] | o[0], m[1] | o[1], m[2] | o[2], m[3] | o[3]} }
func (m mask) meets(o mask) bool { return m[0]&o[0]|m[1]&o[1]|m[2]&o[2]|m[3]&o[3] != 0 }
func (m mask) has(o mask) bool   { return m.or(o) == m }

// graph is a tree of joins taken apart.
type graph struct {
	*optimiser
	relations  []*relation
	conditions []*condition
	classes    []*class
}

// relation is an input of the joins.
type relation struct {
	node    *logical.Node
	outputs logical.Set
	// join is set if the relation is the right side of a join that is not inner. That
	// join can be made with any rows that have the relations it needs.
	join  *logical.Node
	needs mask
	keys  [][2]side
	share float64
}

// condition is one that no class covers.
type condition struct {
	expr  *plan.Expr
	reads mask
	share float64
	// sides are what each argument of an equality reads.
	sides [2]mask
	key   [2]side
}

// class is columns that are all equal, one from each of some relations, those
// with the fewest values first.
type class struct {
	reads   mask
	members []member
}

type member struct {
	column *plan.Expr
	in     mask
	side
}

// of returns the column that stands for the class in some relations.
func (c *class) of(relations mask) *member {
	return &c.members[slices.IndexFunc(c.members, func(m member) bool { return relations.meets(m.in) })]
}

func reorderable(n *logical.Node) bool {
	if slices.ContainsFunc(n.Exprs, (*plan.Expr).IsVolatile) {
		return false
	}
	return n.Op == logical.Join && n.Kind != plan.Full || n.Op == logical.Filter && reorderable(n.Input())
}

// collect takes n apart, leaving room for so many more relations.
func (g *graph) collect(n *logical.Node, room int) (conditions []*plan.Expr) {
	switch {
	case !reorderable(n) || room < 2:
		n = g.reorder(n)
		g.relations = append(g.relations, &relation{node: n, outputs: n.Outputs()})
		return nil
	case n.Op == logical.Filter:
		return append(g.collect(n.Input(), room), n.Exprs...)
	}
	before := len(g.relations)
	conditions = g.collect(n.Input(), room-1)
	if n.Kind == plan.Inner {
		return slices.Concat(conditions, g.collect(n.Inputs[1], room-(len(g.relations)-before)), n.Exprs)
	}
	r := &relation{node: g.reorder(n.Inputs[1]), join: n}
	left, right := n.Input().Outputs(), r.node.Outputs()
	r.outputs, r.needs = right.Plus(logical.SetOf(n.Columns...)), g.reads(n.Exprs...)
	keys, rest := g.keysOf(n.Exprs, left, right)
	r.keys, r.share, g.relations = keys, g.selectivity(rest), append(g.relations, r)
	return conditions
}

func (g *graph) reads(exprs ...*plan.Expr) (m mask) {
	columns := logical.Reads(exprs...)
	for i, r := range g.relations {
		if r.outputs.Meets(columns) {
			m = m.or(only(i))
		}
	}
	return m
}

// connect files the conditions as classes and others.
func (g *graph) connect(conditions []*plan.Expr) {
	var dependent mask
	for i, r := range g.relations {
		if r.join != nil {
			dependent = dependent.or(only(i))
		}
	}
	equal := classes{}
	var firsts []int
	for _, e := range conditions {
		c := &condition{expr: e, reads: g.reads(e)}
		if isColumnEquality(e) && !c.reads.meets(dependent) {
			equal.merge(e.Args[0], e.Args[1])
			firsts = append(firsts, e.Args[0].Column)
			continue
		}
		if c.share = g.selectivity([]*plan.Expr{e}); e.Op == plan.Equal || e.Op == plan.NotDistinct {
			c.sides, c.key = [2]mask{g.reads(e.Args[0]), g.reads(e.Args[1])}, [2]side{g.sideOf(e.Args[0]), g.sideOf(e.Args[1])}
		}
		g.conditions = append(g.conditions, c)
	}
	done := map[*[]*plan.Expr]bool{}
	for _, first := range firsts {
		if columns := equal[first]; !done[columns] {
			done[columns] = true
			g.addClass(*columns)
		}
	}
}

func (g *graph) addClass(columns []*plan.Expr) {
	c := &class{}
	for _, column := range columns {
		if in := g.reads(column); c.reads.meets(in) {
			g.conditions = append(g.conditions, &condition{expr: plan.Test(plan.Equal, c.of(in).column, column), reads: in, share: fewRows})
		} else {
			c.reads, c.members = c.reads.or(in), append(c.members, member{column, in, g.sideOf(column)})
		}
	}
	slices.SortStableFunc(c.members, func(a, b member) int { return cmp.Compare(a.distinct, b.distinct) })
	g.classes = append(g.classes, c)
}
