package optimize

import (
	"math"

	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/logical"
)

// Guesses at the share of rows that pass a condition of which little is known.
const (
	fewRows  = 0.05
	someRows = 0.3
)

// selectivity estimates the share of rows for which all the conditions hold.
// Limits on one column are taken together, since they are far from independent.
func (o *optimiser) selectivity(conditions []*plan.Expr) float64 {
	share := 1.0
	var limited []int
	ranges := map[int]logical.Bounds{}
	for _, c := range conditions {
		if !isConstantTest(c) || c.Op < plan.Less || c.Op == plan.In || !o.bounds(c.Args[0]).Known {
			share *= o.share(c)
			continue
		}
		id, x := c.Args[0].Column, c.Args[1].Value.Int
		left, seen := ranges[id]
		if !seen {
			left, limited = o.bounds(c.Args[0]), append(limited, id)
		}
		if c.Op <= plan.LessOrEqual {
			left.High = min(left.High, x)
		} else {
			left.Low = max(left.Low, x)
		}
		ranges[id] = left
	}
	for _, id := range limited {
		share *= max(span(ranges[id]), 1) / span(o.bounds(o.columns.Ref(id)))
	}
	return share
}

func (o *optimiser) share(c *plan.Expr) float64 {
	switch c.Op {
	case plan.And:
		return o.selectivity(c.Args)
	case plan.Or:
		missed := 1.0
		for i := range c.Args {
			missed *= 1 - o.selectivity(c.Args[i:i+1])
		}
		return 1 - missed
	case plan.Not:
		return max(1-o.share(c.Args[0]), fewRows)
	case plan.Equal, plan.NotDistinct:
		return o.equalShare(c.Args[0], c.Args[1], 1)
	case plan.NotEqual:
		return max(1-o.equalShare(c.Args[0], c.Args[1], 1), someRows)
	case plan.In:
		return o.equalShare(c.Args[0], c.Args[0], len(c.Values))
	case plan.IsNull:
		if c.Args[0].Op == plan.Column {
			return max(o.columns.At(c.Args[0].Column).NullShare, fewRows)
		}
		return fewRows
	case plan.Call:
		if c.Name == "like" {
			return fewRows
		}
	}
	return someRows
}

func (o *optimiser) equalShare(a, b *plan.Expr, values int) float64 {
	count := max(o.distinct(a), o.distinct(b))
	if a.Op == plan.Call || math.IsInf(count, 1) { // a function usually has fewer values than its arguments
		count = min(count, 1/fewRows)
	}
	return min(float64(values)/count, 1)
}
