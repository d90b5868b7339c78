package bind

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"strconv"
	"time"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/geo"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/function"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/logical"
	"github.com/sphereql/sphere/planner/parse"
	"github.com/sphereql/sphere/planner/parse/token"
	"github.com/sphereql/sphere/planner/scalar"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// Limits on schemes.
const (
	usualPartitions = 24 // which 2, 3, 4, 6, 8 or 12 slaves share evenly
	mostPartitions  = 1024
)

// SchemeUsage lists the forms of PARTITION BY.
const SchemeUsage = "PARTITION BY GEOHASH(lat, lon, characters), PARTITION BY HASH(columns) [PARTITIONS n] or PARTITION BY expression"

// Scheme binds what follows PARTITION BY. partitions is 0 unless it was given.
func Scheme(env Environment, table *catalog.Table, text string, partitions int64) (*catalog.Scheme, error) {
	return run(env, &parse.Statement{}, func(b *binder) *catalog.Scheme {
		scheme, words := &catalog.Scheme{ID: rand.Uint64(), Kind: catalog.ByValue}, token.NewPhrase(text)
		switch {
		case words.Take("HASH", "("), words.Take("KEY", "("):
			scheme.Kind, scheme.Count = catalog.ByHash, int(cmp.Or(partitions, usualPartitions))
		case partitions != 0, words.Take("RANGE"), words.Take("LIST"), words.Take("LINEAR"):
			fail(fault.Syntax, "use %s", SchemeUsage)
		case words.Take("GEOHASH", "("):
			scheme.Kind = catalog.ByGeohash
		default:
			scheme.Expression = text
			table = new(*table)
			table.Scheme = scheme
			value := b.partitionValue(table)
			if scheme.Columns = value.Columns(nil); len(scheme.Columns) == 0 || value.IsVolatile() || value.CallsUser() || !value.Same(b.later().partitionValue(table)) {
				fail(fault.BadValue, "PARTITION BY needs an expression of the table's columns and built-in functions, which gives a row the same value every time")
			}
			return scheme
		}
		for more := true; more; more = words.Take(",") {
			if name, ok := words.Value(token.Word, token.QuotedName); ok {
				scheme.Columns = append(scheme.Columns, table.Columns[positionsOf(table, []string{name})[0]].ID)
			} else if digits, _ := words.Value(token.Number); scheme.Kind == catalog.ByGeohash && len(scheme.Columns) == 2 {
				scheme.Count, _ = strconv.Atoi(digits)
			} else {
				fail(fault.Syntax, "use %s", SchemeUsage)
			}
		}
		checkScheme(table, scheme, words.Take(")") && words.Ended())
		return scheme
	})
}

// later is a binder for which every part of the date and time differs.
func (b *binder) later() *binder {
	later := &binder{Environment: b.Environment, columns: &logical.Columns{}, statement: b.statement, origins: map[int]*schema.Origin{}}
	later.Now = b.Now.Add(500*24*time.Hour + 3661*time.Second)
	return later
}

func checkScheme(table *catalog.Table, scheme *catalog.Scheme, wellFormed bool) {
	numeric := !slices.ContainsFunc(scheme.Columns, func(id int) bool { return !table.Columns[table.Column(id)].Type.IsNumeric() })
	switch {
	case !wellFormed:
		fail(fault.Syntax, "use %s", SchemeUsage)
	case scheme.Kind == catalog.ByHash && (scheme.Count < 1 || scheme.Count > mostPartitions):
		fail(fault.BadValue, "PARTITIONS must be from 1 to %d", mostPartitions)
	case scheme.Kind == catalog.ByGeohash && (len(scheme.Columns) != 2 || scheme.Columns[0] == scheme.Columns[1] || !numeric || scheme.Count < 1 || scheme.Count > geo.MostDealt):
		fail(fault.BadValue, "GEOHASH takes a numeric column of latitudes, one of longitudes, and from 1 to %d characters", geo.MostDealt)
	}
}

// partitionValue is logical.Source.Partition.
func (b *binder) partitionValue(table *catalog.Table) *plan.Expr {
	if table.Scheme == nil || table.Scheme.Kind != catalog.ByValue {
		return nil
	}
	if slices.ContainsFunc(token.Significant(table.Scheme.Expression), func(t token.Token) bool { return t.Kind == token.Variable || t.Is("?") || t.Is("@") }) {
		fail(fault.BadValue, "PARTITION BY cannot read a variable")
	}
	own := &binder{Environment: Environment{State: &catalog.State{}, Now: b.Now}, columns: &logical.Columns{}, statement: &parse.Statement{}}
	s := &scope{fields: own.fieldsFor("", table.Columns).fields, clause: "PARTITION BY"}
	value := own.expr(s, must(parse.Expression(table.Scheme.Expression)))
	refuse(len(s.steps) > 0, "a subquery in PARTITION BY")
	return logical.Renumber(value, func(id int) int { return table.Columns[id-1].ID })
}

