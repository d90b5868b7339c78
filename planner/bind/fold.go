package bind

import (
	"slices"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/aggregate"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/logical"
	"github.com/sphereql/sphere/planner/scalar"
)

// A materialised aggregate stores its keys, a count of rows, and then each call's state: a count
// is itself, an exact sum is followed by the count of its values, and an extreme is itself. Any other is packed.

func (m *materialisation) aggregates() bool { return m.source != nil && m.core.Op == logical.Aggregate }

func isExactSum(call plan.AggregateCall) bool {
	return call.User == nil && call.Name == "sum" && !call.Types[0].IsFloat()
}

func isPacked(call plan.AggregateCall) bool {
	return call.User != nil || !isExactSum(call) && !slices.Contains([]string{"count", "min", "max", "any_value"}, call.Name)
}

// folding builds an Aggregate node, and what is computed from its results.
type folding struct {
	*binder
	node   *logical.Node
	values []*plan.Expr
}

func (b *binder) newFolding(input *logical.Node, keys []int) *folding {
	return &folding{b, &logical.Node{Op: logical.Aggregate, Inputs: []*logical.Node{input}, Keys: keys}, b.columns.Refs(keys)}
}

func (f *folding) call(call plan.AggregateCall) *plan.Expr {
	id := f.columns.New("", must(aggregate.BindCall(call)).Result)
	f.node.Calls, f.node.Columns = append(f.node.Calls, call), append(f.node.Columns, id)
	return f.columns.Ref(id)
}

func (b *binder) computing(node *logical.Node, values []*plan.Expr) (r relation) {
	for _, value := range values {
		r.fields = append(r.fields, field{id: b.columns.For(value)})
	}
	r.node = node.Mapped(r.ids(), values)
	return r
}

// summary is what would be stored of some slices of the source, or with nil, of the whole query. With
// removes an aggregate's states take those rows away.
func (m *materialisation) summary(part []*catalog.Slice, removes bool) relation {
	core, rename := m.columns.Again(m.core)
	core.Walk(func(n *logical.Node) {
		if n.Op == logical.Read && part != nil {
			name := map[bool]string{false: "the rows added to ", true: "the rows removed from "}[removes] + m.source.Name
			n.Source = &logical.Source{Name: name, Table: &catalog.Table{ID: m.source.ID, Name: name, Columns: m.source.Columns, Slices: part, Distinct: m.source.Distinct}}
		}
	})
	if !m.aggregates() {
		return m.computing(core, m.columns.Refs(logical.Renamed(m.kept, rename)))
	}
	f := m.newFolding(core.Input(), core.Keys)
	signed := func(call plan.AggregateCall) *plan.Expr {
		value := f.call(call)
		if removes {
			return scalar.Convert(must(scalar.Negate(value)), value.Type)
		}
		return value
	}
	f.values = append(f.values, signed(m.columns.Call("count")))
	for _, call := range core.Calls {
		switch {
		case isPacked(call):
			call.Packing = &plan.Packing{Gives: true, Removes: removes}
			f.values = append(f.values, f.call(call))
		case isExactSum(call):
			f.values = append(f.values, signed(call), signed(m.columns.Call("count", call.Args...)))
		default:
			f.values = append(f.values, signed(call))
		}
	}
	return m.computing(f.node, f.values)
}

func (m *materialisation) readStored() relation {
	stored := &catalog.Table{ID: m.view.ID, Name: m.view.Name, Columns: m.view.View.Stored.Columns, Slices: m.view.Slices}
	return m.binder.read(stored.Columns, &logical.Source{Name: "the stored rows of " + stored.Name, Table: stored})
}

// folded is the stored rows with the delta folded in: as they would be stored, or if finished, as the core gives them.
func (m *materialisation) folded(finished bool) relation {
	present := func() (parts []relation) {
		if parts = append(parts, m.readStored()); len(m.delta.Added) > 0 {
			parts = append(parts, m.summary(m.delta.Added, false))
		}
		return parts
	}
	together := func(parts ...relation) relation {
		if len(parts) == 1 {
			return parts[0]
		}
		return m.unionAs(parts, m.columns.Types(parts[0].ids()))
	}
	parts := present()
	switch {
	case m.aggregates() && len(m.delta.Removed) > 0:
		return m.merged(together(append(parts, m.summary(m.delta.Removed, true))...), true, finished)
	case m.aggregates():
		return m.merged(together(parts...), len(parts) > 1 || slices.ContainsFunc(m.core.Calls, isPacked), finished)
	case len(m.delta.Removed) == 0:
		return together(parts...)
	}
	// Only the rows that equal a removed one need be numbered, to take each away as often as it went.
	matching := func(kind plan.JoinKind, rows relation) relation {
		removed := m.summary(m.delta.Removed, true)
		rows.node = rows.node.Joined(kind, removed.node)
		for i, id := range rows.ids() {
			rows.node.Exprs = append(rows.node.Exprs, plan.Test(plan.NotDistinct, m.columns.Ref(id), m.columns.Ref(removed.fields[i].id)))
		}
		return rows
	}
	return together(matching(plan.Anti, together(parts...)), m.compareSets(plan.Anti, true, matching(plan.Semi, together(present()...)), m.summary(m.delta.Removed, true)))
}

// merged brings each group's states together, if they need that.
func (m *materialisation) merged(states relation, needed, finished bool) relation {
	rest := states.ids()[len(m.core.Keys):]
	f := m.newFolding(states.node, states.ids()[:len(m.core.Keys)])
	next := func(call plan.AggregateCall) *plan.Expr {
		state := m.columns.Ref(rest[0])
		if call.Args, call.Types, rest = []int{state.Column}, []schema.Type{state.Type}, rest[1:]; !needed {
			return state
		} else if call.Packing != nil {
			return f.call(call)
		}
		return scalar.Convert(f.call(call), state.Type)
	}
	sum := plan.AggregateCall{Name: "sum"}
	rows := next(sum)
	if !finished {
		f.values = append(f.values, rows)
	}
	for _, call := range m.core.Calls {
		switch {
		case isPacked(call):
			call.Packing = &plan.Packing{Takes: true, Gives: !finished, Types: call.Types}
			f.values = append(f.values, next(call))
		case call.Name == "count":
			f.values = append(f.values, next(sum))
		case !isExactSum(call):
			f.values = append(f.values, next(call))
		case finished:
			total, values := next(sum), next(sum)
			f.values = append(f.values, scalar.When(plan.Test(plan.Greater, values, plan.Int(0)), total))
		default:
			f.values = append(f.values, next(sum), next(sum))
		}
	}
	node := f.node
	if !needed {
		node = states.node
	} else if len(m.core.Keys) > 0 {
		node = node.Filtered(plan.Test(plan.Greater, rows, plan.Int(0)))
	}
	return m.computing(node, f.values)
}
