package stage

import (
	"slices"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/logical"
)

// hashed finds the scan that a node's rows stream from, if all of its table is in hash partitions.
func (b *builder) hashed(n *logical.Node) *logical.Node {
	switch n.Op {
	case logical.Filter, logical.Map:
		return b.hashed(n.Input())
	case logical.Join:
		if left, _ := b.colocated(n); left != nil && !n.Kind.TracksRight() {
			return left
		}
	case logical.Read:
		table := n.Source.Table
		if table != nil && table.Scheme != nil && table.Scheme.Kind == catalog.ByHash &&
			!slices.ContainsFunc(table.Slices, func(slice *catalog.Slice) bool { return table.PartOf(slice) == nil }) {
			return n
		}
	}
	return nil
}

// colocated returns the scans of a join's sides if its matches are within partitions, each of which some slave has the whole of.
func (b *builder) colocated(n *logical.Node) (left, right *logical.Node) {
	if left = b.hashed(n.Input()); left == nil {
		return nil, nil
	} else if right = b.hashed(n.Inputs[1]); right == nil {
		return nil, nil
	}
	ours, theirs := left.Source.Table, right.Source.Table
	if ours.Scheme.Count != theirs.Scheme.Count || len(ours.Scheme.Columns) != len(theirs.Scheme.Columns) {
		return nil, nil
	}
	for k := range ours.Scheme.Columns {
		if !slices.ContainsFunc(n.Exprs, func(c *plan.Expr) bool {
			l, r, ok := logical.Equates(c, n.Input().Outputs(), n.Inputs[1].Outputs())
			return ok && isKey(l, left, k) && isKey(r, right, k)
		}) {
			return nil, nil
		}
	}
	partitions := make([][]*catalog.Slice, ours.Scheme.Count)
	for _, slice := range slices.Concat(ours.Slices, theirs.Slices) {
		partitions[slice.Part.Share] = append(partitions[slice.Part.Share], slice)
	}
	if slices.ContainsFunc(partitions, func(all []*catalog.Slice) bool { return !inOnePlace(all) }) {
		return nil, nil
	}
	return left, right
}

// isKey reports whether e is the kth of the columns that a scan's table is hashed by.
func isKey(e *plan.Expr, read *logical.Node, k int) bool {
	at, table := slices.Index(read.Columns, e.Column), read.Source.Table
	return e.Op == plan.Column && at >= 0 && read.Fields[at] == table.Column(table.Scheme.Columns[k])
}
