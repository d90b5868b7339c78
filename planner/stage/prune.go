package stage

import (
	"math"
	"slices"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/geo"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/expr"
	"github.com/sphereql/sphere/exec/function"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/logical"
	"github.com/sphereql/sphere/planner/scalar"
	"github.com/sphereql/sphere/wire/vector"
)

// test reports whether a slice may have a row that is wanted.
type test = func(*catalog.Slice) bool

func allOf(tests []test) test {
	return func(slice *catalog.Slice) bool {
		return !slices.ContainsFunc(tests, func(t test) bool { return !t(slice) })
	}
}

// sliceTest judges slices by their statistics, their cells and their parts.
func sliceTest(source *logical.Source, scan *plan.Scan) test {
	table, alternatives := source.Table, make([]test, len(scan.Demands))
	for i, d := range scan.Demands {
		var tests []test
		if len(scan.Demands) > 1 || len(d.Areas) > 0 {
			tests = append(tests, func(slice *catalog.Slice) bool { return !d.Excludes(slice.Stats.Of) })
		}
		if table.Grid != nil && len(d.Ranges) > 0 {
			tests = append(tests, table.Grid.Search(d.Ranges))
		}
		switch {
		case table.Scheme == nil:
		case table.Scheme.Kind == catalog.ByHash:
			tests = append(tests, hashTests(table, d)...)
		case table.Scheme.Kind == catalog.ByGeohash:
			tests = append(tests, geohashTests(table, d)...)
		}
		alternatives[i] = allOf(tests)
	}
	byValue := allOf(valueTests(source, scan))
	return func(slice *catalog.Slice) bool {
		return byValue(slice) && (len(alternatives) == 0 || slices.ContainsFunc(alternatives, func(t test) bool { return t(slice) }))
	}
}

// ofParts passes the slices that an earlier scheme made.
func ofParts(table *catalog.Table, passes func(*catalog.Part) bool) test {
	return func(slice *catalog.Slice) bool { return table.PartOf(slice) == nil || passes(slice.Part) }
}

func hashTests(table *catalog.Table, d plan.Demand) []test {
	args := []*plan.Expr{plan.Int(int64(table.Scheme.Count))}
	for _, id := range table.Scheme.Columns {
		at := slices.IndexFunc(d.Ranges, func(r schema.Range) bool { return r.Column == id && !r.Low.Null && r.Low == r.High })
		if at < 0 {
			return nil
		}
		args = append(args, plan.Const(table.Columns[table.Column(id)].Type, d.Ranges[at].Low))
	}
	partition, err := scalar.Call(function.HashPartition, args...)
	if err != nil || partition.Op != plan.Constant {
		return nil
	}
	return []test{ofParts(table, func(part *catalog.Part) bool { return part.Share == uint64(partition.Value.Int) })}
}

func geohashTests(table *catalog.Table, d plan.Demand) (tests []test) {
	deal := geo.Deal{Characters: table.Scheme.Count}
	for _, box := range boxes(table, d) {
		cells := deal.Cover(box)
		tests = append(tests, ofParts(table, func(part *catalog.Part) bool {
			deal.Shares, deal.Members = part.Shares, part.Members
			return slices.ContainsFunc(cells, func(c geo.Cell) bool {
				return c.Low <= geo.Hash(part.High.Int) && geo.Hash(part.Low.Int) <= c.High && deal.Reaches(c, part.Share, part.Member)
			})
		}))
	}
	return tests
}

// boxes each have every point that meets a demand.
func boxes(table *catalog.Table, d plan.Demand) (all []geo.Box) {
	ids := table.Scheme.Columns
	for _, area := range d.Areas {
		if area.Lat.ID == ids[0] && area.Lon.ID == ids[1] {
			all = append(all, area.Box)
		}
	}
	bounds := [2][2]float64{{math.Inf(-1), math.Inf(1)}, {math.Inf(-1), math.Inf(1)}}
	for _, r := range d.Ranges {
		if axis := slices.Index(ids, r.Column); axis >= 0 {
			column := plan.ScanColumn{Type: table.Columns[table.Column(r.Column)].Type}
			if low := column.Degrees(r.Low); !r.Low.Null && low > bounds[axis][0] {
				bounds[axis][0] = low
			}
			if high := column.Degrees(r.High); !r.High.Null && high < bounds[axis][1] {
				bounds[axis][1] = high
			}
		}
	}
	if box := (geo.Box{South: bounds[0][0], North: bounds[0][1], West: bounds[1][0], East: max(bounds[1][0], bounds[1][1])}); !math.IsInf(box.North-box.South, 1) || !math.IsInf(box.East-box.West, 1) {
		all = append(all, box)
	}
	return all
}

// valueTests computes, for a partition's value, each filter that depends on nothing else.
func valueTests(source *logical.Source, scan *plan.Scan) (tests []test) {
	if source.Partition == nil {
		return nil
	}
	for _, filter := range scan.Filters {
		filter = logical.Renumber(filter, func(position int) int { return scan.Columns[position].ID })
		filter = logical.Replace(filter, []*plan.Expr{source.Partition}, []int{math.MaxInt32})
		if !slices.Equal(filter.Columns(nil), []int{math.MaxInt32}) || filter.IsVolatile() {
			continue
		}
		known := map[vector.Scalar]bool{}
		tests = append(tests, ofParts(source.Table, func(part *catalog.Part) bool {
			if _, ok := known[part.Low]; !ok {
				truth, err := expr.Fold(logical.Substitute(filter, []int{math.MaxInt32}, []*plan.Expr{plan.Const(source.Partition.Type, part.Low)}))
				known[part.Low] = err != nil || truth.Int != 0
			}
			return known[part.Low] || math.IsNaN(part.Low.Float)
		}))
	}
	return tests
}
