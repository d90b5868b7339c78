package session

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"
	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/access"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/planner/bind"
	"github.com/sphereql/sphere/planner/parse/token"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

const (
	gridUsage  = "CREATE COARSE INDEX ON table (column [TICKS count | TICKS (value, …)], …)"
	usualTicks = 7
	mostTicks  = 254
)

func (st *statement) createGrid(rest *token.Phrase) error {
	introduced := rest.Take("ON")
	name, named := tableName(rest)
	if !introduced || !named || !rest.Take("(") {
		return fault.New(fault.Syntax, "use %s", gridUsage)
	}
	return st.atomically(func() error {
		target, err := st.env.Writable(name, access.Alter|access.Select)
		grid := &catalog.Grid{ID: rand.Uint64()}
		for more := err == nil; more; more = err == nil && rest.Take(",") {
			var axis catalog.Axis
			if axis, err = st.axis(target, rest); slices.ContainsFunc(grid.Axes, func(a catalog.Axis) bool { return a.Column == axis.Column }) {
				err = fault.New(fault.DuplicateColumn, "a column is in the index twice")
			}
			grid.Axes = append(grid.Axes, axis)
		}
		switch {
		case err != nil:
			return err
		case !rest.Take(")") || !rest.Ended():
			return fault.New(fault.Syntax, "use %s", gridUsage)
		case grid.Size() > catalog.MostCells:
			return fault.New(fault.Limit, "the index would have over %d cells, at two more than its ticks for each column; give it fewer ticks or columns", catalog.MostCells)
		}
		return st.fillGrid(target, grid)
	})
}

func (st *statement) axis(target bind.Target, rest *token.Phrase) (axis catalog.Axis, err error) {
	name, _ := rest.Value(token.Word, token.QuotedName)
	at, err := findColumn(target.Table.Columns, &ast.ColumnName{Name: ast.NewCIStr(name)})
	if err != nil {
		return axis, err
	}
	column, count := target.Table.Columns[at], int64(usualTicks)
	if axis.Column = column.ID; rest.Take("TICKS", "(") {
		for more := true; more; more = err == nil && rest.Take(",") {
			var tick vector.Scalar
			tick, err = bind.Tick(st.env, rest.Until(",", ")"), column)
			axis.Ticks = append(axis.Ticks, tick)
		}
		rest.Take(")")
		count = int64(len(axis.Ticks))
	} else if rest.Take("TICKS") {
		count, _ = integer(rest)
	}
	if err == nil && (count < 1 || count > mostTicks) {
		err = fault.New(fault.BadValue, "a column must have from 1 to %d ticks", mostTicks)
	} else if err == nil && axis.Ticks == nil {
		axis.Ticks, err = st.deriveTicks(target, column, count)
	}
	slices.SortFunc(axis.Ticks, vector.Scalar.Compare)
	axis.Ticks = slices.CompactFunc(axis.Ticks, func(a, b vector.Scalar) bool { return a.Compare(b) == 0 })
	return axis, err
}

// deriveTicks takes the quantiles of a sample.
func (st *statement) deriveTicks(target bind.Target, column schema.Column, count int64) ([]vector.Scalar, error) {
	var quantiles []string
	for i := range count {
		quantiles = append(quantiles, fmt.Sprintf("quantile_disc(%s, %e)", schema.Quote(column.Name), float64(i+1)/float64(count+1)))
	}
	values := target.Table.Rows() - target.Table.StatsOf(column).Nulls
	if values == 0 {
		return nil, fault.New(fault.BadValue, "column %q has no values to derive ticks from; give them, as TICKS (10, 20), or add rows first", column.Name)
	}
	ticks, err := st.oneRow(fmt.Sprintf("SELECT %s FROM %s WHERE rand() < %e", strings.Join(quantiles, ", "), quoted(target), leastSample/float64(values)))
	return slices.DeleteFunc(ticks, func(tick vector.Scalar) bool { return tick.Null }), err
}

func quoted(target bind.Target) string {
	return schema.Quote(target.Database) + "." + schema.Quote(target.Table.Name)
}

// fillGrid finds the cells of the slices that there are.
func (st *statement) fillGrid(target bind.Target, grid *catalog.Grid) error {
	rows, err := bind.Cells(target.Table, grid)
	if err != nil {
		return err
	}
	found := make([][]uint16, len(target.Table.Slices))
	_, err = st.compute(rows, nil, func(b *vector.Batch) error {
		for row, place := range b.Columns[0].Ints {
			found[place] = append(found[place], uint16(b.Columns[1].Ints[row]))
		}
		return nil
	})
	set, occupied := &catalog.SetGrid{Seen: target.Table.Seen(target.Database), Grid: grid}, make([]bool, grid.Size())
	for place, cells := range found {
		clear(occupied)
		for _, cell := range cells {
			occupied[cell] = true
		}
		set.Slices = append(set.Slices, &catalog.Slice{ID: target.Table.Slices[place].ID, Cells: grid.Pack(occupied)})
	}
	st.add(catalog.Change{SetGrid: set})
	return err
}

func (st *statement) dropGrid(rest *token.Phrase) error {
	introduced := rest.Take("ON")
	name, named := tableName(rest)
	return st.formed(rest, introduced && named, "DROP COARSE INDEX ON table", func() error {
		target, err := st.env.Writable(name, access.Alter)
		if err == nil && target.Table.Grid == nil {
			err = fault.New(fault.BadValue, "%s has no coarse index", target.Table.Name)
		} else if err == nil {
			st.add(catalog.Change{SetGrid: &catalog.SetGrid{Seen: target.Table.Seen(target.Database)}})
		}
		return err
	})
}
