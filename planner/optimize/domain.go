package optimize

import (
	"math"
	"slices"

	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/logical"
	"github.com/sphereql/sphere/planner/scalar"
)

// fewEnough is how many times smaller than a subquery's input the outer side must
// be for it to pay to keep its rows and narrow that input by them.
const fewEnough = 8

// domain is the distinct values of the outer columns that a lateral join's right
// side reads. Joining the side's tables with it, and carrying its columns up
// through every operator, computes the side for all those values at once. The
// method is Neumann and Kemper's.
type domain struct {
	*optimiser
	join  *logical.Node
	outer []int
	// varying is outer, and the mark of each recursive query being pushed into.
	varying logical.Set

	values *logical.Node
	held   []int
}

// instance returns the domain with columns of its own.
func (d *domain) instance() (*logical.Node, []int) {
	columns := d.columns
	if d.values == nil {
		d.join.Inputs[0] = logical.Share(d.join.Input(), d.join.Input().Outputs().List())
		left, rename := columns.Again(d.join.Input())
		d.held = logical.Renamed(d.outer, rename)
		d.values = logical.Share(left.Deduplicated(d.held), d.held)
	}
	n, rename := columns.Again(d.values)
	return n, logical.Renamed(d.held, rename)
}

// localise makes expressions read local columns for the outer ones.
func (d *domain) localise(exprs []*plan.Expr, local []int) {
	for i, e := range exprs {
		exprs[i] = logical.Renumber(e, func(id int) int {
			if at := slices.Index(d.outer, id); at >= 0 {
				return local[at]
			}
			return id
		})
	}
}

// push returns n computed for the whole domain, and the columns that say for
// which value each row is. It may give rows for other values too.
func (d *domain) push(n *logical.Node) (_ *logical.Node, local []int) {
	columns := d.columns
	if canHoist(n, d.varying) {
		return d.attach(hoist(n, d.varying))
	}
	switch n.Op {
	case logical.Join:
		return d.pushIntoJoin(n)
	case logical.Limit:
		return d.pushIntoLimit(n)
	case logical.Working:
		local = logical.Renamed(d.outer, columns.Copy)
		n.Columns = append(n.Columns, local...)
		return n, local
	case logical.Union, logical.Recursive:
		if n.Op == logical.Recursive {
			d.varying = d.varying.Plus(logical.SetOf(n.Of))
		}
		for i, input := range n.Inputs {
			n.Inputs[i], local = d.push(input)
			n.From[i] = append(n.From[i], local...)
		}
		local = logical.Renamed(d.outer, columns.Copy)
		n.Columns = append(n.Columns, local...)
		return n, local
	}
	n.Inputs[0], local = d.push(n.Input())
	d.localise(n.Exprs, local)
	global := n.Op == logical.Aggregate && len(n.Keys) == 0
	if n.Op == logical.Aggregate || n.Op == logical.Window {
		n.Keys = slices.Concat(n.Keys, local)
	}
	if !global {
		return n, local
	}
	all, own := d.instance()
	return d.fillEmptyGroups(all.Joined(plan.Left, n, d.allSame(own, local)...), n), own
}

// attach joins the domain with rows that no longer depend on it. If the conditions
// equate every outer column with something of the rows' own, that can stand in.
func (d *domain) attach(n *logical.Node, conditions []*plan.Expr) (*logical.Node, []int) {
	columns, own := d.columns, n.Outputs()
	equals := make([]*plan.Expr, len(d.outer))
	for _, c := range conditions {
		for side := 0; side < 2 && c.Op == plan.Equal; side++ {
			outer, inner := c.Args[side], c.Args[1-side]
			if at := slices.Index(d.outer, outer.Column); at >= 0 && outer.Op == plan.Column && within(own)(inner) && harmless(inner) &&
				inner.Type.Physical() == outer.Type.Physical() {
				equals[at] = inner
			}
		}
	}
	if slices.Contains(equals, nil) || !n.Any(isLateral) && d.estimate(d.join.Input())*fewEnough < d.estimate(n) {
		values, local := d.instance()
		d.localise(conditions, local)
		return n.Joined(plan.Inner, values, conditions...), local
	}
	local := logical.Renamed(d.outer, columns.Copy)
	d.localise(conditions, local)
	for i, c := range conditions { // x = x only says that x is not NULL
		if c = logical.Substitute(c, local, equals); c.Op == plan.Equal && c.Args[0].Same(c.Args[1]) {
			conditions[i] = scalar.Not(scalar.Missing(c.Args[0]))
		}
	}
	return n.Mapped(local, equals).Filtered(conditions...), local
}

func isLateral(n *logical.Node) bool { return n.Lateral }

func (d *domain) pushIntoJoin(n *logical.Node) (_ *logical.Node, local []int) {
	left, right := n.Inputs[0], n.Inputs[1]
	recursing := right.Free().Meets(d.varying.Minus(logical.SetOf(d.outer...)))
	switch {
	case n.Kind == plan.Inner && !n.Lateral && !left.Free().Meets(d.varying):
		n.Inputs[1], local = d.push(right)
	case n.Kind == plan.Full || recursing:
		var other []int
		n.Inputs[0], local = d.push(left)
		n.Inputs[1], other = d.push(right)
		d.localise(n.Exprs, local)
		if n.Exprs = append(d.allSame(local, other), n.Exprs...); n.Kind != plan.Full {
			return n, local
		}
		columns := d.columns
		either := make([]*plan.Expr, len(local))
		for i := range local {
			either[i] = scalar.Coalesce(columns.Ref(local[i]), columns.Ref(other[i]))
		}
		local = logical.Renamed(local, columns.Copy)
		return n.Mapped(local, either), local
	default: // the right side now reads the left, and has its own turn later
		n.Inputs[0], local = d.push(left)
		n.Lateral = n.Lateral || right.Free().Meets(d.varying)
		right.Walk(func(inner *logical.Node) { d.localise(inner.Exprs, local) })
	}
	d.localise(n.Exprs, local)
	return n, local
}

// pushIntoLimit keeps the first rows for each value of the domain.
func (d *domain) pushIntoLimit(n *logical.Node) (*logical.Node, []int) {
	sorted := n.Input()
	for sorted.Op == logical.Map || sorted.Op == logical.Filter {
		sorted = sorted.Input()
	}
	var order []plan.SortKey
	if sorted.Op == logical.Sort {
		order = slices.Clone(sorted.Order)
	}
	input, local := d.push(n.Input())
	numbered, id := d.columns.Numbered(input, slices.Clone(local), order)
	number := d.columns.Ref(id)
	last := plan.Int(n.Offset + min(n.Count, math.MaxInt64-n.Offset))
	return numbered.Filtered(plan.Test(plan.Greater, number, plan.Int(n.Offset)), plan.Test(plan.LessOrEqual, number, last)), local
}
