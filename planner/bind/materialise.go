package bind

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/exec/aggregate"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/logical"
	"github.com/sphereql/sphere/storage/format"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/rpc"
	"github.com/sphereql/sphere/wire/vector"
	"github.com/zeebo/xxh3"
)

// thisProcess tells a registered function from any that another run of the program had under its name.
var thisProcess = rand.Uint64()

// materialisation is a materialised view's query, and how its stored rows stand to that.
type materialisation struct {
	*binder
	view  *catalog.Table
	query relation
	// core is the part whose rows are stored, and kept has those of its columns that are.
	core *logical.Node
	kept []int
	// source is the one table under the core, if changes to it can be folded in.
	source *catalog.Table
	// stored describes what a refresh would store, but for the columns.
	stored catalog.Stored
	// delta is what has changed since the last refresh, and obstacle, if set, is why the query must be run instead.
	delta    catalog.Delta
	obstacle string
}

func (b *binder) materialised(view *catalog.Table) *materialisation {
	base, outside := b.columns.Len(), b.Outside
	b.materialising, b.Outside = true, nothingOutside{}
	m := &materialisation{binder: b, view: view, query: b.view(view)}
	b.materialising, b.Outside = false, outside
	m.describe(base)
	m.findCore()
	m.judge()
	return m
}

// nothingOutside keeps a materialised view to what the catalog can follow.
type nothingOutside struct{}

var errOutside = fault.New(fault.Unsupported, "a materialised view can read only tables, and not variables, system tables or files")

func (nothingOutside) Variable(string, bool) (*plan.Expr, error) { return nil, errOutside }
func (nothingOutside) SystemTable(string, string) (*Rows, error) { return nil, errOutside }
func (nothingOutside) Files(string) (*format.Source, error)      { return nil, errOutside }

// describe finds the query's tables, and hashes all else that its rows depend on.
func (m *materialisation) describe(base int) {
	hash, relative := xxh3.New(), func(id int) int { return id - base }
	note := func(parts ...any) { _, _ = hash.Write(must(rpc.Marshal(parts))) } // it cannot fail
	noteFunction := func(name string) {
		if f := m.Function(name); f != nil {
			note(f.Added, slices.Sorted(maps.Values(f.Programs)), thisProcess*uint64(vector.Bit(len(f.Programs) == 0)))
		}
	}
	note(aggregate.PackedVersion, logical.Renamed(m.query.ids(), relative))
	(&logical.Query{Root: m.query.node}).Walk(func(n *logical.Node) {
		c := n.Renumbered(relative)
		note(c.Op, len(c.Inputs), logical.Renamed(c.Columns, relative), c.Exprs, c.Fields, c.Kind, c.Keys, c.Order, c.Calls, c.Split, c.Offset, c.Count, c.From, c.Distinct, c.All)
		for _, call := range n.Calls {
			noteFunction(call.Name)
		}
		for _, e := range n.Exprs {
			refuse(e.IsVolatile(), "a materialised view of a function that is random")
			e.Any(func(e *plan.Expr) bool { noteFunction(e.Name); return false })
		}
		if source := n.Source; source != nil && source.Table != nil {
			note(source.Table.ID, source.Table.Columns)
			m.stored.Sources = append(m.stored.Sources, catalog.Source{Table: source.Table.ID, Stamp: source.Table.Stamp})
		} else if source != nil {
			if note(source.Source); source.Scan != nil {
				check(errOutside)
			}
		}
	})
	m.stored.Print = hash.Sum64() | 1
}

// findCore takes the filters on one table and any aggregate of them, or else the whole query.
func (m *materialisation) findCore() {
	m.core, m.kept = m.query.node, logical.SetOf(m.query.ids()...).List()
	line := []*logical.Node{m.query.node}
	for n := m.query.node; len(n.Inputs) == 1; n = n.Input() {
		line = append(line, n.Input())
	}
	read := line[len(line)-1]
	if read.Op != logical.Read || read.Source.Table == nil {
		return
	}
	top, needed := len(line)-1, logical.SetOf(m.query.ids()...)
	for top > 0 && slices.Contains([]logical.Op{logical.Filter, logical.Map, logical.Expand}, line[top-1].Op) {
		top--
	}
	if top > 0 && line[top-1].Op == logical.Aggregate {
		if top--; !slices.ContainsFunc(line[top].Calls, func(call plan.AggregateCall) bool { return call.Distinct }) {
			m.core, m.kept, m.source = line[top], slices.Concat(line[top].Keys, line[top].Columns), read.Source.Table
		}
		return
	}
	for _, above := range line[:top] {
		needed = needed.Plus(above.Uses())
	}
	if kept := needed.Among(line[top].Outputs()).List(); len(kept) > 0 {
		m.core, m.kept, m.source = line[top], kept, read.Source.Table
	}
}

