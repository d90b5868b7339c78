package bind

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/access"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/parse"
	"github.com/sphereql/sphere/planner/scalar"
	"github.com/sphereql/sphere/wire/fault"
)

// Target is a table that a statement writes.
type Target struct {
	Database string
	Table    *catalog.Table
}

// Insertion is rows for a table, with a column for each of its own.
type Insertion struct {
	Target
	Rows *Result
}

// Insert binds an INSERT.
func Insert(env Environment, statement *parse.Statement, insert *ast.InsertStmt) (*Insertion, error) {
	return run(env, statement, func(b *binder) *Insertion {
		refuse(insert.IsReplace, "REPLACE")
		refuse(insert.IgnoreErr, "INSERT IGNORE")
		refuse(len(insert.OnDuplicate) > 0, "ON DUPLICATE KEY UPDATE")
		refuse(len(insert.PartitionNames) > 0, "PARTITION (…)")
		target := must(b.Writable(insert.Table.TableRefs.Left.(*ast.TableSource).Source.(*ast.TableName), access.Insert))
		var names []string
		for _, name := range insert.Columns {
			names = append(names, name.Name.O)
		}
		columns := target.Table.Columns
		given := positionsOf(target.Table, names)
		if insert.Select != nil {
			return &Insertion{target, b.result(b.fill(b.query(nil, insert.Select), columns, given))}
		}
		return &Insertion{target, b.result(b.rows(columns, b.insertedRows(insert.Lists, columns, given)))}
	})
}

// positionsOf finds the named columns of a table. No names means them all.
func positionsOf(table *catalog.Table, names []string) (positions []int) {
	if len(names) == 0 {
		names = schema.Names(table.Columns)
	}
	for _, name := range names {
		at := schema.Find(table.Columns, name)
		if at < 0 {
			fail(fault.UnknownColumn, "table %q has no column %q%s", table.Name, name, schema.Suggest(name, schema.Names(table.Columns)))
		} else if slices.Contains(positions, at) {
			fail(fault.DuplicateColumn, "column %q is given twice", name)
		}
		positions = append(positions, at)
	}
	return positions
}

// defaults binds each column's DEFAULT at most once.
type defaults struct {
	*binder
	columns []schema.Column
	values  []*plan.Expr
}

func (b *binder) defaultsOf(columns []schema.Column) defaults {
	return defaults{b, columns, make([]*plan.Expr, len(columns))}
}

func (d defaults) of(position int) *plan.Expr {
	switch column := d.columns[position]; {
	case d.values[position] != nil:
	case column.Default != "":
		d.values[position] = d.defaultValue(column)
	case column.NotNull:
		fail(fault.NullValue, "column %q is NOT NULL and has no DEFAULT, so it needs a value", column.Name)
	default:
		d.values[position] = plan.Null(column.Type)
	}
	return d.values[position]
}

func (b *binder) defaultValue(column schema.Column) *plan.Expr {
	s := &scope{clause: "DEFAULT"}
	value := b.expr(s, must(parse.Expression(column.Default)))
	refuse(len(s.steps) > 0, "a subquery in DEFAULT")
	return assigned(value, column)
}

func assigned(value *plan.Expr, column schema.Column) *plan.Expr {
	if value.Type == column.Type {
		return value
	}
	return castFor(value, column.Type, "column "+strconv.Quote(column.Name))
}

// castFor casts a value for something, which any error will name.
func castFor(value *plan.Expr, to schema.Type, what string) *plan.Expr {
	converted, err := scalar.Cast(value, to)
	if err != nil {
		check(fmt.Errorf("%s: %w", what, err))
	}
	if converted.Op == plan.Cast && converted != value {
		converted.Name = what
	}
	return converted
}

func isDefault(node ast.ExprNode) bool {
	marker, ok := node.(*ast.DefaultExpr)
	return ok && marker.Name == nil
}

func (b *binder) insertedRows(lists [][]ast.ExprNode, columns []schema.Column, given []int) []row {
	rows, defaults := make([]row, len(lists)), b.defaultsOf(columns)
	s := &scope{clause: "VALUES"}
	for i, list := range lists {
		if len(list) != len(given) && len(list) != 0 {
			fail(fault.ColumnCount, "row %d has %d values for %d columns", i+1, len(list), len(given))
		}
		values := make([]*plan.Expr, len(columns))
		for k, node := range list {
			if !isDefault(node) {
				values[given[k]] = assigned(b.expr(s, node), columns[given[k]])
			}
		}
		for c, value := range values {
			if value == nil {
				values[c] = defaults.of(c)
			} else if columns[c].NotNull && scalar.IsNull(value) && !b.Describing {
				fail(fault.NullValue, "row %d, column %q cannot be NULL", i+1, columns[c].Name)
			}
		}
		rows[i] = row{values, s.takeSteps()}
	}
	return rows
}

// fill turns a query for some of a table's columns into one for them all.
func (b *binder) fill(r relation, columns []schema.Column, given []int) relation {
	if len(r.fields) != len(given) {
		fail(fault.ColumnCount, "the query has %d columns for %d", len(r.fields), len(given))
	}
	s, defaults := &scope{}, b.defaultsOf(columns)
	var fields []field
	for c, column := range columns {
		var value *plan.Expr
		if k := slices.Index(given, c); k >= 0 {
			value = assigned(b.columns.Ref(r.fields[k].id), column)
		} else {
			value = defaults.of(c)
		}
		fields = append(fields, field{name: column.Name, id: b.column(s, value)})
	}
	return relation{attach(r.node, s.steps), fields}
}

// Upload binds rows that a client will send for the named columns of a table.
func Upload(env Environment, target Target, columns []schema.Column) (*Insertion, error) {
	return run(env, nil, func(b *binder) *Insertion {
		rows := b.readUpload(columns)
		return &Insertion{target, b.result(b.fill(rows, target.Table.Columns, positionsOf(target.Table, schema.Names(columns))))}
	})
}
