// Package stage cuts an optimised logical plan into stages joined by exchanges.
// It knows how many slaves there are, but not which will run what.
//
// It is exported for SphereQL's own packages and is not a supported API.
package stage

import (
	"slices"

	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/logical"
	"github.com/sphereql/sphere/udf/host"
	"github.com/sphereql/sphere/wire/fault"
)

// Options describe where a query will run.
type Options struct {
	Tuning plan.Tuning
	Slaves int
	// MostRounds bounds a recursive query.
	MostRounds     int64
	FunctionLimits host.Limits
	// Write, if set, takes the rows in place of the client.
	Write *plan.Write
	// Undivided has one lane read all of a table, wherever its slices are.
	Undivided bool
}

// Plan is a query that can be run and explained.
type Plan struct {
	*plan.Query
	// notes has, for each stage, one for the source, each step and the sink.
	notes   [][]note
	remarks []string
	// Confined is set if it reads only some partitions of a table.
	Confined bool
}

type builder struct {
	Options
	*Plan
	query   *logical.Query
	columns *logical.Columns
	shared  map[*logical.Shared]kept
	// loops has the exchange of each recursive query, by its first column.
	loops map[int]int
	// leaders has, for some windows, how many rows of each partition are wanted.
	leaders map[*logical.Node]int
	// byPartition has, for the scans whose joins need no shuffle, the number of partitions.
	byPartition map[*logical.Node]int
	names       names
	err         error
}

// want is what a node's parent needs of it.
type want struct {
	columns logical.Set
	// ordered is set if the order of the rows matters, and top if only so many do.
	ordered bool
	top     int64
	// filters may be applied wherever their columns come from.
	filters []keyFilter
}

// with is w for an input of n.
func (w want) with(n *logical.Node) want {
	w.columns = w.columns.Plus(n.Uses())
	return w
}

// Build plans the stages of an optimised query.
func Build(q *logical.Query, options Options) (*Plan, error) {
	b := &builder{
		Options: options, Plan: &Plan{Query: &plan.Query{Result: plan.None, Functions: q.Functions, FunctionLimits: options.FunctionLimits}}, query: q, columns: q.Columns,
		shared: map[*logical.Shared]kept{}, loops: map[int]int{}, leaders: map[*logical.Node]int{}, names: names{query: q},
		byPartition: map[*logical.Node]int{},
	}
	b.remarks = q.Remarks
	pipelines := b.build(q.Root, want{columns: logical.SetOf(q.Output...), ordered: true})
	if b.Write == nil {
		b.Result = b.exchange(q.Output, plan.Exchange{})
		b.send(pipelines, q.Output, b.Result, true)
		return b.Plan, b.err
	}
	for _, p := range pipelines {
		p.Write = b.Write
		b.end(p, q.Output, true, func() string { return "write to " + b.Write.Identity.Name })
	}
	return b.Plan, b.err
}

// build returns open pipelines whose rows, one pipeline's after another's, are n's.
func (b *builder) build(n *logical.Node, w want) []*pipeline {
	switch n.Op {
	case logical.Read:
		return []*pipeline{b.read(n, nil, w)}
	case logical.Filter:
		return b.filter(n, w)
	case logical.Map, logical.Expand:
		return b.project(n, w)
	case logical.Join:
		return b.join(n, w)
	case logical.Aggregate:
		return b.aggregate(n, w)
	case logical.Window:
		return b.window(n, w)
	case logical.Sort:
		if !w.ordered {
			return b.build(n.Input(), w)
		}
		return []*pipeline{b.sort(n.Input(), n.Order, 0, w.with(n))}
	case logical.Apply:
		return b.apply(n, w)
	case logical.Process:
		return b.process(n)
	case logical.Limit:
		return b.limit(n, w)
	case logical.Union:
		return b.union(n, w)
	case logical.Reuse:
		return []*pipeline{b.reuse(n)}
	case logical.Working:
		p := b.reread(kept{exchange: b.loops[n.Of], columns: n.Columns}, n.Rows)
		p.Source.Read.Latest = !n.All
		return []*pipeline{p}
	}
	return []*pipeline{b.recursive(n)}
}

