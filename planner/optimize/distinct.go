package optimize

import (
	"slices"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/logical"
	"github.com/sphereql/sphere/planner/scalar"
)

// splitDistinctAggregates computes DISTINCT calls in two aggregations, the first
// of which also groups by their arguments. When calls differ in those, each row
// goes in once for each kind of call, with NULL for the other kinds' arguments.
func (o *optimiser) splitDistinctAggregates() {
	o.Transform(func(n *logical.Node) *logical.Node {
		if n.Op != logical.Aggregate || !slices.ContainsFunc(n.Calls, func(call plan.AggregateCall) bool { return call.Distinct }) {
			return n
		}
		return o.splitDistinct(n)
	})
}

// distinctOn is the arguments that a call takes once, and nil for other calls.
func distinctOn(call plan.AggregateCall) []int {
	if !call.Distinct {
		return nil
	}
	return call.Args[:len(call.Args)-len(call.Order)]
}

func (o *optimiser) splitDistinct(n *logical.Node) *logical.Node {
	var kinds [][]int
	kindOf := make([]int, len(n.Calls))
	for i, call := range n.Calls {
		kindOf[i] = slices.IndexFunc(kinds, func(args []int) bool { return slices.Equal(args, distinctOn(call)) })
		if kindOf[i] < 0 {
			kindOf[i], kinds = len(kinds), append(kinds, distinctOn(call))
		}
	}
	first := &logical.Node{Op: logical.Aggregate, Inputs: []*logical.Node{n.Input()}, Keys: slices.Clone(n.Keys)}
	kind := 0
	if len(kinds) > 1 {
		first.Inputs[0], kind = o.repeatByKind(n, kindOf, len(kinds))
		first.Keys = append(first.Keys, kind)
	}
	add := func(call plan.AggregateCall, t schema.Type) int {
		first.Calls, first.Columns = append(first.Calls, call), append(first.Columns, o.columns.New("", t))
		return first.Columns[len(first.Columns)-1]
	}
	between, plain := &logical.Node{}, &logical.Node{}
	var positions []int
	for i, call := range n.Calls {
		if !call.Distinct {
			result := o.columns.Ref(add(call, o.columns.At(n.Columns[i]).Type))
			own := scalar.When(plan.Test(plan.Equal, o.columns.Ref(kind), plan.Int(int64(kindOf[i]))), result)
			between.Columns, between.Exprs = append(between.Columns, o.columns.For(own)), append(between.Exprs, own)
			plain.Calls, plain.Columns, positions = append(plain.Calls, call), append(plain.Columns, n.Columns[i]), append(positions, i)
			n.Calls[i] = o.columns.Call("any_value", between.Columns[len(between.Columns)-1])
			continue
		}
		first.Keys, call.Args = append(first.Keys, distinctOn(call)...), slices.Clone(call.Args)
		for _, key := range call.Order {
			call.Args[key.Column] = add(o.columns.Call("min", call.Args[key.Column]), call.Types[key.Column])
		}
		if call.Distinct = false; call.Name == "count" {
			call = o.columns.Call("count", call.Args[0])
		}
		n.Calls[i] = call
	}
	first.Keys = logical.SetOf(first.Keys...).List()
	if n.Inputs[0] = first.Mapped(between.Columns, between.Exprs); len(n.Keys) > 0 {
		return n
	}
	filled := o.fillEmptyGroups(n, plain)
	for k, i := range positions {
		n.Columns[i] = plain.Columns[k]
	}
	return filled
}

// repeatByKind returns n's input expanded, and the column that has each row's
// kind. It makes n's calls read the expanded arguments.
func (o *optimiser) repeatByKind(n *logical.Node, kindOf []int, kinds int) (*logical.Node, int) {
	type argument struct{ kind, id int }
	var arguments []argument
	expand := &logical.Node{Op: logical.Expand, Inputs: []*logical.Node{n.Input()}, Columns: []int{o.columns.New("kind", schema.Of(schema.BigInt))}}
	for i, call := range n.Calls {
		n.Calls[i].Args = slices.Clone(call.Args)
		for k, id := range call.Args[:len(call.Args)-len(call.Order)] {
			at := slices.Index(arguments, argument{kindOf[i], id})
			if at < 0 {
				at, arguments, expand.Columns = len(arguments), append(arguments, argument{kindOf[i], id}), append(expand.Columns, o.columns.Copy(id))
			}
			n.Calls[i].Args[k] = expand.Columns[1+at]
		}
	}
	for kind := range kinds {
		expand.Exprs = append(expand.Exprs, plan.Int(int64(kind)))
		for _, arg := range arguments {
			expand.Exprs = append(expand.Exprs, scalar.When(plan.Bool(arg.kind == kind), o.columns.Ref(arg.id)))
		}
	}
	return expand, expand.Columns[0]
}
