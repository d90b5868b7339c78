package stage

import (
	"fmt"
	"slices"

	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/logical"
)

// mostLeaders is the most rows of each partition that are worth telling from the rest before sorting.
const mostLeaders = 100

// noteLeaders finds a filter that keeps only the first few rows of each of a window's partitions.
func (b *builder) noteLeaders(filter *logical.Node) {
	window := filter.Input()
	for window.Op == logical.Map {
		window = window.Input()
	}
	seesLater := func(call plan.AggregateCall) bool { return call.Name != "row_number" && call.Name != "rank" }
	if window.Op != logical.Window || len(window.Order) == 0 || slices.ContainsFunc(window.Calls, seesLater) {
		return
	}
	for _, c := range filter.Exprs {
		if (c.Op == plan.Equal || c.Op == plan.Less || c.Op == plan.LessOrEqual) && c.Args[0].Op == plan.Column && c.Args[1].Op == plan.Constant &&
			slices.Contains(window.Columns, c.Args[0].Column) && c.Args[1].Value.Int > 0 && c.Args[1].Value.Int <= mostLeaders {
			b.leaders[window] = int(c.Args[1].Value.Int)
		}
	}
}

// onlyLeaders has each lane drop what it can of the rows that such a filter will.
func (b *builder) onlyLeaders(window *logical.Node, pipelines []*pipeline) []*pipeline {
	count := b.leaders[window]
	for _, p := range pipelines[:len(pipelines)*min(count, 1)] {
		step := plan.Step{Types: b.layoutOf(p), Leaders: &plan.Leaders{Keys: positions(window.Keys, p.columns), Order: placedOrder(window.Order[:1], p.columns)[0], Count: count}}
		b.add(p, step, p.columns, 0, func() string { return fmt.Sprintf("drop rows that cannot be among their partition's first %d", count) })
	}
	return pipelines
}
