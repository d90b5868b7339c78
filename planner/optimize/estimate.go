package optimize

import (
	"math"
	"slices"

	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/logical"
)

const (
	// usualRounds is the guessed depth of a recursion.
	usualRounds = 100
	// usualYield is the guessed number of rows that a table function makes of one.
	usualYield = 10
	// mostRows keeps the product of many cross joins finite.
	mostRows = 1e100
)

// estimateAll sets every node's estimate and every column's facts.
func (o *optimiser) estimateAll() { o.Walk(o.describe) }

// estimate does the same for one subtree, and returns its rows.
func (o *optimiser) estimate(n *logical.Node) float64 {
	n.Walk(func(n *logical.Node) {
		if n.Op == logical.Reuse && n.Shared.Root.Rows == 0 {
			o.estimate(n.Shared.Root)
		}
		o.describe(n)
	})
	return n.Rows
}

func (o *optimiser) describe(n *logical.Node) {
	for _, id := range n.Columns {
		column := o.columns.At(id)
		if n.Op != logical.Reuse {
			column.Facts = logical.Facts{Width: usualWidth(column.Type), Origin: n}
		}
	}
	if len(n.Inputs) > 0 {
		n.Rows = n.Input().Rows
	}
	switch n.Op {
	case logical.Read:
		o.describeSource(n)
	case logical.Filter:
		n.Rows *= o.selectivity(n.Exprs)
	case logical.Map, logical.Expand:
		for i, id := range n.Columns {
			var values []*plan.Expr
			for list := range slices.Chunk(n.Exprs, len(n.Columns)) {
				values = append(values, list[i])
			}
			o.columns.At(id).Facts = o.factsOf(values...)
		}
		n.Rows *= float64(len(n.Exprs) / len(n.Columns))
	case logical.Join:
		keys, rest := o.keysOf(n.Exprs, n.Input().Outputs(), n.Inputs[1].Outputs())
		n.Rows = joinRows(n.Kind, n.Input().Rows, n.Inputs[1].Rows, keys, o.selectivity(rest))
	case logical.Aggregate:
		n.Rows = o.groups(n.Keys, n.Rows)
	case logical.Apply:
		n.Rows *= usualYield
	case logical.Limit:
		n.Rows = min(n.Rows, float64(n.Count))
	case logical.Union, logical.Reuse:
		o.describeCopies(n)
	case logical.Recursive:
		n.Rows = usualRounds * (n.Rows + 1)
	case logical.Working:
		if n.Rows = usualRounds; n.All {
			n.Rows *= n.Rows * n.Rows
		}
	}
	n.Rows = min(max(n.Rows, 1), mostRows)
}

func (o *optimiser) describeCopies(n *logical.Node) {
	if n.Op == logical.Reuse {
		n.Rows = n.Shared.Root.Rows
	}
	for _, input := range n.Inputs[min(1, len(n.Inputs)):] {
		n.Rows += input.Rows
	}
	for i, id := range n.Columns {
		var values []*plan.Expr
		for _, from := range n.From {
			values = append(values, o.columns.Ref(from[i]))
		}
		o.columns.At(id).Facts = o.factsOf(values...)
	}
}

// groups estimates the distinct values of some columns among so many rows.
func (o *optimiser) groups(keys []int, rows float64) float64 {
	byOrigin := map[*logical.Node]float64{}
	possible := 1.0
	for _, key := range keys {
		count, origin := o.distinct(o.columns.Ref(key)), o.columns.At(key).Origin
		if origin != nil { // one table's columns have no more combinations than it has rows
			before := max(byOrigin[origin], 1)
			byOrigin[origin] = max(min(before*count, origin.Rows), before)
			count = byOrigin[origin] / before
		}
		possible *= count
	}
	if possible > 100*rows {
		return rows
	}
	return possible * -math.Expm1(-rows/possible)
}

// side describes one side of an equality between two inputs of a join.
type side struct {
	distinct float64
	origin   *logical.Node
}

func (o *optimiser) sideOf(e *plan.Expr) side { return side{o.distinct(e), o.origin(e)} }

// keysOf describes the conditions that equate the two inputs, and returns the others.
func (o *optimiser) keysOf(conditions []*plan.Expr, left, right logical.Set) (keys [][2]side, rest []*plan.Expr) {
	for _, c := range conditions {
		if l, r, ok := logical.Equates(c, left, right); ok {
			keys = append(keys, [2]side{o.sideOf(l), o.sideOf(r)})
		} else {
			rest = append(rest, c)
		}
	}
	return keys, rest
}

// joinRows estimates a join's output. share is that of its other conditions.
func joinRows(kind plan.JoinKind, left, right float64, keys [][2]side, share float64) float64 {
	// The two sides' keys are taken to be drawn from the smaller of their domains,
	// unless one side is known to have more values than that.
	domain, widest, covered := 1.0, 1.0, 1.0
	for _, key := range keys {
		l, r := key[0].distinct, key[1].distinct
		size := max(min(l, left), min(r, right))
		if smaller := min(l, r); !math.IsInf(smaller, 1) {
			size = max(size, smaller)
		}
		domain, widest, covered = domain*size, max(widest, size), min(covered, min(r, right)/size)
	}
	for s := 0; s < 2 && len(keys) > 1; s++ { // a key of several columns has no more values than its table has rows
		if origin := keys[0][s].origin; origin != nil && !slices.ContainsFunc(keys, func(key [2]side) bool { return key[s].origin != origin }) {
			domain = min(domain, max(origin.Rows, widest))
		}
	}
	pairs := left * right / domain * share
	matched := min(left*covered, pairs)
	switch kind {
	case plan.Inner:
		return pairs
	case plan.Left:
		return max(pairs, left)
	case plan.Full:
		return max(pairs, left+right)
	case plan.Semi:
		return matched
	case plan.Anti:
		return max(left-matched, left*someRows)
	}
	return left
}
