package session

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/node/system"
	"github.com/sphereql/sphere/planner/bind"
	"github.com/sphereql/sphere/planner/parse"
	"github.com/sphereql/sphere/wire/fault"
)

var shows = map[ast.ShowStmtType]func(*statement, *ast.ShowStmt) (*system.Table, error){
	ast.ShowDatabases:   (*statement).showDatabases,
	ast.ShowTables:      (*statement).showTables,
	ast.ShowColumns:     (*statement).showColumns,
	ast.ShowCreateTable: (*statement).showCreate,
	ast.ShowCreateView:  (*statement).showCreate,
	ast.ShowVariables:   (*statement).showVariables,
	ast.ShowGrants:      (*statement).showGrants,
	ast.ShowProcessList: (*statement).showProcesses,
	ast.ShowWarnings:    (*statement).showWarnings,
}

func (st *statement) show(node *ast.ShowStmt) error {
	maker := shows[node.Tp]
	if maker == nil || node.CountWarningsOrErrors || node.Limit != nil {
		return unsupported(st.parsed.Verb())
	}
	table, err := maker(st, node)
	if err != nil {
		return err
	}
	if node.Pattern == nil && node.Where == nil {
		return st.list(table)
	}
	result, err := bind.Show(st.env, st.parsed, &table.Rows, node.Pattern, node.Where)
	if err != nil {
		return err
	}
	return st.deliver(result)
}

func (st *statement) showDatabases(*ast.ShowStmt) (*system.Table, error) {
	t := system.NewTable("Database")
	for _, name := range slices.Sorted(slices.Values(append(st.env.Rights.Visible(st.env.State).DatabaseNames(), catalog.SystemDatabase))) {
		t.Add(system.Text(name))
	}
	return t, nil
}

func (st *statement) showTables(node *ast.ShowStmt) (*system.Table, error) {
	name := cmp.Or(node.DBName, st.database)
	t := system.NewTable("Tables_in_"+name, "Table_type")
	if schema.Fold(name) == catalog.SystemDatabase {
		for _, table := range system.Names() {
			t.Add(system.Text(table), system.Text("SYSTEM VIEW"))
		}
	} else if db, err := st.findDatabase(name); err != nil {
		return nil, err
	} else {
		for _, table := range db.TableNames() {
			kind := "BASE TABLE"
			if db.Tables[schema.Fold(table)].View != nil {
				kind = "VIEW"
			}
			t.Add(system.Text(table), system.Text(kind))
		}
	}
	if !node.Full {
		t.Columns = t.Columns[:1]
		for i, row := range t.Values {
			t.Values[i] = row[:1]
		}
	}
	return t, nil
}

// shown finds the table that a SHOW is about.
func (st *statement) shown(node *ast.ShowStmt) (*catalog.Table, error) {
	database := cmp.Or(node.DBName, st.databaseOf(node.Table))
	if schema.Fold(database) != catalog.SystemDatabase {
		return st.env.Table(database, node.Table.Name.O, 0)
	}
	rows, err := st.SystemTable(node.Table.Name.O)
	if err != nil {
		return nil, err
	}
	return &catalog.Table{Name: node.Table.Name.O, Columns: rows.Columns}, nil
}

func (st *statement) showColumns(node *ast.ShowStmt) (*system.Table, error) {
	table, err := st.shown(node)
	if err != nil {
		return nil, err
	}
	t := system.NewTable("Field", "Type", "Null", "Key", "Default", "Extra")
	for _, column := range table.Columns {
		if node.Column != nil && !strings.EqualFold(column.Name, node.Column.Name.O) {
			continue
		}
		nullable, fallback := "YES", system.Optional(column.Default)
		if column.NotNull {
			nullable = "NO"
		}
		if value, err := parse.Expression(column.Default); err == nil {
			if literal, ok := value.(ast.ValueExpr); ok && strings.HasPrefix(column.Default, "'") {
				fallback = system.Text(literal.GetString())
			}
		}
		t.Add(system.Text(column.Name), system.Text(strings.ToLower(column.Type.String())), system.Text(nullable), system.Text(""), fallback, system.Text(""))
	}
	return t, nil
}

func (st *statement) showCreate(node *ast.ShowStmt) (*system.Table, error) {
	table, err := st.shown(node)
	if err != nil {
		return nil, err
	}
	var parts []string
	if table.View != nil {
		for _, column := range table.Columns {
			parts = append(parts, schema.Quote(column.Name))
		}
		t := system.NewTable("View", "Create View")
		t.Add(system.Text(table.Name), system.Text("CREATE VIEW "+schema.Quote(table.Name)+" ("+strings.Join(parts, ", ")+") AS "+table.View.Query))
		return t, nil
	}
	if node.Tp == ast.ShowCreateView {
		return nil, fault.New(fault.UnknownTable, "%q is a table; use SHOW CREATE TABLE", table.Name)
	}
	for _, column := range table.Columns {
		part := "  " + schema.Quote(column.Name) + " " + column.Type.String()
		if column.NotNull {
			part += " NOT NULL"
		}
		if column.Default != "" {
			part += " DEFAULT " + column.Default
		}
		parts = append(parts, part)
	}
	t := system.NewTable("Table", "Create Table")
	t.Add(system.Text(table.Name), system.Text("CREATE TABLE "+schema.Quote(table.Name)+" (\n"+strings.Join(parts, ",\n")+"\n)"))
	return t, nil
}

func (st *statement) showVariables(*ast.ShowStmt) (*system.Table, error) {
	t := system.NewTable("Variable_name", "Value")
	for _, name := range slices.Sorted(maps.Keys(settings())) {
		value, err := st.Variable(name, true)
		if err != nil {
			return nil, err
		}
		t.Add(system.Text(name), system.Text(schema.ScalarText(value.Type, value.Value)))
	}
	return t, nil
}

func (st *statement) showWarnings(*ast.ShowStmt) (*system.Table, error) {
	t := system.NewTable("Level", "Code:int", "Message")
	for _, warning := range st.warnings {
		t.Add(system.Text("Warning"), system.Int(int(fault.General)), system.Text(warning))
	}
	return t, nil
}
