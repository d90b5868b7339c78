package bind

import (
	"slices"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/sphereql/sphere/catalog/access"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/logical"
	"github.com/sphereql/sphere/planner/parse"
	"github.com/sphereql/sphere/wire/fault"
)

// Loading says how the fields of a file's line become a row of a table.
type Loading struct {
	Target
	// Fields are a line's. One for a variable is named @name, and has the NULL type if nothing reads it.
	Fields []schema.Column
	// Values has an expression over the Fields, by position, for each of the Columns. The table's others get their defaults.
	Columns []schema.Column
	Values  []*plan.Expr
}

// Load binds a LOAD DATA, whose variables have the given type.
func Load(env Environment, statement *parse.Statement, load *ast.LoadDataStmt, variables schema.Type) (*Loading, error) {
	return run(env, statement, func(b *binder) *Loading {
		l := &Loading{Target: must(b.Writable(load.Table, access.Insert))}
		columns, s := l.Table.Columns, &scope{clause: "SET"}
		values := make([]*plan.Expr, len(columns))
		for _, name := range loadedNames(load, columns) {
			column, at := schema.Column{Name: name.text, Type: variables}, -1
			if !name.variable {
				at = positionsOf(l.Table, []string{name.text})[0]
				column = columns[at]
			}
			id := b.columns.New(column.Name, column.Type)
			if l.Fields, s.fields = append(l.Fields, column), append(s.fields, field{table: l.Table.Name, name: column.Name, id: id}); at < 0 {
				continue
			} else if values[at] != nil {
				fail(fault.DuplicateColumn, "column %q is given twice", column.Name)
			}
			values[at] = b.columns.Ref(id)
		}
		for _, assignment := range load.ColumnAssignments {
			at := positionsOf(l.Table, []string{assignment.Column.Name.O})[0]
			if isDefault(assignment.Expr) {
				values[at] = b.defaultsOf(columns).of(at)
			} else {
				values[at] = assigned(b.expr(s, assignment.Expr), columns[at])
			}
			refuse(len(s.steps) > 0 || values[at].CallsUser(), "in LOAD DATA's SET, a subquery, a Go function or a random value that is used twice")
		}
		var read logical.Set
		ids := relation{fields: s.fields}.ids()
		for at, value := range values {
			if value != nil {
				read = read.Plus(logical.Reads(value))
				l.Columns, l.Values = append(l.Columns, columns[at]), append(l.Values, logical.Renumber(value, func(id int) int { return slices.Index(ids, id) }))
			}
		}
		for i, id := range ids {
			if !read.Has(id) {
				l.Fields[i].Type = schema.Of(schema.Null)
			}
		}
		if len(l.Columns) == 0 {
			fail(fault.ColumnCount, "LOAD DATA gives no column a value; name one in its list, or with SET")
		}
		return l
	})
}

type loadedName struct {
	text     string
	variable bool
}

func loadedNames(load *ast.LoadDataStmt, columns []schema.Column) (names []loadedName) {
	for _, entry := range load.ColumnsAndUserVars {
		if entry.UserVar != nil {
			names = append(names, loadedName{"@" + entry.UserVar.Name, true})
		} else {
			names = append(names, loadedName{text: entry.ColumnName.Name.O})
		}
	}
	for i := 0; len(load.ColumnsAndUserVars) == 0 && i < len(columns); i++ {
		names = append(names, loadedName{text: columns[i].Name})
	}
	return names
}

// findVariable returns the column of the last field that LOAD DATA reads into a variable, or 0.
func (s *scope) findVariable(node *ast.VariableExpr) int {
	for i := len(s.fields) - 1; i >= 0 && s.clause == "SET" && !node.IsSystem; i-- {
		if strings.EqualFold(s.fields[i].name, "@"+node.Name) {
			return s.fields[i].id
		}
	}
	return 0
}