func (m *materialisation) judge() {
	old := m.view.View.Stored
	switch m.stored.Folds = m.source != nil; {
	case old.Print != m.stored.Print:
		m.obstacle = "it has no rows stored for its tables' columns and its functions as they now are"
	case slices.Equal(old.Sources, m.stored.Sources):
	case m.source == nil:
		m.obstacle = "its tables have changed, and only filters and aggregates of one table, without DISTINCT, can be folded"
	default:
		var known bool
		if m.delta, known = m.source.DeltaSince(old.Sources[0].Stamp); !known {
			m.obstacle = "the rows that were added to and removed from " + m.source.Name + " are not known"
		} else if at := slices.IndexFunc(m.core.Calls, func(call plan.AggregateCall) bool { return !m.undoes(call) }); at >= 0 && len(m.delta.Removed) > 0 {
			m.obstacle = fmt.Sprintf("rows were removed from %s, and %s cannot undo them", m.source.Name, m.core.Calls[at].Name)
			if m.core.Calls[at].User != nil {
				m.obstacle += ": it has no method Remove"
			}
		}
	}
}

func (m *materialisation) undoes(call plan.AggregateCall) bool {
	if call.User != nil {
		return m.Function(call.Name).Removes
	}
	return call.Name == "count" || call.Name == "sum"
}

func rowsIn(all []*catalog.Slice) int64 { return (&catalog.Table{Slices: all}).Rows() }

// read gives the view's rows as they are now.
func (m *materialisation) read() relation {
	added, removed, name := rowsIn(m.delta.Added), rowsIn(m.delta.Removed), "materialised view "+m.view.Name
	switch {
	case m.obstacle != "":
		m.remarks, m.behind = append(m.remarks, name+" is recomputed: "+m.obstacle), append(m.behind, m.view.ID)
		return m.query
	case added+removed == 0:
		m.remarks = append(m.remarks, name+" is current")
	default:
		m.remarks = append(m.remarks, fmt.Sprintf("%s is incremental: it folds in %d added and %d removed rows of %s", name, added, removed, m.source.Name))
	}
	rows := m.folded(true)
	*m.core = *rows.node.Mapped(m.kept, m.columns.Refs(rows.ids()))
	return m.query
}

// Refreshment is the rows that a materialised view should store.
type Refreshment struct {
	Rows   *Result
	Stored *catalog.Stored
}

// Refresh binds them.
func Refresh(env Environment, view *catalog.Table) (Refreshment, error) {
	return run(env, nil, func(b *binder) Refreshment {
		if view.View.Stored.Print == 0 && b.later().materialised(view).stored.Print != b.later().at(b.Now).materialised(view).stored.Print {
			fail(fault.Unsupported, "a materialised view cannot depend on the time; filter by that when you read it")
		}
		m := b.materialised(view)
		var rows relation
		if m.obstacle != "" {
			rows = m.summary(nil, false)
		} else {
			rows = m.folded(false)
		}
		for i := range rows.fields {
			rows.fields[i].name = fmt.Sprint("stored_", i+1)
		}
		result := b.result(rows)
		m.stored.Columns = catalog.NewTable("", result.Schema).Columns
		return Refreshment{result, &m.stored}
	})
}

func (b *binder) at(now time.Time) *binder {
	b.Now = now
	return b
}

// TablesUnder lists the IDs of the tables that a view reads.
func TablesUnder(env Environment, view *catalog.Table) ([]uint64, error) {
	return run(env, nil, func(b *binder) (ids []uint64) {
		b.materialising = true
		(&logical.Query{Root: b.view(view).node}).Walk(func(n *logical.Node) {
			if n.Source != nil && n.Source.Table != nil {
				ids = append(ids, n.Source.Table.ID)
			}
		})
		return ids
	})
}
