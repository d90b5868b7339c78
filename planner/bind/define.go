package bind

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/access"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/logical"
	"github.com/sphereql/sphere/planner/parse"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// KeysWarning is given for every key, index and foreign key.
const KeysWarning = "keys and indexes are accepted but not enforced or used"

// Definition is a new table or view, or new columns.
type Definition struct {
	Columns []schema.Column
	// Rows is a table's first rows, if it has a query.
	Rows     *Result
	View     *catalog.View
	Warnings []string
}

func (d *Definition) warn(text string) {
	if !slices.Contains(d.Warnings, text) {
		d.Warnings = append(d.Warnings, text)
	}
}

// CheckName refuses a name that a database, table or column cannot have.
func CheckName(what, name string) error {
	if name == "" || len(name) > mostNameBytes || strings.ContainsFunc(name, func(r rune) bool { return unicode.IsControl(r) && !unicode.IsSpace(r) }) {
		return fault.New(fault.BadValue, "%q cannot name a %s: a name has from 1 to %d bytes and no control characters", name, what, mostNameBytes)
	}
	return nil
}

// CheckColumns refuses columns that a table cannot have.
func CheckColumns(columns []schema.Column) error {
	if len(columns) == 0 || len(columns) > MaxTableColumns {
		return fault.New(fault.Limit, "a table must have from 1 to %d columns", MaxTableColumns)
	}
	seen := map[string]bool{}
	for _, column := range columns {
		if err := CheckName("column", column.Name); err != nil {
			return err
		}
		if seen[schema.Fold(column.Name)] {
			return fault.New(fault.DuplicateColumn, "two columns are called %q; give one another name", column.Name)
		}
		seen[schema.Fold(column.Name)] = true
	}
	return nil
}

// CreateTable binds a CREATE TABLE.
func CreateTable(env Environment, statement *parse.Statement, create *ast.CreateTableStmt) (*Definition, error) {
	return run(env, statement, func(b *binder) *Definition {
		refuse(create.TemporaryKeyword != ast.TemporaryNone, "a TEMPORARY table")
		refuse(create.Partition != nil || len(create.SplitIndex) > 0, "SPLIT")
		refuse(create.OnDuplicate != ast.OnDuplicateKeyHandlingError, "IGNORE or REPLACE in CREATE TABLE")
		d := &Definition{}
		if create.ReferTable != nil {
			d.Columns = must(b.Writable(create.ReferTable, access.Select)).Table.Columns
		}
		for _, column := range create.Cols {
			d.Columns = append(d.Columns, b.defineColumn(d, column))
		}
		for _, option := range create.Options {
			tableOption(d, option)
		}
		var rows relation
		var given []int
		if create.Select != nil {
			rows = b.query(nil, create.Select)
			given = b.adopt(d, rows.fields)
		}
		for _, constraint := range create.Constraints {
			tableConstraint(d, constraint)
		}
		if check(CheckColumns(d.Columns)); create.Select != nil {
			d.Rows = b.result(b.fill(rows, d.Columns, given))
		}
		return d
	})
}

// adopt adds a query's columns to those declared, and returns their positions.
func (b *binder) adopt(d *Definition, fields []field) (positions []int) {
	declared := len(d.Columns)
	for _, f := range fields {
		at := schema.Find(d.Columns[:declared], f.name)
		if at < 0 || slices.Contains(positions, at) {
			t := b.columns.At(f.id).Type
			if t.ID == schema.Null {
				t = schema.Of(schema.Int)
			}
			at, d.Columns = len(d.Columns), append(d.Columns, schema.Column{Name: f.name, Type: t})
		}
		positions = append(positions, at)
	}
	return positions
}

func (b *binder) defineColumn(d *Definition, def *ast.ColumnDef) schema.Column {
	column := schema.Column{Name: def.Name.Name.O, Type: must(parse.ColumnType(def))}
	refuse(def.Tp.GetCharset() != "" && !strings.HasPrefix(def.Tp.GetCharset(), "utf8"), "the character set "+def.Tp.GetCharset())
	for _, option := range def.Options {
		switch option.Tp {
		case ast.ColumnOptionNotNull, ast.ColumnOptionNull:
			column.NotNull = option.Tp == ast.ColumnOptionNotNull
		case ast.ColumnOptionDefaultValue:
			column.Default = parse.DefaultText(option)
		case ast.ColumnOptionPrimaryKey, ast.ColumnOptionUniqKey, ast.ColumnOptionReference:
			column.NotNull = column.NotNull || option.Tp == ast.ColumnOptionPrimaryKey
			d.warn(KeysWarning)
		case ast.ColumnOptionComment:
			d.warn("comments are not kept")
		case ast.ColumnOptionCollate:
			collation(d, option.StrValue)
		default:
			name := map[ast.ColumnOptionType]string{
				ast.ColumnOptionAutoIncrement: "AUTO_INCREMENT", ast.ColumnOptionOnUpdate: "ON UPDATE",
				ast.ColumnOptionGenerated: "a generated column", ast.ColumnOptionCheck: "CHECK",
			}[option.Tp]
			refuse(name != "", name)
			refuse(true, fmt.Sprintf("an option of column %q", column.Name))
		}
	}
	if column.Default != "" && computed(b.defaultValue(column)).Value.Null {
		if column.Default = ""; column.NotNull {
			fail(fault.NullValue, "column %q is NOT NULL, so its DEFAULT cannot be NULL", column.Name)
		}
	}
	return column
}

