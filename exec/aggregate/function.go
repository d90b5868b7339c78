// Package aggregate groups rows and computes aggregate functions, in one phase
// or two, spilling groups that do not fit. It knows nothing of exchanges.
//
// It is exported for SphereQL's own packages and is not a supported API.
package aggregate

import (
	"slices"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// Accumulator keeps one function's state for every group, in columns. Groups
// are numbered from 0. Rows with a NULL argument do not count.
type Accumulator interface {
	// Grow makes room for so many groups. It is called before each Add or Merge.
	Grow(groups int)
	// Add takes row i of args into groups[i].
	Add(groups []uint32, args []*vector.Vector) error
	// Merge takes row i of states, which State made, into groups[i].
	Merge(groups []uint32, states []*vector.Vector) error
	// State and Result append groups [from, to) to builders.
	State(from, to int, out []*vector.Vector)
	Result(from, to int, out *vector.Vector) error
	Footprint() int
}

// Binding is an aggregate function resolved for some argument types.
type Binding struct {
	// Args are the types to which the caller casts the arguments.
	Args   []schema.Type
	Result schema.Type
	State  []vector.Type
	New    func() Accumulator
	// IgnoresRepeats is set if DISTINCT changes nothing, and KeepsOrder if the
	// order of the rows shows in the result.
	IgnoresRepeats, KeepsOrder bool
}

// Function is one aggregate function.
type Function struct {
	Name    string
	Usage   string
	Summary string
	// Arity is the number of arguments; count alone may also have none.
	Arity int
	bind  func(plan.AggregateCall) (Binding, error)
}

// All lists the aggregate functions that the engine computes itself. The planner
// makes others, such as avg, out of these.
func All() []Function {
	return []Function{
		{"count", "count(*), count(x)", "The number of rows, or of values that are not NULL.", 1, bindCount},
		{"sum", "sum(x)", "The sum, exact to 38 digits for integers and decimals.", 1, bindSum},
		{"min", "min(x)", "The least value.", 1, bindExtreme(-1)},
		{"max", "max(x)", "The greatest value.", 1, bindExtreme(+1)},
		{"any_value", "any_value(x)", "One of the values that are not NULL.", 1, bindExtreme(0)},
		{"var_pop", "var_pop(x)", "The population variance.", 1, bindVariance},
		{"var_samp", "var_samp(x)", "The sample variance.", 1, bindVariance},
		{"covar_pop", "covar_pop(x, y)", "The population covariance of the pairs that have no NULL.", 2, bindCovariance},
		{"covar_samp", "covar_samp(x, y)", "The sample covariance of the pairs that have no NULL.", 2, bindCovariance},
		{"corr", "corr(x, y)", "Pearson's correlation, or NULL if x or y does not vary.", 2, bindCovariance},
		{"bit_and", "bit_and(x)", "The bits set in every value, as BIGINT UNSIGNED; all 64 if there are no values.", 1, bindBits},
		{"bit_or", "bit_or(x)", "The bits set in any value, as BIGINT UNSIGNED.", 1, bindBits},
		{"bit_xor", "bit_xor(x)", "The bits set in an odd number of values, as BIGINT UNSIGNED.", 1, bindBits},
		{"approx_count_distinct", "approx_count_distinct(x)", "The number of distinct values: exact up to 1,024, then with a standard error of 0.8%.", 1, bindApproximateCount},
		{"percentile_cont", "percentile_cont(fraction) WITHIN GROUP (ORDER BY x)", "The number that far through the ordered values, interpolated between its neighbours.", 1, bindPercentile},
		{"percentile_disc", "percentile_disc(fraction) WITHIN GROUP (ORDER BY x)", "The first value at least that far through the ordered values.", 1, bindPercentile},
		{"group_concat", "group_concat([DISTINCT] x [ORDER BY y] [SEPARATOR ','])", "The values joined into one string.", 1, bindConcat},
	}
}

// Exists reports whether there is a function of that name.
func Exists(name string) bool {
	return slices.ContainsFunc(All(), func(f Function) bool { return f.Name == name })
}

// Bind resolves a call that has no option and no order. They change none of a
// binding's types, so a planner can ask before it knows them.
func Bind(name string, args []schema.Type) (Binding, error) {
	return BindCall(plan.AggregateCall{Name: name, Types: args})
}

// BindCall resolves a whole call. Its accumulators take the order's keys after
// the function's own arguments.
func BindCall(call plan.AggregateCall) (Binding, error) {
	if call.Packing != nil {
		return bindPacked(call)
	} else if call.User != nil {
		return bindUser(call), nil
	}
	name, args := call.Name, call.Types
	for _, f := range All() {
		switch {
		case f.Name != name:
		case len(args) == f.Arity+len(call.Order):
			call.Types = args[:f.Arity]
			return f.bind(call)
		case len(args) == f.Arity || name == "count" && len(args) == 0:
			return f.bind(call)
		default:
			return Binding{}, fault.New(fault.Syntax, "wrong number of arguments; use %s", f.Usage)
		}
	}
	return Binding{}, fault.New(fault.UnknownFunction, "unknown aggregate function %q", name)
}

// presence tracks which groups have had a value. It costs nothing until the
// first NULL arrives, because until then every group that exists has had one.
type presence struct {
	seen    []bool
	tracked bool
	// groups is their number now, and before is their number at the last note.
	groups, before int
}

func (p *presence) grow(groups int) {
	if p.groups = groups; p.tracked {
		p.seen = vector.GrowZero(p.seen, groups)
	}
}

func (p *presence) note(groups []uint32, v *vector.Vector) {
	if !p.tracked && v.HasNulls() {
		p.tracked, p.seen = true, make([]bool, p.groups)
		for group := range p.before {
			p.seen[group] = true
		}
	}
	if p.before = p.groups; v.HasNulls() {
		seen, nulls := vector.AsBytes(p.seen), vector.AsBytes(v.Nulls)[:len(groups)]
		for i, group := range groups {
			seen[group] |= nulls[i] ^ 1
		}
	} else if p.tracked {
		for _, group := range groups {
			p.seen[group] = true
		}
	}
}

// mask makes NULL those of out's last rows whose groups, [from, to), had no value.
func (p *presence) mask(from, to int, out *vector.Vector) {
	if !p.tracked && to <= p.before {
		return
	}
	for group := from; group < to; group++ {
		if group >= p.before || p.tracked && !p.seen[group] {
			out.SetNull(out.Len() - to + group)
		}
	}
}
