package stage_test

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/catalog/sketch"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/bind"
	"github.com/sphereql/sphere/planner/optimize"
	"github.com/sphereql/sphere/planner/parse"
	"github.com/sphereql/sphere/planner/stage"
	"github.com/sphereql/sphere/storage/format"
	"github.com/sphereql/sphere/wire/vector"
	vt "github.com/sphereql/sphere/wire/vector/vectortest"
)

// world is a catalog with statistics and no data.
type world struct{ bind.Environment }

func newWorld(t testing.TB) world {
	changes := []catalog.Change{{Found: &catalog.Found{Cluster: "test"}}}
	// A column is given with its number of values, which run from 0.
	add := func(name string, rows int64, definitions []string, values ...int64) {
		var columns []schema.Column
		for _, definition := range definitions {
			column, spelled, _ := strings.Cut(definition, " ")
			of, err := parse.Type(spelled)
			vt.Check(t, err)
			columns = append(columns, schema.Column{Name: column, Type: of})
		}
		table := catalog.NewTable(name, columns)
		const parts = 4
		for part := range int64(parts) {
			slice := &catalog.Slice{Rows: rows / parts, Groups: 1, Replicas: []string{"slave"}}
			for i, column := range table.Columns {
				stats := schema.Stats{Max: vector.Scalar{Int: values[i] - 1}, Bytes: 8 * slice.Rows}
				if column.Type.IsText() {
					stats.Max = vector.Scalar{Bytes: "z"}
				} else if i == 0 { // the table is in the order of its first column
					stats.Min.Int, stats.Max.Int = part*values[i]/parts, (part+1)*values[i]/parts-1
				}
				slice.Stats = slice.Stats.With(column.ID, stats)
			}
			table.Slices = append(table.Slices, slice)
		}
		table.Distinct = map[int]sketch.Sketch{}
		for i, column := range table.Columns {
			if values[i] <= 100_000 { // with no sketch a column is taken to be unique
				table.Distinct[column.ID] = make(sketch.Sketch, sketch.StatsSize)
				for value := range values[i] {
					table.Distinct[column.ID].Add(vector.Mix(uint64(value + 1)))
				}
			}
		}
		changes = append(changes, catalog.Change{CreateTable: &catalog.CreateTable{Database: catalog.MainDatabase, Table: table}})
	}
	add("sale", 100e6, []string{"id BIGINT", "buyer INT", "shop INT", "day DATE", "price DECIMAL(15,2)"}, 100e6, 20e6, 1000, 20000, 100000)
	add("buyer", 20e6, []string{"id INT", "name TEXT", "age INT"}, 20e6, 1e6, 100)
	add("shop", 1000, []string{"id INT", "town TEXT", "size INT"}, 1000, 50, 10)
	n, put := []schema.Column{{Name: "n", Type: schema.Of(schema.BigInt)}}, &catalog.PutFunctions{}
	for name, kind := range map[string]catalog.FunctionKind{"scalar": catalog.Scalar, "total": catalog.Aggregate, "each_row": catalog.Tabular} {
		put.Functions = append(put.Functions, &catalog.Function{Name: name, Kind: kind, Parameters: n, Results: n})
	}
	put.Functions = append(put.Functions, &catalog.Function{Name: "each_run", Kind: catalog.Tabular, Fields: n, Parameters: n, Results: n})
	changes = append(changes, catalog.Change{PutFunctions: put})
	state, err := catalog.Apply(&catalog.State{}, 1, catalog.NewCommand(changes...))
	vt.Check(t, err)
	return world{bind.Environment{State: state, Database: catalog.MainDatabase, Now: time.Unix(0, 0), Outside: nothing{}}}
}

type nothing struct{}

var errNothing = errors.New("there is only the catalog")

func (nothing) Variable(string, bool) (*plan.Expr, error)   { return plan.Int(1), nil }
func (nothing) SystemTable(_, _ string) (*bind.Rows, error) { return nil, errNothing }
func (nothing) Files(string) (*format.Source, error)        { return nil, errNothing }

// rows binds a statement, and returns the query that it runs, if any.
func (w world) rows(statement *parse.Statement) (*bind.Result, error) {
	switch node := statement.Node.(type) {
	case *ast.SelectStmt, *ast.SetOprStmt:
		return bind.Select(w.Environment, statement, node)
	case *ast.InsertStmt:
		insertion, err := bind.Insert(w.Environment, statement, node)
		return pick(insertion, err, func() *bind.Result { return insertion.Rows })
	case *ast.UpdateStmt:
		change, err := bind.Update(w.Environment, statement, node)
		return pick(change, err, func() *bind.Result { return change.Rows })
	case *ast.DeleteStmt:
		change, err := bind.Delete(w.Environment, statement, node)
		return pick(change, err, func() *bind.Result { return change.Rows })
	case *ast.CreateTableStmt:
		definition, err := bind.CreateTable(w.Environment, statement, node)
		return pick(definition, err, func() *bind.Result { return definition.Rows })
	case *ast.CreateViewStmt:
		_, err := bind.CreateView(w.Environment, statement, node)
		return nil, err
	}
	return nil, nil
}

func pick[T any](bound *T, err error, rows func() *bind.Result) (*bind.Result, error) {
	if bound == nil {
		return nil, err
	}
	return rows(), err
}

// plan plans a statement for three slaves. It gives nil for one that runs no query.
func (w world) plan(sql string) (*stage.Plan, error) {
	statement, err := w.Parse(sql)
	if err != nil {
		return nil, err
	}
	rows, err := w.rows(statement)
	if rows == nil {
		return nil, err
	}
	optimize.Query(rows.Query)
	return stage.Build(rows.Query, stage.Options{Tuning: plan.DefaultTuning(), Slaves: 3, MostRounds: 10})
}
