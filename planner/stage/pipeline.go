package stage

import (
	"fmt"
	"slices"

	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/logical"
	"github.com/sphereql/sphere/planner/scalar"
)

// unused stands in a pipeline's columns for one that nothing will read.
const unused = 0

// pipeline is a stage that has no sink yet.
type pipeline struct {
	*plan.Stage
	// columns are those of its batches.
	columns []int
	// scanned are those that its scan reads, if it has one.
	scanned []int
	notes   []note
	// ordered is set while its segments' rows are in an order that means something.
	ordered bool
}

// whole reports whether one lane sees all the pipeline's rows, in order.
func (p *pipeline) whole() bool { return p.Undivided && p.Serial }

func (p *pipeline) makeWhole() { p.Undivided, p.Serial = true, true }

func isWhole(pipelines []*pipeline) bool { return len(pipelines) == 1 && pipelines[0].whole() }

func (p *pipeline) keeping(wanted logical.Set) []int {
	return wanted.Among(logical.SetOf(p.columns...)).List()
}

func (p *pipeline) estimate() float64 { return p.notes[len(p.notes)-1].rows }

func start(source plan.Source, columns []int, rows float64, text func() string) *pipeline {
	return &pipeline{Stage: &plan.Stage{Source: source, Output: plan.None}, columns: columns, notes: []note{{text, rows}}}
}

func (b *builder) add(p *pipeline, step plan.Step, columns []int, rows float64, text func() string) {
	if step.Types == nil {
		step.Types = b.columns.Layout(columns)
	}
	p.Steps, p.columns, p.notes = append(p.Steps, step), columns, append(p.notes, note{text, rows})
}

// positions finds columns in a layout.
func positions(columns, layout []int) []int {
	return logical.Renamed(columns, finder(layout))
}

func finder(layout []int) func(id int) int {
	at := make(map[int]int, len(layout))
	for position, id := range layout {
		at[id] = position
	}
	return func(id int) int {
		position, ok := at[id]
		if !ok {
			panic(fmt.Sprintf("column %d is not among %v", id, layout))
		}
		return position
	}
}

// placed makes an expression read a layout's positions.
func placed(e *plan.Expr, layout []int) *plan.Expr { return logical.Renumber(e, finder(layout)) }

func allPlaced(exprs []*plan.Expr, layout []int) []*plan.Expr {
	find, all := finder(layout), make([]*plan.Expr, len(exprs))
	for i, e := range exprs {
		all[i] = logical.Renumber(e, find)
	}
	return all
}

func conjunction(conditions []*plan.Expr) *plan.Expr { return scalar.And(conditions...) }

// arrange makes a pipeline emit exactly the given columns.
func (b *builder) arrange(p *pipeline, columns []int) {
	if !slices.Equal(p.columns, columns) {
		b.add(p, plan.Step{Project: &plan.Project{Lists: [][]*plan.Expr{allPlaced(b.columns.Refs(columns), p.columns)}}}, columns, p.estimate(), nil)
	}
}

// end closes a pipeline whose sink has been set.
func (b *builder) end(p *pipeline, columns []int, ordered bool, text func() string) {
	b.arrange(p, columns)
	p.Serial = p.Serial || ordered && p.ordered
	b.Stages, b.notes = append(b.Stages, p.Stage), append(b.notes, append(p.notes, note{text: text}))
}

func (b *builder) exchange(columns []int, spec plan.Exchange) int {
	if spec.Types == nil {
		spec.Types = b.columns.Layout(columns)
	}
	b.Exchanges = append(b.Exchanges, &spec)
	return len(b.Exchanges) - 1
}

// send ends pipelines in an exchange.
func (b *builder) send(pipelines []*pipeline, columns []int, exchange int, ordered bool) {
	for _, p := range pipelines {
		p.Output = exchange
		b.end(p, columns, ordered, func() string { return b.describeSink(exchange, columns) })
	}
}

// kept is rows in an exchange.
type kept struct {
	exchange int
	columns  []int
	// few is set if one lane made them all and is expected to do for them again.
	few bool
}

// fewRows is the most rows for which sharing a stage among cores gains nothing.
const fewRows = 4096

// keep puts rows in an exchange as they come.
func (b *builder) keep(pipelines []*pipeline, wanted logical.Set, ordered bool) kept {
	p := pipelines[0]
	rows := kept{columns: p.keeping(wanted), few: isWhole(pipelines) && p.estimate() <= fewRows}
	if read := p.Source.Read; len(pipelines) == 1 && len(p.Steps) == 0 && read != nil && !read.Latest && b.Exchanges[read.Exchange].Partitioning == plan.InOrder {
		rows.exchange, rows.columns = read.Exchange, p.columns
		return rows
	}
	rows.exchange = b.exchange(rows.columns, plan.Exchange{})
	b.send(pipelines, rows.columns, rows.exchange, ordered)
	return rows
}

// deal puts rows in hash buckets.
func (b *builder) deal(pipelines []*pipeline, columns, keys []int) kept {
	exchange := b.exchange(columns, plan.Exchange{Partitioning: plan.ByHash, HashKeys: positions(keys, columns)})
	b.send(pipelines, columns, exchange, false)
	return kept{exchange: exchange, columns: columns}
}

func (b *builder) reread(rows kept, estimate float64) *pipeline {
	read := &plan.Read{Exchange: rows.exchange}
	p := start(plan.Source{Read: read}, rows.columns, estimate, func() string { return b.describeRead(read) })
	if rows.few {
		p.makeWhole()
	}
	return p
}

// gather brings all the rows to one lane, in order if they have one.
func (b *builder) gather(pipelines []*pipeline, wanted logical.Set, estimate float64) *pipeline {
	if isWhole(pipelines) {
		return pipelines[0]
	}
	p := b.reread(b.keep(pipelines, wanted, true), estimate)
	p.makeWhole()
	return p
}
