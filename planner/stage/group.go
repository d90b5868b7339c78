package stage

import (
	"math"
	"slices"

	"github.com/sphereql/sphere/exec/aggregate"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/logical"
)

// onKeys keeps the filters that drop whole groups.
func onKeys(filters []keyFilter, keys []int) []keyFilter {
	return slices.DeleteFunc(slices.Clone(filters), func(f keyFilter) bool { return !slices.Contains(keys, f.column) })
}

func (b *builder) aggregate(n *logical.Node, w want) []*pipeline {
	// A group_concat with no ORDER BY of its own follows its input's, where one lane can.
	listed := slices.ContainsFunc(n.Calls, func(call plan.AggregateCall) bool { return call.Name == "group_concat" && len(call.Order) == 0 })
	sorted := listed && n.Input().Any(func(n *logical.Node) bool { return n.Op == logical.Sort })
	pipelines := b.build(n.Input(), want{columns: n.Uses(), ordered: sorted, filters: onKeys(w.filters, n.Keys)})
	if sorted {
		pipelines = []*pipeline{b.gather(pipelines, n.Uses(), n.Input().Rows)}
	}
	output := slices.Concat(n.Keys, n.Columns)
	add := func(p *pipeline, phase plan.Phase, step plan.Step, columns []int) {
		step.Aggregate, p.ordered = b.aggregation(n, phase, p.columns), false
		b.add(p, step, columns, n.Rows, func() string { return b.describeAggregate(n, phase) })
	}
	if isWhole(pipelines) {
		add(pipelines[0], plan.Complete, plan.Step{}, output)
		return pipelines
	}
	states := plan.Exchange{Types: b.columns.Layout(n.Keys)}
	for _, call := range n.Calls {
		binding, err := aggregate.BindCall(call)
		if err != nil {
			b.err = err
		}
		states.Types = append(states.Types, binding.State...)
	}
	if len(n.Keys) > 0 {
		states.Partitioning, states.HashKeys = plan.ByHash, positions(n.Keys, n.Keys)
	}
	for _, p := range pipelines {
		add(p, plan.Partial, plan.Step{Types: states.Types}, n.Keys)
	}
	rows := kept{exchange: b.exchange(n.Keys, states), columns: n.Keys, few: len(n.Keys) == 0}
	b.send(pipelines, n.Keys, rows.exchange, false)
	p := b.reread(rows, n.Rows)
	// A few groups are best finished by one lane, which can then also sort them.
	if p.Serial = true; n.Rows <= float64(b.Tuning.GroupRows/256) && b.certainlyFew(n.Keys) {
		p.makeWhole()
	}
	add(p, plan.Final, plan.Step{}, output)
	return []*pipeline{p}
}

// certainlyFew reports whether the keys have few values even before any filter.
func (b *builder) certainlyFew(keys []int) bool {
	groups := 1.0
	for _, key := range keys {
		groups *= b.columns.At(key).Distinct
	}
	return groups > 0 && groups <= fewRows
}

func (b *builder) aggregation(n *logical.Node, phase plan.Phase, layout []int) *plan.Aggregate {
	spec := &plan.Aggregate{Phase: phase, Keys: positions(n.Keys, layout), Calls: n.Calls}
	if phase == plan.Final {
		return spec
	}
	spec.Calls, spec.Many = n.Renumbered(finder(layout)).Calls, 8*n.Rows > n.Input().Rows
	for _, key := range n.Keys {
		var span plan.Span
		if bounds := b.columns.At(key).Bounds; bounds.Known && uint64(bounds.High-bounds.Low) < math.MaxInt32 {
			span = plan.Span{Low: bounds.Low, Count: bounds.High - bounds.Low + 1}
		}
		spec.Spans = append(spec.Spans, span)
	}
	return spec
}

func (b *builder) window(n *logical.Node, w want) []*pipeline {
	below := want{columns: w.with(n).columns.Among(n.Input().Outputs()), filters: onKeys(w.filters, n.Keys)}
	var p *pipeline
	switch {
	case len(n.Keys) > 0:
		p = b.together(b.onlyLeaders(n, b.build(n.Input(), below)), n.Input().Rows, n.Keys, keysThen(n.Keys, n.Order), below)
	case len(n.Order) > 0:
		p = b.gather([]*pipeline{b.sort(n.Input(), n.Order, 0, below)}, below.columns, n.Rows)
	case len(n.Calls) == 1 && n.Calls[0].Name == "row_number":
		below.ordered = true
		return []*pipeline{b.number(n, below)}
	default:
		below.ordered = true
		p = b.gather(b.build(n.Input(), below), below.columns, n.Rows)
	}
	here := n.Renumbered(finder(p.columns))
	step := plan.Step{Window: &plan.Window{Partition: here.Keys, Order: here.Order, Calls: here.Calls}}
	step.Types = append(slices.Clone(b.layoutOf(p)), b.columns.Layout(n.Columns)...)
	b.add(p, step, slices.Concat(p.columns, n.Columns), n.Rows, func() string { return b.describeWindow(n) })
	return []*pipeline{p}
}

// number numbers rows on all cores, since the size of every part of an exchange is known.
func (b *builder) number(n *logical.Node, below want) *pipeline {
	p := b.reread(b.keep(b.build(n.Input(), below), below.columns, true), n.Rows)
	p.Serial, p.ordered = true, true
	step := plan.Step{Number: &plan.Number{}, Types: append(slices.Clone(b.layoutOf(p)), b.columns.Layout(n.Columns)...)}
	b.add(p, step, slices.Concat(p.columns, n.Columns), n.Rows, func() string { return "number the rows" })
	return p
}

// together brings rows with equal keys to one lane, which sorts what it has.
func (b *builder) together(pipelines []*pipeline, rows float64, keys []int, order []plan.SortKey, w want) *pipeline {
	p := pipelines[0]
	if !isWhole(pipelines) {
		p = b.reread(b.deal(pipelines, w.columns.List(), keys), rows)
	}
	if p.Serial = true; len(order) > 0 {
		b.sortHere(p, order, 0, rows)
	}
	return p
}

func keysThen(keys []int, order []plan.SortKey) (all []plan.SortKey) {
	for _, key := range keys {
		all = append(all, plan.SortKey{Column: key})
	}
	return append(all, order...)
}
