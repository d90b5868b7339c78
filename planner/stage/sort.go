package stage

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/logical"
	"github.com/sphereql/sphere/wire/vector"
)

// mostTop is the largest LIMIT for which every lane keeps its own best rows.
const mostTop = 1 << 17

// sort returns input's rows in order: sampled, dealt into range buckets, and
// sorted a bucket at a time. If whole is not 0, rows that are equal in so many keys share a bucket.
func (b *builder) sort(input *logical.Node, order []plan.SortKey, whole int, w want) *pipeline {
	wanted := w.columns.Among(input.Outputs())
	pipelines := b.build(input, want{columns: wanted})
	if isWhole(pipelines) || w.top > 0 && w.top <= mostTop {
		if !isWhole(pipelines) {
			for _, p := range pipelines {
				b.arrange(p, wanted.List())
				b.sortHere(p, order, w.top, input.Rows)
				p.ordered = false
			}
		}
		p := b.gather(pipelines, wanted, min(input.Rows, float64(w.top)))
		b.arrange(p, wanted.List())
		b.sortHere(p, order, w.top, input.Rows)
		return p
	}

	dividing := order[:cmp.Or(whole, len(order))]
	var keyColumns []int
	for _, key := range dividing {
		keyColumns = append(keyColumns, key.Column)
	}
	keys := logical.SetOf(keyColumns...)
	var sampled *pipeline
	if rereadable(input) {
		sampled = b.build(onlyFor(input, keys), want{columns: keys})[0]
	} else {
		rows := b.keep(pipelines, wanted, false)
		sampled, pipelines = b.reread(rows, input.Rows), []*pipeline{b.reread(rows, input.Rows)}
	}
	b.arrange(sampled, keyColumns)
	b.add(sampled, plan.Step{Sample: &plan.Sample{For: len(b.Stages) + 1}}, keyColumns, 0, func() string { return "sample" })
	sample := b.exchange(keyColumns, plan.Exchange{})
	b.send([]*pipeline{sampled}, keyColumns, sample, false)

	columns := wanted.List()
	ranges := b.exchange(columns, plan.Exchange{Partitioning: plan.ByRange, RangeKeys: placedOrder(dividing, columns), Sample: sample, WholeKeys: whole > 0})
	b.send(pipelines, columns, ranges, false)
	p := b.reread(kept{exchange: ranges, columns: columns}, input.Rows)
	p.Serial = true
	b.sortHere(p, order, 0, input.Rows)
	return p
}

// rereadable reports whether reading n's keys twice is cheaper than keeping its rows.
func rereadable(n *logical.Node) bool {
	if n.Op == logical.Read {
		return n.Source.File == nil || n.Source.File.Source.Format != "csv" && n.Source.File.Source.Format != "tsv"
	}
	return (n.Op == logical.Map || n.Op == logical.Filter) && !slices.ContainsFunc(n.Exprs, (*plan.Expr).IsVolatile) &&
		!slices.ContainsFunc(n.Exprs, (*plan.Expr).CallsUser) && rereadable(n.Input())
}

// onlyFor returns a copy of a rereadable tree that makes only the wanted columns.
func onlyFor(n *logical.Node, wanted logical.Set) *logical.Node {
	narrow := *n
	if n.Op != logical.Filter {
		narrow.Columns, narrow.Fields, narrow.Exprs = nil, nil, nil
	}
	for i, id := range n.Columns {
		switch {
		case !wanted.Has(id):
		case n.Op == logical.Read:
			narrow.Columns, narrow.Fields = append(narrow.Columns, id), append(narrow.Fields, n.Fields[i])
		default:
			narrow.Columns, narrow.Exprs = append(narrow.Columns, id), append(narrow.Exprs, n.Exprs[i])
		}
	}
	if n.Op == logical.Read {
		return &narrow
	}
	input := onlyFor(n.Input(), wanted.Plus(narrow.Uses()))
	if narrow.Inputs = []*logical.Node{input}; len(narrow.Exprs) == 0 {
		return input
	}
	return &narrow
}

func placedOrder(order []plan.SortKey, layout []int) []plan.SortKey {
	keys, find := slices.Clone(order), finder(layout)
	for i := range keys {
		keys[i].Column = find(keys[i].Column)
	}
	return keys
}

// layoutOf is the types of a pipeline's batches, unused columns included.
func (b *builder) layoutOf(p *pipeline) []vector.Type {
	if len(p.Steps) == 0 {
		return b.SourceTypes(p.Source)
	}
	return p.Steps[len(p.Steps)-1].Types
}

// sortHere sorts each lane's rows.
func (b *builder) sortHere(p *pipeline, order []plan.SortKey, top int64, rows float64) {
	if top > mostTop {
		top = 0
	} else if top > 0 {
		rows = min(rows, float64(top))
	}
	step := plan.Step{Types: b.layoutOf(p), Sort: &plan.Sort{Keys: placedOrder(order, p.columns), Top: top}}
	b.add(p, step, p.columns, rows, func() string {
		if top > 0 {
			return fmt.Sprintf("top %d by %s", top, b.names.order(order))
		}
		return "sort by " + b.names.order(order)
	})
	p.ordered = true
}

func (b *builder) limit(n *logical.Node, w want) []*pipeline {
	top := n.Offset + n.Count
	pipelines := b.build(n.Input(), want{columns: w.columns, ordered: true, top: top})
	if !isWhole(pipelines) {
		for _, p := range pipelines {
			p.Enough = top
			b.limitHere(p, 0, top, n.Rows)
		}
	}
	p := b.gather(pipelines, w.columns, n.Rows)
	b.limitHere(p, n.Offset, n.Count, n.Rows)
	return []*pipeline{p}
}

// limitHere limits each lane's rows.
func (b *builder) limitHere(p *pipeline, offset, count int64, rows float64) {
	b.add(p, plan.Step{Types: b.layoutOf(p), Limit: &plan.Limit{Offset: offset, Count: count}}, p.columns, rows, func() string {
		if offset > 0 {
			return fmt.Sprintf("limit %d after %d", count, offset)
		}
		return fmt.Sprintf("limit %d", count)
	})
}
