package stage

import (
	"cmp"
	"slices"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/logical"
	"github.com/sphereql/sphere/planner/scalar"
)

const (
	// mostProbing is how many pipelines may each build a table from one broadcast.
	mostProbing = 4
	// mostFilterKeys bounds the rows that a key filter is made from.
	mostFilterKeys = 8 << 20
	// mostPassing is the largest expected share of rows for which a key filter pays.
	mostPassing = 0.7
)

// keyFilter offers a join's right keys to the scan that a left key comes from.
type keyFilter struct {
	column, exchange, key int
	// rows and keys are estimates for the exchange.
	rows, keys float64
}

// sides is a join's two inputs, each with a column for each key.
type sides struct {
	inputs      [2]*logical.Node
	keys        [2][]int
	nullMatches []bool
	residual    []*plan.Expr
}

func (b *builder) sidesOf(n *logical.Node) sides {
	s := sides{inputs: [2]*logical.Node(n.Inputs)}
	left, right := n.Input().Outputs(), n.Inputs[1].Outputs()
	var values [2][]*plan.Expr
	for _, c := range n.Exprs {
		l, r, ok := logical.Equates(c, left, right)
		if !ok {
			s.residual = append(s.residual, c)
			continue
		}
		if l.Type.Physical() != r.Type.Physical() {
			l, r = scalar.Convert(l, schema.Of(schema.VarBinary)), scalar.Convert(r, schema.Of(schema.VarBinary))
		}
		values[0], values[1], s.nullMatches = append(values[0], l), append(values[1], r), append(s.nullMatches, c.Op == plan.NotDistinct)
	}
	// With no key every pair is tested, so a condition on one side is made a key: then
	// only the rows that pass it are paired.
	for side, columns := range []logical.Set{left, right} {
		at := slices.IndexFunc(s.residual, func(c *plan.Expr) bool { return logical.Reads(c).Within(columns) && !c.IsVolatile() })
		if at >= 0 && s.nullMatches == nil {
			values[side], values[1-side], s.nullMatches = []*plan.Expr{s.residual[at]}, []*plan.Expr{plan.Bool(true)}, []bool{false}
			s.residual = slices.Delete(s.residual, at, at+1)
		}
	}
	for side, input := range s.inputs {
		var columns []int
		var computed []*plan.Expr
		for _, e := range values[side] {
			id := e.Column
			if e.Op != plan.Column {
				id = b.columns.For(e)
				columns, computed = append(columns, id), append(computed, e)
			}
			s.keys[side] = append(s.keys[side], id)
		}
		s.inputs[side] = input.Mapped(columns, computed)
		s.inputs[side].Rows = input.Rows
	}
	return s
}

