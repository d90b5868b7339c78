package stage

import (
	"slices"

	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/logical"
)

func (b *builder) apply(n *logical.Node, w want) []*pipeline {
	below := w.with(n)
	below.top = 0
	pipelines := b.build(n.Input(), below)
	for _, p := range pipelines {
		passed := p.keeping(w.columns)
		spec := &plan.Tabular{Name: n.Calls[0].Name, Args: positions(n.Calls[0].Args, p.columns), Passed: positions(passed, p.columns)}
		b.add(p, plan.Step{Tabular: spec}, append(passed, n.Columns...), n.Rows, func() string { return "for each row, " + b.names.call(n.Calls[0]) })
	}
	return pipelines
}

func (b *builder) process(n *logical.Node) []*pipeline {
	below, input := want{columns: n.Uses()}, n.Input()
	var pipelines []*pipeline
	switch {
	case len(n.Keys) == 0 && len(n.Order) == 0:
		below.ordered = true
		pipelines = b.build(input, below)
	case len(n.Keys) == 0:
		pipelines = append(pipelines, b.gather([]*pipeline{b.sort(input, n.Order, 0, below)}, below.columns, input.Rows))
	case n.Split == logical.ByRange || n.Split == logical.ByBucket:
		pipelines = append(pipelines, b.sort(input, keysThen(n.Keys, n.Order), len(n.Keys), below))
	case n.Split == logical.ByHash:
		pipelines = append(pipelines, b.together(b.build(input, below), input.Rows, n.Keys, n.Order, below))
	default:
		pipelines = append(pipelines, b.together(b.build(input, below), input.Rows, n.Keys, keysThen(n.Keys, n.Order), below))
	}
	for _, p := range pipelines {
		spec, each := &plan.Tabular{Name: n.Calls[0].Name, ReadsRows: true, Args: positions(n.Calls[0].Args, p.columns)}, func() string { return "segment" }
		if len(n.Keys) > 0 && (n.Split == logical.ByGroup || n.Split == logical.ByBucket) {
			spec.Keys, each = positions(n.Keys, p.columns), func() string { return b.names.columns(n.Keys) }
		}
		p.Serial = true
		b.add(p, plan.Step{Tabular: spec}, slices.Clone(n.Columns), n.Rows, func() string { return "for each " + each() + ", " + b.names.call(n.Calls[0]) })
	}
	return pipelines
}
