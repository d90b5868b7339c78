package plan

import "slices"

// Repeatable reports whether a segment of the stage gives the same rows, in some order,
// whenever it is given the same ones in any order. Users' functions of one row are taken
// at their word.
func (s *Stage) Repeatable() bool {
	if scan := s.Source.Scan; scan != nil && slices.ContainsFunc(scan.Filters, (*Expr).IsVolatile) {
		return false
	}
	return !slices.ContainsFunc(s.Steps, Step.varies)
}

func (s Step) varies() bool {
	switch {
	case s.Filter != nil:
		return s.Filter.Condition.IsVolatile()
	case s.Project != nil:
		return slices.ContainsFunc(slices.Concat(s.Project.Lists...), (*Expr).IsVolatile)
	case s.Join != nil:
		return s.Join.Residual != nil && s.Join.Residual.IsVolatile()
	case s.Aggregate != nil: // however a group's states fall, they go to one bucket and mean the same
		return s.Aggregate.Phase != Partial && slices.ContainsFunc(s.Aggregate.Calls, AggregateCall.varies)
	case s.Sort != nil:
		return s.Sort.Top != 0
	case s.Tabular != nil:
		return s.Tabular.ReadsRows
	}
	return true
}

// varies is true of a call whose result, if only in its last digit, follows the order of the rows.
func (c AggregateCall) varies() bool {
	exact := c.Name == "sum" && c.Types[0].IsExact() || slices.Contains([]string{"count", "min", "max", "bit_and", "bit_or", "bit_xor"}, c.Name)
	return c.User != nil || !exact
}
