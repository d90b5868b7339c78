package optimize

import (
	"cmp"
	"math"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/logical"
	"github.com/sphereql/sphere/storage/content"
	"github.com/sphereql/sphere/wire/vector"
)

// usualText is the guessed size of a string of which nothing is known, and usualRecord that of a file's record.
const usualText, usualRecord = 24, 100

func usualWidth(t schema.Type) float64 {
	switch physical := t.Physical(); {
	case physical.Width != 0:
		return float64(physical.Width)
	case physical.Kind == vector.Bytes:
		return usualText
	case physical.Kind == vector.Wide:
		return 16
	}
	return 8
}

// describeSource sets a Read's estimate and its columns' facts.
func (o *optimiser) describeSource(n *logical.Node) {
	switch source := n.Source; {
	case source.Table != nil:
		n.Rows = float64(source.Table.Rows())
	case source.Values != nil:
		n.Rows = float64(source.Values.Rows)
	case source.Numbers != nil:
		n.Rows = float64(source.Numbers.Count)
	case source.Records != nil:
		n.Rows = float64(source.Records.Count)
	case source.Scan != nil:
		n.Rows = float64(len(source.Scan.Files.All))
		for _, f := range source.Scan.Files.All {
			if f.Cut != (content.Cut{}) {
				n.Rows += float64(f.Data.Size / cmp.Or(f.Cut.Width, usualRecord))
			}
		}
	case source.File != nil:
		n.Rows = float64(source.File.Source.Rows)
	}
	for i, id := range n.Columns {
		column := o.columns.At(id)
		column.Facts = logical.Facts{Width: usualWidth(column.Type), Origin: n}
		switch {
		case n.Source.Numbers != nil:
			column.Bounds, column.Distinct = between(0, max(n.Source.Numbers.Count-1, 0)), n.Rows
		case n.Fields[i] == plan.RowID:
			column.Distinct = n.Rows
		case n.Source.Table != nil && n.Rows > 0:
			describeStored(column, n.Source.Table, n.Source.Table.Columns[n.Fields[i]], n.Rows)
		}
	}
}

func describeStored(column *logical.Column, table *catalog.Table, stored schema.Column, rows float64) {
	all := table.StatsOf(stored)
	column.NullShare, column.Width = float64(all.Nulls)/rows, float64(all.Bytes)/rows
	if sketch := table.Distinct[stored.ID]; sketch != nil {
		column.Distinct = min(float64(sketch.Estimate()), rows)
	}
	if stored.Type.Physical().Kind == vector.Int64 {
		column.Bounds = between(all.Min.Int, all.Max.Int)
		column.Distinct = min(column.Distinct, span(column.Bounds))
	}
}

// span is how many values the bounds allow.
func span(b logical.Bounds) float64 {
	if !b.Known {
		return math.Inf(1)
	}
	return float64(b.High) - float64(b.Low) + 1
}

// factsOf describes a column that holds the values of any of some expressions.
func (o *optimiser) factsOf(values ...*plan.Expr) logical.Facts {
	if len(values) == 1 && values[0].Op == plan.Column {
		return o.columns.At(values[0].Column).Facts
	}
	facts := logical.Facts{Bounds: o.coverAll(values), Width: usualWidth(values[0].Type)}
	facts.Bounds.Known = facts.Bounds.Known && values[0].Type.Physical().Kind == vector.Int64
	for _, value := range values {
		facts.Distinct += o.distinct(value)
	}
	if facts.Distinct = min(facts.Distinct, span(facts.Bounds)); math.IsInf(facts.Distinct, 1) {
		facts.Distinct = 0
	}
	return facts
}

// distinct estimates how many values an expression has before any filter. It is
// infinite when nothing is known.
func (o *optimiser) distinct(e *plan.Expr) float64 {
	if e.Op == plan.Column {
		switch column := o.columns.At(e.Column); {
		case column.Distinct > 0:
			return column.Distinct
		case column.Origin != nil:
			return max(column.Origin.Rows, 1)
		}
		return math.Inf(1)
	}
	count := 1.0
	for _, id := range e.Columns(nil) {
		count *= o.distinct(o.columns.Ref(id))
	}
	if e.Op == plan.Case {
		count = 0
		for _, value := range results(e) {
			count += o.distinct(value)
		}
	} else if e.IsVolatile() {
		count = math.Inf(1)
	}
	return min(count, span(o.bounds(e)))
}

// origin is the node that an expression's values all come from, or nil.
func (o *optimiser) origin(e *plan.Expr) *logical.Node {
	for e.Op == plan.Cast {
		e = e.Args[0]
	}
	if e.Op != plan.Column {
		return nil
	}
	return o.columns.At(e.Column).Origin
}
