package stage

import (
	"fmt"
	"slices"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/logical"
)

// mostPinpointed is how many of the small slices of a table partitioned by geohash are best read by one task.
const mostPinpointed = 4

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
	case source.Scan != nil:
		source.Scan = new(*source.Scan)
		source.Scan.Output = fields
		text = func() string {
			return fmt.Sprintf("read the records of %d files, %s", len(source.Scan.Files.All), n.Source.Name)
		}
	default: // the source emits all its columns, wanted or not
		columns = make([]int, len(b.SourceTypes(source)))
		for i, field := range fields {
			columns[field] = n.Columns[i]
		}
	}
	p := start(source, columns, n.Rows, text)
	if p.ordered = true; source.Values != nil || source.Upload != nil || source.Scan == nil && b.tiny(n) {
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
		scan.Ranges, scan.Demands = ranges(scan, scan.Filters), demands(scan, conjunction(scan.Filters))
	}
	wanted := sliceTest(n.Source, scan)
	scan.Places = slices.DeleteFunc(table.Within(scan.Ranges), func(place int) bool {
		_, listed := slices.BinarySearch(n.Source.Only, place)
		return !listed && n.Source.Only != nil || !wanted(table.Slices[place])
	})
	if !slices.ContainsFunc(scan.Demands, func(d plan.Demand) bool { return len(d.Areas) > 0 }) && len(scan.Demands) < 2 { // Ranges say it all
		scan.Demands = nil
	}
	scan.Partitions = b.byPartition[n]
	scan.Slices = make([]*catalog.Slice, len(scan.Places))
	for i, place := range scan.Places {
		scan.Slices[i] = table.Slices[place]
	}
	output := w.columns.Among(logical.SetOf(n.Columns...)).List()
	scan.Output, scan.KeyFilters = positions(output, n.Columns), b.worthwhile(w.filters, n)

	p := start(plan.Source{Scan: scan}, output, estimate, func() string { return b.describeScan(n, filter, scan) })
	pinpointed := table.Scheme != nil && table.Scheme.Kind == catalog.ByGeohash && len(scan.Slices) <= mostPinpointed && len(scan.Slices) < scan.Total
	b.Confined = b.Confined || table.Scheme != nil && len(scan.Slices) < scan.Total
	if p.ordered, p.scanned = true, n.Columns; b.Undivided || scan.Partitions == 0 && (pinpointed || b.tiny(n)) && inOnePlace(scan.Slices) {
		p.makeWhole()
	}
	return p
}

func inOnePlace(all []*catalog.Slice) bool {
	return len(all) == 0 || slices.ContainsFunc(all[0].Replicas, func(slave string) bool {
		return !slices.ContainsFunc(all, func(s *catalog.Slice) bool { return !slices.Contains(s.Replicas, slave) })
	})
}

// Holders is the set of slaves that have a copy of any of the slices.
func Holders(all []*catalog.Slice) map[string]bool {
	holders := map[string]bool{}
	for _, slice := range all {
		for _, name := range slice.Replicas {
			holders[name] = true
		}
	}
	return holders
}