func collation(d *Definition, name string) {
	if !bytewise(name) {
		d.warn("the collation " + name + " is not used: strings compare as bytes")
	}
}

func tableOption(d *Definition, option *ast.TableOption) {
	switch option.Tp {
	case ast.TableOptionCharset:
		refuse(!strings.HasPrefix(option.StrValue, "utf8"), "the character set "+option.StrValue)
	case ast.TableOptionCollate:
		collation(d, option.StrValue)
	case ast.TableOptionComment:
		d.warn("comments are not kept")
	case ast.TableOptionEngine, ast.TableOptionRowFormat:
		d.warn("ENGINE and ROW_FORMAT have no effect: every table is stored as slices")
	default:
		refuse(true, "a table option other than ENGINE, ROW_FORMAT, CHARSET, COLLATE and COMMENT")
	}
}

func tableConstraint(d *Definition, constraint *ast.Constraint) {
	refuse(constraint.Tp == ast.ConstraintCheck, "CHECK")
	d.warn(KeysWarning)
	for _, key := range constraint.Keys {
		if key.Column == nil {
			continue
		}
		at := positionsOf(&catalog.Table{Name: "being created", Columns: d.Columns}, []string{key.Column.Name.O})[0]
		d.Columns[at].NotNull = d.Columns[at].NotNull || constraint.Tp == ast.ConstraintPrimaryKey
	}
}

// AddColumn binds a column for a table that may have rows, which get its Fill.
func AddColumn(env Environment, statement *parse.Statement, def *ast.ColumnDef, hasRows bool) (*Definition, error) {
	return run(env, statement, func(b *binder) *Definition {
		d := &Definition{}
		column := b.defineColumn(d, def)
		switch {
		case column.Default != "":
			value := b.defaultValue(column)
			refuse(value.IsVolatile() && hasRows, "adding a column whose DEFAULT differs for each row")
			column.Fill = &computed(value).Value
		case column.NotNull && hasRows:
			fail(fault.NullValue, "column %q is NOT NULL, so it needs a DEFAULT for the rows that the table has", column.Name)
		default:
			column.Fill = &vector.Scalar{Null: true}
		}
		d.Columns = []schema.Column{column}
		return d
	})
}

// CreateView binds a CREATE VIEW.
func CreateView(env Environment, statement *parse.Statement, create *ast.CreateViewStmt) (*Definition, error) {
	return run(env, statement, func(b *binder) *Definition {
		d := &Definition{View: &catalog.View{Query: statement.ViewQuery(), Database: env.Database}}
		// The stored text is bound, so that what is checked is what will run.
		var err error
		b.Parameters = nil
		b.statement, err = b.Parse(d.View.Query)
		refuse(err != nil, "WITH CHECK OPTION")
		d.Columns = b.result(b.query(nil, b.statement.Node)).Schema
		d.View.Fields = schema.Names(d.Columns)
		if len(create.Cols) > 0 && len(create.Cols) != len(d.Columns) {
			fail(fault.ColumnCount, "the view's query has %d columns but is given %d names", len(d.Columns), len(create.Cols))
		}
		for i, name := range create.Cols {
			d.Columns[i].Name = name.O
		}
		check(CheckColumns(d.Columns))
		return d
	})
}

// Value binds an expression as a query of one row, or gives its value at once.
func Value(env Environment, statement *parse.Statement, node ast.ExprNode) (value *plan.Expr, query *Result, err error) {
	query, err = run(env, statement, func(b *binder) *Result {
		s := &scope{clause: "SET"}
		if value = b.expr(s, node); len(s.steps) == 0 && !value.CallsUser() {
			value = computed(value)
			return nil
		}
		id := b.column(s, value)
		return b.result(relation{attach(logical.OneRow(), s.steps), []field{{id: id}}})
	})
	return value, query, err
}