func (b *builder) join(n *logical.Node, w want) []*pipeline {
	s := b.sidesOf(n)
	var wants [2]want
	for side, input := range s.inputs {
		wants[side].columns = w.columns.Plus(logical.Reads(s.residual...)).Plus(logical.SetOf(s.keys[side]...)).Among(input.Outputs())
	}
	wants[0].filters, wants[1].filters = s.passFilters(n.Kind, w.filters, 0), s.passFilters(n.Kind, w.filters, 1)
	leftRows, rightRows := s.inputs[0].Rows, s.inputs[1].Rows
	leftBytes, rightBytes := leftRows*b.columns.Width(wants[0].columns.List()), rightRows*b.columns.Width(wants[1].columns.List())

	partitioned := len(s.nullMatches) > 0 && (rightBytes > float64(b.Tuning.BroadcastBytes) ||
		b.Slaves > 1 && (n.Kind.TracksRight() || rightBytes > float64(b.Tuning.LeastSegment) && rightBytes*float64(b.Slaves) > 2*(leftBytes+rightBytes)))
	leftScan, rightScan := b.colocated(n)
	inPlace := leftScan != nil
	if inPlace {
		count := leftScan.Source.Table.Scheme.Count
		b.byPartition[leftScan], b.byPartition[rightScan], partitioned = count, count, true
	}
	var right kept
	switch built := b.build(s.inputs[1], wants[1]); {
	case inPlace:
		right.columns = wants[1].columns.List()
		right.exchange = b.exchange(right.columns, plan.Exchange{Partitioning: plan.ByPartition})
		b.send(built, right.columns, right.exchange, false)
	case partitioned:
		right = b.deal(built, wants[1].columns.List(), s.keys[1])
	default:
		right = b.keep(built, wants[1].columns, false)
	}
	if !inPlace && (n.Kind == plan.Inner || n.Kind == plan.Semi || n.Kind == plan.Right || n.Kind >= plan.RightSemi) {
		for k, key := range s.keys[1] {
			keys := min(rightRows, cmp.Or(b.columns.At(key).Distinct, rightRows))
			wants[0].filters = append(wants[0].filters, keyFilter{s.keys[0][k], right.exchange, slices.Index(right.columns, key), rightRows, keys})
		}
	}
	pipelines := b.build(s.inputs[0], wants[0])
	switch p := pipelines[0]; {
	case inPlace:
	case partitioned:
		pipelines = []*pipeline{b.reread(b.deal(pipelines, wants[0].columns.List(), s.keys[0]), leftRows)}
		pipelines[0].Source.Read.Divisible = !n.Kind.TracksRight()
	case isWhole(pipelines):
	case len(pipelines) > mostProbing, n.Kind.TracksRight() && (len(pipelines) > 1 || p.Serial || b.readsBuckets(p)):
		pipelines = []*pipeline{b.reread(b.keep(pipelines, wants[0].columns, false), leftRows)}
	}
	for _, p := range pipelines {
		layout := slices.Concat(p.columns, right.columns, n.Columns)
		output := w.columns.Among(n.Outputs()).List()
		spec := &plan.Join{
			Kind: n.Kind, Build: right.exchange, Partitioned: partitioned, NullMatches: s.nullMatches,
			LeftKeys: positions(s.keys[0], p.columns), RightKeys: positions(s.keys[1], right.columns), Output: positions(output, layout),
		}
		if !partitioned && !n.Kind.TracksRight() && p.scanned != nil {
			spec.Scanned = logical.Renamed(s.keys[0], func(id int) int { return slices.Index(p.scanned, id) })
		}
		if len(s.residual) > 0 {
			spec.Residual = placed(conjunction(s.residual), layout)
		}
		p.ordered, p.Undivided = false, p.Undivided || n.Kind.TracksRight() && !partitioned
		b.add(p, plan.Step{Join: spec}, output, n.Rows, func() string { return b.describeJoin(n, spec) })
	}
	return pipelines
}

func (b *builder) readsBuckets(p *pipeline) bool {
	return p.Source.Scan != nil && p.Source.Scan.Partitions != 0 || p.Source.Read != nil && b.Exchanges[p.Source.Read.Exchange].Partitioning != plan.InOrder
}

// passFilters gives one side the filters that may drop its rows: those on its own
// columns, and those on the other side's keys if it needs a match.
func (s sides) passFilters(kind plan.JoinKind, filters []keyFilter, side int) (passed []keyFilter) {
	// Dropping a row of an outer join's optional side would make up a NULL.
	kept := [...][2]bool{plan.Inner: {true, true}, plan.Left: {true}, plan.Right: {1: true}, plan.Full: {},
		plan.Semi: {true}, plan.Anti: {true}, plan.Mark: {true}, plan.RightSemi: {1: true}, plan.RightAnti: {1: true}}[kind]
	own := s.inputs[side].Outputs()
	for _, f := range filters {
		if own.Has(f.column) && kept[side] {
			passed = append(passed, f)
		} else if k := slices.Index(s.keys[1-side], f.column); k >= 0 && kept[1-side] {
			f.column = s.keys[side][k]
			passed = append(passed, f)
		}
	}
	return passed
}

// worthwhile picks the filters that should drop many of a table's rows, the best first.
func (b *builder) worthwhile(filters []keyFilter, read *logical.Node) (chosen []plan.KeyFilter) {
	share := func(f keyFilter) float64 { return f.keys / cmp.Or(b.columns.At(f.column).Distinct, read.Rows) }
	filters = slices.Clone(filters)
	slices.SortStableFunc(filters, func(x, y keyFilter) int { return cmp.Compare(share(x), share(y)) })
	for _, f := range filters {
		if at := slices.Index(read.Columns, f.column); at >= 0 && share(f) <= mostPassing && f.rows <= min(mostFilterKeys, read.Rows/2) && !b.tiny(read) {
			chosen = append(chosen, plan.KeyFilter{Column: at, Build: f.exchange, Key: f.key})
		}
	}
	return chosen
}