// Arrange gives a query for a table's rows the extra columns and the order that its write needs.
func Arrange(q *logical.Query, write *plan.Write) error {
	table := write.Table
	if table == nil || table.Scheme == nil && table.Grid == nil {
		return nil
	}
	_, err := run(Environment{Now: time.Now()}, nil, func(b *binder) struct{} {
		b.columns = q.Columns
		s, own := &scope{}, q.Output[:len(table.Columns)]
		column := func(id int) *plan.Expr { return b.columns.Ref(own[table.Column(id)]) }
		if table.Grid != nil {
			q.Output = slices.Insert(slices.Clone(q.Output), len(own), b.column(s, cellOf(table.Grid, column)))
		}
		if table.Scheme == nil {
			q.Root = attach(q.Root, s.steps)
			return struct{}{}
		}
		key, hash := b.partitionKey(s, write, column)
		q.Root = &logical.Node{Op: logical.Sort, Inputs: []*logical.Node{attach(q.Root, s.steps)}, Order: slices.Compact([]plan.SortKey{{Column: key}, {Column: hash}})}
		q.Output = append(slices.Clip(q.Output[:len(own)+vector.Bit(table.Grid != nil)]), key, hash)
		return struct{}{}
	})
	return err
}

// partitionKey makes the two columns of plan.Write.Part. Where there is no geohash the key stands for it.
func (b *binder) partitionKey(s *scope, write *plan.Write, column func(id int) *plan.Expr) (key, hash int) {
	scheme, args := write.Table.Scheme, []*plan.Expr{}
	for _, id := range scheme.Columns {
		args = append(args, column(id))
	}
	switch scheme.Kind {
	case catalog.ByGeohash:
		hash = b.column(s, must(scalar.Call(function.GeohashNumber, args...)))
		return b.column(s, must(scalar.Call(function.GeohashHome, b.columns.Ref(hash), plan.Int(int64(scheme.Count)), plan.Int(int64(write.Part.Shares)), plan.Int(int64(write.Part.Members))))), hash
	case catalog.ByHash:
		key = b.column(s, must(scalar.Call(function.HashPartition, append([]*plan.Expr{plan.Int(int64(scheme.Count))}, args...)...)))
	default:
		key = b.column(s, logical.Substitute(b.partitionValue(write.Table), scheme.Columns, args))
	}
	return key, key
}

// cellOf numbers a row's cell as catalog.Grid does.
func cellOf(grid *catalog.Grid, column func(id int) *plan.Expr) *plan.Expr {
	cell := plan.Int(0)
	for _, axis := range grid.Axes {
		x := column(axis.Column)
		cases := []*plan.Expr{scalar.Missing(x), plan.Int(int64(axis.Ranges() - 1))}
		for i, tick := range axis.Ticks {
			cases = append(cases, plan.Test(plan.Less, x, plan.Const(x.Type, tick)), plan.Int(int64(i)))
		}
		cell = must(scalar.Arithmetic(plan.Multiply, cell, plan.Int(int64(axis.Ranges()))))
		cell = must(scalar.Arithmetic(plan.Add, cell, scalar.Case(append(cases, plan.Int(int64(len(axis.Ticks))))...)))
	}
	return cell
}

// Cells gives each place of a table's slices with each of the grid's cells in which that slice has rows.
func Cells(table *catalog.Table, grid *catalog.Grid) (*Result, error) {
	return run(Environment{}, nil, func(b *binder) *Result {
		r, s := b.read(table.Columns, &logical.Source{Name: table.Name, Table: table}), &scope{}
		place := b.column(s, must(scalar.Arithmetic(plan.IntDivide, b.columns.Ref(b.withRowID(r.node)), plan.Int(1<<plan.RowBits))))
		cell := b.column(s, cellOf(grid, func(id int) *plan.Expr { return b.columns.Ref(r.fields[table.Column(id)].id) }))
		return b.result(relation{attach(r.node, s.steps).Deduplicated([]int{place, cell}), []field{{name: "place", id: place}, {name: "cell", id: cell}}})
	})
}

// Tick binds a constant as a value of a column.
func Tick(env Environment, text string, column schema.Column) (vector.Scalar, error) {
	return run(env, &parse.Statement{}, func(b *binder) vector.Scalar {
		tick := computed(assigned(b.constant(must(parse.Expression(text)), "a tick mark"), column)).Value
		if tick.Null {
			fail(fault.BadValue, "a tick mark cannot be NULL")
		}
		return tick
	})
}

// PartitionType is that of the value by which a table is partitioned.
func PartitionType(table *catalog.Table) schema.Type {
	t, _ := run(Environment{}, nil, func(b *binder) schema.Type { return b.partitionValue(table).Type }) // it was checked when it was made
	return t
}