func (b *builder) filter(n *logical.Node, w want) []*pipeline {
	if input := n.Input(); input.Op == logical.Read && input.Source.Table != nil && !slices.ContainsFunc(n.Exprs, (*plan.Expr).CallsUser) {
		return []*pipeline{b.read(input, n, w)}
	}
	b.noteLeaders(n)
	below := w.with(n)
	below.top = 0
	pipelines := b.build(n.Input(), below)
	for _, p := range pipelines {
		output := p.keeping(w.columns)
		step := plan.Step{Filter: &plan.Filter{Condition: placed(conjunction(n.Exprs), p.columns), Output: positions(output, p.columns)}}
		b.add(p, step, output, n.Rows, func() string { return "filter " + b.names.expr(conjunction(n.Exprs)) })
	}
	return pipelines
}

func (b *builder) project(n *logical.Node, w want) []*pipeline {
	below := w.with(n)
	if n.Op == logical.Expand {
		below.ordered, below.top = false, 0
	}
	pipelines := b.build(n.Input(), below)
	for _, p := range pipelines {
		if below.top > 0 && slices.ContainsFunc(n.Exprs, (*plan.Expr).CallsUser) { // each call may be slow
			b.limitHere(p, 0, below.top, float64(below.top))
		}
		passed, spec := p.keeping(w.columns), &plan.Project{}
		for list := range slices.Chunk(n.Exprs, len(n.Columns)) {
			spec.Lists = append(spec.Lists, allPlaced(append(b.columns.Refs(passed), list...), p.columns))
		}
		b.add(p, plan.Step{Project: spec}, append(passed, n.Columns...), n.Rows, func() string { return b.names.projection(n) })
	}
	return pipelines
}

func (b *builder) union(n *logical.Node, w want) (pipelines []*pipeline) {
	for i, input := range n.Inputs {
		below := want{columns: logical.SetOf(n.From[i]...), ordered: w.ordered, top: w.top}
		for _, f := range w.filters {
			if at := slices.Index(n.Columns, f.column); at >= 0 {
				f.column = n.From[i][at]
				below.filters = append(below.filters, f)
			}
		}
		for _, p := range b.build(input, below) {
			b.arrange(p, n.From[i])
			p.columns, pipelines = n.Columns, append(pipelines, p)
		}
	}
	return pipelines
}

func (b *builder) reuse(n *logical.Node) *pipeline {
	rows, built := b.shared[n.Shared]
	if !built {
		var needed logical.Set
		b.query.Walk(func(use *logical.Node) {
			if use.Shared == n.Shared {
				needed.Add(use.From[0]...)
			}
		})
		rows = b.keep(b.build(n.Shared.Root, want{columns: needed}), needed, false)
		b.shared[n.Shared] = rows
	}
	rows.columns = logical.Renamed(rows.columns, func(id int) int {
		if at := slices.Index(n.From[0], id); at >= 0 {
			return n.Columns[at]
		}
		return unused
	})
	return b.reread(rows, n.Rows)
}

func (b *builder) recursive(n *logical.Node) *pipeline {
	loop := plan.Loop{Name: n.Name, Exchange: b.exchange(n.Columns, plan.Exchange{}), MostRounds: b.MostRounds}
	b.send(b.build(n.Input(), want{columns: logical.SetOf(n.From[0]...)}), n.From[0], loop.Exchange, false)
	b.loops[n.Of] = loop.Exchange
	first := len(b.Stages)
	b.send(b.build(n.Inputs[1], want{columns: logical.SetOf(n.From[1]...)}), n.From[1], loop.Exchange, false)

	// Stages that do not depend on the recursion run only once.
	changing := []int{loop.Exchange}
	for number := first; number < len(b.Stages); number++ {
		s := b.Stages[number]
		if s.Output != loop.Exchange && !slices.ContainsFunc(b.Inputs(s), func(input int) bool { return slices.Contains(changing, input) }) {
			continue
		}
		loop.Stages, changing = append(loop.Stages, number), append(changing, s.Output)
		if slices.ContainsFunc(b.Loops, func(inner plan.Loop) bool { return inner.Exchange == s.Output }) {
			b.err = fault.New(fault.Unsupported, "a recursive query that reads the recursive query %q around it is not supported", n.Name)
		}
	}
	b.Loops = append(b.Loops, loop)
	p := b.reread(kept{exchange: loop.Exchange, columns: n.Columns}, n.Rows)
	p.ordered = true
	return p
}
