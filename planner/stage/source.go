package stage

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/logical"
	"github.com/sphereql/sphere/wire/vector"
)

// read starts a pipeline. A table's scan also applies filter, if that is not nil.
func (b *builder) read(n, filter *logical.Node, w want) *pipeline {
	source, columns, fields := n.Source.Source, n.Columns, n.Fields
	text := func() string { return n.Source.Name }
	switch {
	case n.Source.Table != nil:
		return b.scan(n, filter, w)
	case source.Values != nil:
		values := &plan.Values{Types: b.columns.Layout(columns), Rows: source.Values.Rows}
		for _, field := range fields {
			values.Columns = append(values.Columns, source.Values.Columns[field])
		}
		source.Values = values
	case source.File != nil:
		source.File = &plan.File{Source: source.File.Source, Columns: fields}
		text = func() string { return fmt.Sprintf("read %s files %s", source.File.Source.Format, n.Source.Name) }
	default: // the source emits all its columns, wanted or not
		columns = make([]int, len(b.SourceTypes(source)))
		for i, field := range fields {
			columns[field] = n.Columns[i]
		}
	}
	p := start(source, columns, n.Rows, text)
	if p.ordered = true; source.Values != nil || source.Upload == nil && b.tiny(n) {
		p.makeWhole()
	}
	return p
}

// tiny reports whether a source is so small that exchanges would be most of the work.
func (b *builder) tiny(n *logical.Node) bool {
	return n.Rows*max(b.columns.Width(n.Columns), 8) <= float64(b.Tuning.LeastSegment/32)
}

func (b *builder) scan(n, filter *logical.Node, w want) *pipeline {
	table, estimate := n.Source.Table, n.Rows
	scan := &plan.Scan{Total: len(table.Slices)}
	for _, field := range n.Fields {
		if field == plan.RowID {
			scan.Columns = append(scan.Columns, plan.ScanColumn{ID: plan.RowID, Type: schema.Of(schema.BigInt)})
		} else {
			column := table.Columns[field]
			scan.Columns = append(scan.Columns, plan.ScanColumn{ID: column.ID, Type: column.Type, Fill: column.Fill})
		}
	}
	if filter != nil {
		scan.Filters, estimate = allPlaced(filter.Exprs, n.Columns), filter.Rows
		scan.Ranges = ranges(scan)
	}
	scan.Places = slices.DeleteFunc(table.Within(scan.Ranges), func(place int) bool {
		_, listed := slices.BinarySearch(n.Source.Only, place)
		return !listed && n.Source.Only != nil
	})
	scan.Slices = make([]*catalog.Slice, len(scan.Places))
	for i, place := range scan.Places {
		scan.Slices[i] = table.Slices[place]
	}
	output := w.columns.Among(logical.SetOf(n.Columns...)).List()
	scan.Output, scan.KeyFilters = positions(output, n.Columns), b.worthwhile(w.filters, n)

	p := start(plan.Source{Scan: scan}, output, estimate, func() string { return b.describeScan(n, filter, scan) })
	if p.ordered, p.scanned = true, n.Columns; b.tiny(n) && inOnePlace(scan.Slices) {
		p.makeWhole()
	}
	return p
}

func inOnePlace(all []*catalog.Slice) bool {
	return len(all) == 0 || slices.ContainsFunc(all[0].Replicas, func(slave string) bool {
		return !slices.ContainsFunc(all, func(s *catalog.Slice) bool { return !slices.Contains(s.Replicas, slave) })
	})
}

// ranges is what a scan's filters demand of single columns.
func ranges(scan *plan.Scan) (all []schema.Range) {
	for _, c := range scan.Filters {
		if len(c.Args) == 0 || c.Args[0].Op != plan.Column {
			continue
		}
		r := schema.Range{Column: scan.Columns[c.Args[0].Column].ID, Low: vector.Scalar{Null: true}, High: vector.Scalar{Null: true}}
		switch {
		case c.Op == plan.In && len(c.Values) > 0:
			r.Low, r.High = slices.MinFunc(c.Values, vector.Scalar.Compare), slices.MaxFunc(c.Values, vector.Scalar.Compare)
		case len(c.Args) != 2 || c.Args[1].Op != plan.Constant || c.Args[1].Value.Null:
			continue
		case c.Op == plan.Equal:
			r.Low, r.High = c.Args[1].Value, c.Args[1].Value
		case c.Op == plan.Less || c.Op == plan.LessOrEqual:
			r.High = c.Args[1].Value
		case c.Op == plan.Greater || c.Op == plan.GreaterOrEqual:
			r.Low = c.Args[1].Value
		case c.Op == plan.Call && c.Name == "like" && c.Args[0].Type.IsText():
			pattern := c.Args[1].Value.Bytes
			prefix := pattern[:strings.IndexAny(pattern+"%", `%_\`)]
			r.Low, r.High = vector.Scalar{Bytes: prefix}, vector.Scalar{Bytes: prefix + "\xff"} // a byte that no text has
		default:
			continue
		}
		all = append(all, r)
	}
	return all
}
