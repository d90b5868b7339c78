package system

import (
	"context"
	"maps"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/access"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/planner/parse"
	"github.com/sphereql/sphere/wire/vector"
)

// catalogName is what MySQL calls its only catalog.
const catalogName = "def"

func schemata(_ context.Context, r Reader, t *Table) {
	for _, db := range r.Databases() {
		t.Add(Text(catalogName), Text(db.Name), Text(Charset), Text(Collation), Optional(""), yesOrNo(false))
	}
}

func eachOf(databases []*catalog.Database, visit func(database string, table *catalog.Table)) {
	for _, db := range databases {
		for _, name := range db.TableNames() {
			visit(db.Name, db.Tables[schema.Fold(name)])
		}
	}
}

func naming(database string, table *catalog.Table, rest cells) cells {
	rest["TABLE_CATALOG"], rest["TABLE_SCHEMA"], rest["TABLE_NAME"] = Text(catalogName), Text(database), Text(table.Name)
	return rest
}

func allTables(_ context.Context, r Reader, t *Table) { *t = *TablesOf(r.Databases()...) }

// TablesOf is information_schema.TABLES for some databases.
func TablesOf(databases ...*catalog.Database) *Table {
	t := view{columns: tablesColumns}.empty()
	eachOf(databases, func(database string, table *catalog.Table) {
		var bytes int64
		for _, slice := range table.Slices {
			bytes += slice.Bytes
		}
		switch rows := table.Rows(); {
		case catalog.IsVirtual(database):
			t.set(naming(database, table, cells{"TABLE_TYPE": Text("SYSTEM VIEW"), "TABLE_COMMENT": Text("")}))
		case table.View != nil:
			t.set(naming(database, table, cells{"TABLE_TYPE": Text("VIEW"), "TABLE_COMMENT": Text("VIEW")}))
		default:
			t.set(naming(database, table, cells{
				"TABLE_TYPE": Text("BASE TABLE"), "ENGINE": Text(Engine), "VERSION": Int(10), "ROW_FORMAT": Text("Compressed"), "TABLE_ROWS": Int(rows),
				"AVG_ROW_LENGTH": Int(bytes / max(rows, 1)), "DATA_LENGTH": Int(bytes), "MAX_DATA_LENGTH": Int(0), "INDEX_LENGTH": Int(0), "DATA_FREE": Int(0),
				"TABLE_COLLATION": Text(Collation), "CREATE_OPTIONS": Text(""), "TABLE_COMMENT": Text(""),
			}))
		}
	})
	return t
}

func allColumns(_ context.Context, r Reader, t *Table) {
	eachOf(r.Databases(), func(database string, table *catalog.Table) { r.addColumns(t, database, table) })
}

// ColumnsOf is information_schema.COLUMNS for one table.
func (r Reader) ColumnsOf(database string, table *catalog.Table) *Table {
	t := view{columns: columnsColumns}.empty()
	r.addColumns(t, database, table)
	return t
}

func (r Reader) addColumns(t *Table, database string, table *catalog.Table) {
	held := r.Rights.On(database, table.Name) & (access.Select | access.Insert | access.Update)
	if catalog.IsVirtual(database) {
		held = access.Select
	}
	privileges := strings.ToLower(strings.ReplaceAll(access.Spell(held), " ", ""))
	for i, column := range table.Columns {
		t.set(typed(column.Type, naming(database, table, cells{
			"COLUMN_NAME": Text(column.Name), "ORDINAL_POSITION": Int(i + 1), "COLUMN_DEFAULT": defaultOf(column), "IS_NULLABLE": yesOrNo(!column.NotNull),
			"COLUMN_KEY": Text(""), "EXTRA": Text(""), "PRIVILEGES": Text(privileges), "COLUMN_COMMENT": Text(""), "GENERATION_EXPRESSION": Text(""),
		})))
	}
}

// defaultOf gives a string without its quotes.
func defaultOf(column schema.Column) vector.Scalar {
	if strings.HasPrefix(column.Default, "'") {
		node, _ := parse.Expression(column.Default) // it was checked when the column was made
		if literal, ok := node.(ast.ValueExpr); ok {
			return Text(literal.GetString())
		}
	}
	return Optional(column.Default)
}

