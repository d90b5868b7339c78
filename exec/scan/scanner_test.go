package scan

import (
	"math"
	"slices"
	"testing"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/storage/slice/slicetest"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
	vt "github.com/sphereql/sphere/wire/vector/vectortest"
)

func scanAll(spec *plan.Scan, samples ...slicetest.Sample) (rows []vt.Row, scanned int64, err error) {
	scanner, err := New(spec)
	if err != nil {
		return nil, 0, err
	}
	for _, s := range samples {
		for group := range s.Groups {
			if err := scanner.Group(s.Reader, group, vt.Collect(&rows)); err != nil {
				return nil, 0, err
			}
		}
	}
	return rows, scanner.Scanned, nil
}

// passes tests a comparison of a column with a constant, or IS NULL.
func passes(filter *plan.Expr, x vector.Scalar) bool {
	if filter.Op == plan.IsNull {
		return x.Null
	}
	y := filter.Args[1].Value
	order := vt.Compare(x, y)
	return !x.Null && !y.Null && [...]bool{order == 0, order != 0, order < 0, order <= 0, order > 0, order >= 0}[filter.Op-plan.Equal]
}

func addFilter(r vt.Random, spec *plan.Scan, rows []vt.Row) {
	position := r.IntN(len(spec.Columns))
	column := spec.Columns[position]
	ref, value := plan.Ref(position, column.Type), vt.Pick(r, rows...)[column.ID-1]
	if r.OneIn(12) {
		spec.Filters = append(spec.Filters, plan.Test(plan.IsNull, ref))
		return
	}
	if column.Type.ID == schema.BigInt && r.OneIn(8) {
		value = vector.Scalar{Int: vt.Pick[int64](r, math.MinInt64, math.MaxInt64)}
	}
	op := plan.Equal + plan.Op(r.IntN(6))
	spec.Filters = append(spec.Filters, plan.Test(op, ref, plan.Const(column.Type, value)))
	implied := schema.Range{Column: column.ID, Low: value, High: value}
	switch op {
	case plan.NotEqual:
		return
	case plan.Less, plan.LessOrEqual:
		implied.Low = vector.Scalar{Null: true}
	case plan.Greater, plan.GreaterOrEqual:
		implied.High = vector.Scalar{Null: true}
	}
	spec.Ranges = append(spec.Ranges, implied)
}

func TestAScanIsAPlainFilter(t *testing.T) {
	skipped := false
	vt.Seeds(t, 40, func(t *testing.T, r vt.Random) {
		types := append(r.Types(3), vector.Type{})
		first, second := slicetest.Random(t, r, types, 4500), slicetest.Random(t, r, types, 50)
		rows := slices.Concat(first.Rows, second.Rows)
		for range 8 {
			spec := &plan.Scan{}
			for position, c := range r.Perm(len(types))[:1+r.IntN(len(types))] {
				spec.Columns = append(spec.Columns, plan.ScanColumn{ID: c + 1, Type: first.Identity.Columns[c].Type})
				if !r.OneIn(3) {
					spec.Output = append(spec.Output, position)
				}
			}
			for range r.IntN(4) {
				addFilter(r, spec, rows)
			}
			var want []vt.Row
			for _, row := range rows {
				at := func(position int) vector.Scalar { return row[spec.Columns[position].ID-1] }
				if !slices.ContainsFunc(spec.Filters, func(f *plan.Expr) bool { return !passes(f, at(f.Args[0].Column)) }) {
					var out vt.Row
					for _, position := range spec.Output {
						out = append(out, at(position))
					}
					want = append(want, out)
				}
			}
			got, scanned, err := scanAll(spec, first, second)
			vt.Check(t, err)
			vt.Equal(t, got, want)
			skipped = skipped || scanned < int64(len(rows))
		}
	})
	if !skipped {
		t.Error("no row group was ever skipped")
	}
}

func TestDamageAndMissingColumnsAreErrors(t *testing.T) {
	s := slicetest.Random(t, vt.New(1), make([]vector.Type, 2), 100)
	s.Data[s.Groups[0].Blocks[1].Offset] ^= 1
	for id, damaged := range map[int]bool{1: false, 2: true, 3: true} {
		_, _, err := scanAll(&plan.Scan{Columns: []plan.ScanColumn{{ID: id, Type: schema.Of(schema.BigInt)}}, Output: []int{0}}, s)
		if fault.CodeOf(err) == fault.Corrupt != damaged {
			t.Errorf("column %d: got %v", id, err)
		}
	}
}
