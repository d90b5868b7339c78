package optimize

import (
	"slices"

	"github.com/sphereql/sphere/exec/aggregate"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/logical"
	"github.com/sphereql/sphere/planner/scalar"
	"github.com/sphereql/sphere/wire/vector"
)

// decorrelateSubqueries turns lateral joins into plain ones. Where the right side
// reads the left only in conditions that can move up to the join, they do. Any
// other is computed once for all the values that it can be given: see domain.
func (o *optimiser) decorrelateSubqueries() {
	found := false
	o.Walk(func(n *logical.Node) { found = found || n.Lateral })
	if found {
		o.EachTree(o.decorrelate)
		o.inlineSingleUses()
		o.pushFiltersDown()
		o.pruneColumns()
	}
}

// decorrelate works from the outside in, so that a left side never reads an
// enclosing query by the time that it is needed twice.
func (o *optimiser) decorrelate(n *logical.Node) *logical.Node {
	if n.Lateral {
		n.Inputs[0] = o.decorrelate(n.Input())
		return o.unnest(n)
	}
	for i, input := range n.Inputs {
		n.Inputs[i] = o.decorrelate(input)
	}
	return n
}

func (o *optimiser) unnest(join *logical.Node) *logical.Node {
	right := join.Inputs[1]
	outer := right.Free().Among(join.Input().Outputs())
	if join.Kind == plan.Left && len(join.Exprs) == 0 && right.HasOneRow() {
		join.Kind = plan.Inner
	}
	switch {
	case join.Kind == plan.Inner && right.Op == logical.Read && right.HasOneRow() && len(right.Columns) == 0:
		return join.Input().Filtered(join.Exprs...)
	case outer.Empty():
	case !join.Kind.Pairs() && onlyDropsRepeats(right, join):
		join.Inputs[1] = right.Input()
		return o.unnest(join)
	case join.Kind == plan.Inner && (right.Op == logical.Map || right.Op == logical.Filter || right.Op == logical.Apply):
		conditions := join.Exprs
		join.Exprs, join.Inputs[1] = nil, right.Input()
		right.Inputs[0] = o.unnest(join)
		return right.Filtered(conditions...)
	case canHoist(right, outer):
		var conditions []*plan.Expr
		join.Inputs[1], conditions = hoist(right, outer)
		join.Exprs = append(conditions, join.Exprs...)
	default:
		return o.unnestByDomain(join, outer)
	}
	join.Lateral, join.Inputs[1] = false, o.decorrelate(join.Inputs[1])
	return join
}

// onlyDropsRepeats reports whether n makes no difference to a join that only asks
// if there is a match.
func onlyDropsRepeats(n, join *logical.Node) bool {
	switch n.Op {
	case logical.Limit:
		return n.Offset == 0 && n.Count > 0 && !join.Uses().Meets(n.Outputs())
	case logical.Aggregate:
		return len(n.Calls) == 0 && len(n.Keys) > 0
	}
	return n.Op == logical.Sort
}

func (o *optimiser) unnestByDomain(join *logical.Node, outer logical.Set) *logical.Node {
	d := &domain{optimiser: o, join: join, outer: outer.List(), varying: outer}
	right, result := join.Inputs[1], join
	var local []int
	if join.Kind == plan.Inner && right.Op == logical.Aggregate && len(right.Keys) == 0 {
		// The join itself can supply the rows of the groups that have no input.
		right.Inputs[0], local = d.push(right.Input())
		right.Keys, join.Kind = slices.Clone(local), plan.Left
		result = o.fillEmptyGroups(join, right).Filtered(join.Exprs...)
		join.Exprs = nil
	} else {
		right, local = d.push(right)
	}
	join.Exprs = append(o.allSame(d.outer, local), join.Exprs...)
	join.Lateral, join.Inputs[1] = false, o.decorrelate(right)
	return result
}

func (o *optimiser) allSame(a, b []int) (conditions []*plan.Expr) {
	for i := range a {
		conditions = append(conditions, plan.Test(plan.NotDistinct, o.columns.Ref(a[i]), o.columns.Ref(b[i])))
	}
	return conditions
}

// fillEmptyGroups returns above, where the aggregation's results are NULL for
// groups with no rows, with those results put right.
func (o *optimiser) fillEmptyGroups(above, aggregation *logical.Node) *logical.Node {
	var columns []int
	var values []*plan.Expr
	for i, call := range aggregation.Calls {
		if id, empty := aggregation.Columns[i], resultOfNoRows(call); !empty.Null {
			aggregation.Columns[i] = o.columns.Copy(id)
			result := o.columns.Ref(aggregation.Columns[i])
			columns, values = append(columns, id), append(values, scalar.Coalesce(result, plan.Const(result.Type, empty)))
		}
	}
	return above.Mapped(columns, values)
}

func resultOfNoRows(call plan.AggregateCall) vector.Scalar {
	if call.User != nil {
		return vector.Scalar{Null: true}
	} else if call.Name == "count" {
		return vector.Scalar{}
	}
	binding, err := aggregate.Bind(call.Name, call.Types[:len(call.Types)-len(call.Order)])
	if err != nil {
		panic(err) // the binder made the same call
	}
	accumulator, out := binding.New(), vector.New(binding.Result.Physical())
	accumulator.Grow(1)
	if err := accumulator.Result(0, 1, out); err != nil {
		panic(err)
	}
	return out.Scalar(0)
}

// canHoist reports whether n reads the outer columns only in conditions that
// would do as well above it.
func canHoist(n *logical.Node, outer logical.Set) bool {
	if !n.Free().Meets(outer) {
		return true
	}
	switch filters := n.Op == logical.Filter || n.Op == logical.Join && n.Kind == plan.Inner; {
	case filters:
		return !slices.ContainsFunc(n.Exprs, (*plan.Expr).IsVolatile) &&
			!slices.ContainsFunc(n.Inputs, func(input *logical.Node) bool { return !canHoist(input, outer) })
	case n.Op == logical.Map || n.Op == logical.Sort:
	case n.Op != logical.Join || n.Kind == plan.Full || n.Inputs[1].Free().Meets(outer):
		return false
	}
	return !logical.Reads(n.Exprs...).Meets(outer) && canHoist(n.Input(), outer)
}

// hoist takes those conditions out.
func hoist(n *logical.Node, outer logical.Set) (_ *logical.Node, conditions []*plan.Expr) {
	if !n.Free().Meets(outer) {
		return n, nil
	}
	for i, input := range n.Inputs {
		var more []*plan.Expr
		n.Inputs[i], more = hoist(input, outer)
		conditions = append(conditions, more...)
	}
	if n.Op != logical.Filter && (n.Op != logical.Join || n.Kind != plan.Inner) {
		return n, conditions
	}
	var own []*plan.Expr
	if n.Exprs, own = split(n.Exprs, avoids(outer)); n.Op == logical.Filter {
		n = n.Input().Filtered(n.Exprs...)
	}
	return n, append(conditions, own...)
}