// typed adds the cells that describe a type, as MySQL would spell it.
func typed(t schema.Type, row cells) cells {
	full := strings.ToLower(t.String())
	switch {
	case t.ID == schema.Boolean:
		full, row["NUMERIC_PRECISION"], row["NUMERIC_SCALE"] = "tinyint(1)", Int(3), Int(0)
	case t.IsExact():
		row["NUMERIC_PRECISION"], row["NUMERIC_SCALE"] = Int(t.Digits()), Int(t.Scale)
	case t.IsFloat():
		row["NUMERIC_PRECISION"] = Int(map[schema.TypeID]int{schema.Float: 12, schema.Double: 22}[t.ID])
	case t.ID == schema.DateTime || t.ID == schema.Time:
		full, row["DATETIME_PRECISION"] = full+"(6)", Int(6)
	case t.IsString() && t.ID != schema.JSON:
		length, bytes := int64(t.Length), int64(t.Length)
		if t.IsText() {
			bytes, row["CHARACTER_SET_NAME"], row["COLLATION_NAME"] = bytes*utf8.UTFMax, Text(Charset), Text(Collation)
		}
		if length == 0 { // tools read it into 32 bits
			length, bytes = math.MaxInt32, math.MaxInt32
		}
		row["CHARACTER_MAXIMUM_LENGTH"], row["CHARACTER_OCTET_LENGTH"] = Int(length), Int(bytes)
	}
	row["DATA_TYPE"], row["COLUMN_TYPE"], row["DTD_IDENTIFIER"] = Text(full[:strings.IndexAny(full+" ", " (")]), Text(full), Text(full)
	return row
}

// Security says whose rights a view reads with.
func Security(v *catalog.View) string {
	if v.Definer == "" {
		return "INVOKER"
	}
	return "DEFINER"
}

func allViews(_ context.Context, r Reader, t *Table) {
	eachTable(r.Rights.Visible(r.State), func(database string, table *catalog.Table) {
		if v := table.View; v != nil {
			definer := catalog.Root
			if user := r.State.Users[v.Definer]; user != nil {
				definer = user.Account
			}
			t.set(naming(database, table, cells{
				"VIEW_DEFINITION": Text(v.Query), "CHECK_OPTION": Text("NONE"), "IS_UPDATABLE": yesOrNo(false), "DEFINER": Text(definer.Name + "@" + definer.Host),
				"SECURITY_TYPE": Text(Security(v)), "CHARACTER_SET_CLIENT": Text(Charset), "COLLATION_CONNECTION": Text(Collation),
			}))
		}
	})
}

// eachFunction visits the Go functions that give one value. They belong to no database, and are shown in the main one.
func (r Reader) eachFunction(visit func(*catalog.Function)) {
	for _, name := range slices.Sorted(maps.Keys(r.State.Functions)) {
		if f := r.State.Functions[name]; f.Kind != catalog.Tabular {
			visit(f)
		}
	}
}

func routines(_ context.Context, r Reader, t *Table) {
	r.eachFunction(func(f *catalog.Function) {
		t.set(typed(f.Results[0].Type, cells{
			"SPECIFIC_NAME": Text(f.Name), "ROUTINE_CATALOG": Text(catalogName), "ROUTINE_SCHEMA": Text(catalog.MainDatabase), "ROUTINE_NAME": Text(f.Name),
			"ROUTINE_TYPE": Text("FUNCTION"), "ROUTINE_BODY": Text("EXTERNAL"), "EXTERNAL_LANGUAGE": Text("GO"), "PARAMETER_STYLE": Text("SQL"),
			"IS_DETERMINISTIC": yesOrNo(false), "SQL_DATA_ACCESS": Text("NO SQL"), "SECURITY_TYPE": Text("INVOKER"), "CREATED": Int(f.Added), "LAST_ALTERED": Int(f.Added),
			"SQL_MODE": Text(""), "ROUTINE_COMMENT": Text(f.Summary), "DEFINER": Text(f.Owner),
			"CHARACTER_SET_CLIENT": Text(Charset), "COLLATION_CONNECTION": Text(Collation), "DATABASE_COLLATION": Text(Collation),
		}))
	})
}

// parameters numbers a function's result 0.
func parameters(_ context.Context, r Reader, t *Table) {
	r.eachFunction(func(f *catalog.Function) {
		for i, column := range slices.Concat(f.Results[:1], f.Parameters) {
			row := cells{"SPECIFIC_CATALOG": Text(catalogName), "SPECIFIC_SCHEMA": Text(catalog.MainDatabase), "SPECIFIC_NAME": Text(f.Name), "ORDINAL_POSITION": Int(i), "ROUTINE_TYPE": Text("FUNCTION")}
			if i > 0 {
				row["PARAMETER_MODE"], row["PARAMETER_NAME"] = Text("IN"), Text(column.Name)
			}
			t.set(typed(column.Type, row))
		}
	})
}
