package optimize

import (
	"slices"

	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/logical"
)

const (
	// mostExhaustive is the most relations for which every order is costed.
	mostExhaustive = 12
	// What a row costs to look up and to put in a table, where emitting one costs 1.
	probeCost = 0.3
	buildCost = 3
)

// orderJoins picks the cheapest order for each tree of joins.
func (o *optimiser) orderJoins() { o.EachTree(o.reorder) }

func (o *optimiser) reorder(n *logical.Node) *logical.Node {
	if !reorderable(n) {
		for i, input := range n.Inputs {
			n.Inputs[i] = o.reorder(input)
		}
		return n
	}
	g := &graph{optimiser: o}
	g.connect(g.collect(n, mostRelations))
	leaves := g.leaves()
	var best *tree
	if len(leaves) <= mostExhaustive {
		best = g.exhaustive(leaves)
	}
	if best == nil {
		best = g.greedy(leaves)
	}
	var constant []*plan.Expr
	for _, c := range g.conditions {
		if c.reads == (mask{}) {
			constant = append(constant, c.expr)
		}
	}
	ordered := g.assemble(best).Filtered(constant...)
	ordered.Rows = best.rows
	return ordered
}

// tree is one way to join some relations.
type tree struct {
	has, neighbours mask
	rows, cost      float64
	// oneRow marks a relation that can be crossed with anything.
	oneRow bool
	// Either relation is set, or the two sides.
	relation    *relation
	left, right *tree
}

// dependent reports whether t can only be the right side of its own join.
func (t *tree) dependent() bool { return t.relation != nil && t.relation.join != nil }

func (g *graph) leaves() []*tree {
	links := make([]mask, 0, len(g.conditions)+len(g.classes))
	for _, c := range g.conditions {
		links = append(links, c.reads)
	}
	for _, c := range g.classes {
		links = append(links, c.reads)
	}
	leaves := make([]*tree, len(g.relations))
	for i, r := range g.relations {
		leaves[i] = &tree{has: only(i), rows: max(r.node.Rows, 1), relation: r, oneRow: r.node.HasOneRow()}
		for _, link := range links {
			if link.meets(only(i)) {
				leaves[i].neighbours = leaves[i].neighbours.or(link)
			}
		}
	}
	return leaves
}

// linked reports whether two trees can be joined on some condition.
func linked(a, b *tree) bool {
	if a.dependent() {
		a, b = b, a
	}
	if b.dependent() {
		return !a.dependent() && a.has.has(b.relation.needs)
	}
	return a.oneRow || b.oneRow || a.neighbours.meets(b.has)
}

// due reports whether a condition is to be tested by the join of two trees.
func (c *condition) due(a, b *tree) bool {
	return a.has.or(b.has).has(c.reads) && !a.has.has(c.reads) && (b.dependent() || !b.has.has(c.reads))
}

func (g *graph) pair(a, b *tree) tree {
	if a.dependent() {
		a, b = b, a
	}
	var buffer [4][2]side
	keys, share := buffer[:0], 1.0
	for _, c := range g.conditions {
		switch {
		case !c.due(a, b):
		case !b.dependent() && c.sides[0].meets(a.has) && a.has.has(c.sides[0]) && c.sides[1].meets(b.has) && b.has.has(c.sides[1]):
			keys = append(keys, c.key)
		case !b.dependent() && c.sides[0].meets(b.has) && b.has.has(c.sides[0]) && c.sides[1].meets(a.has) && a.has.has(c.sides[1]):
			keys = append(keys, [2]side{c.key[1], c.key[0]})
		default:
			share *= c.share
		}
	}
	for _, c := range g.classes {
		if c.reads.meets(a.has) && c.reads.meets(b.has) {
			keys = append(keys, [2]side{c.of(a.has).side, c.of(b.has).side})
		}
	}
	t := tree{has: a.has.or(b.has), neighbours: a.neighbours.or(b.neighbours), left: a, right: b}
	// The join's work is in the pairs that it meets, whether or not they then pass.
	work := joinRows(plan.Inner, a.rows, b.rows, keys, 1)
	if t.rows = work * share; b.dependent() {
		r := b.relation
		work = joinRows(r.join.Kind, a.rows, b.rows, r.keys, r.share)
		t.rows = work * share
	}
	t.rows = min(max(t.rows, 1), mostRows)
	t.cost = a.cost + b.cost + work + probeCost*max(a.rows, b.rows) + buildCost*min(a.rows, b.rows)
	return t
}

// exhaustive finds the cheapest tree that needs no cross join, if there is one.
func (g *graph) exhaustive(leaves []*tree) *tree {
	best := make([]*tree, 1<<len(leaves))
	for i, leaf := range leaves {
		best[1<<i] = leaf
	}
	for set := 1; set < len(best); set++ {
		for part := (set - 1) & set; part > set^part; part = (part - 1) & set {
			a, b := best[part], best[set^part]
			if a == nil || b == nil || best[set] != nil && a.cost+b.cost >= best[set].cost || !linked(a, b) {
				continue
			}
			if t := g.pair(a, b); best[set] == nil {
				best[set] = new(t)
			} else if t.cost < best[set].cost {
				*best[set] = t
			}
		}
	}
	return best[len(best)-1]
}

// greedy keeps making the join that gives the fewest rows.
func (g *graph) greedy(trees []*tree) *tree {
	for len(trees) > 1 {
		var best tree
		for _, crossing := range []bool{false, true} {
			for i, a := range trees {
				for _, b := range trees[:i] {
					if !linked(a, b) && (!crossing || a.dependent() || b.dependent()) {
						continue
					}
					if t := g.pair(a, b); best.left == nil || t.rows < best.rows {
						best = t
					}
				}
			}
			if best.left != nil {
				break
			}
		}
		trees = append(slices.DeleteFunc(trees, func(t *tree) bool { return t == best.left || t == best.right }), &best)
	}
	return trees[0]
}

func (g *graph) assemble(t *tree) *logical.Node {
	var conditions []*plan.Expr
	if t.relation != nil {
		for _, c := range g.conditions {
			if c.reads == t.has && !t.dependent() {
				conditions = append(conditions, c.expr)
			}
		}
		return t.relation.node.Filtered(conditions...)
	}
	for _, c := range g.classes {
		if c.reads.meets(t.left.has) && c.reads.meets(t.right.has) {
			conditions = append(conditions, plan.Test(plan.Equal, c.of(t.left.has).column, c.of(t.right.has).column))
		}
	}
	for _, c := range g.conditions {
		if c.due(t.left, t.right) {
			conditions = append(conditions, c.expr)
		}
	}
	left, right := g.assemble(t.left), g.assemble(t.right)
	if !t.right.dependent() {
		return left.Joined(plan.Inner, right, conditions...)
	}
	join := t.right.relation.join
	join.Inputs = []*logical.Node{left, right}
	return join.Filtered(conditions...)
}
