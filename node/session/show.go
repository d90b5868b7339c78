package session

import (
	"cmp"
	"slices"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/access"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/node/system"
	"github.com/sphereql/sphere/planner/bind"
	"github.com/sphereql/sphere/wire/fault"
)

type showMaker func(*statement, *ast.ShowStmt) (*system.Table, error)

// Most of MySQL's are a table of information_schema under other headings.
var shows = map[ast.ShowStmtType]showMaker{
	ast.ShowDatabases:       showOf("SCHEMATA", "SCHEMA_NAME=Database"),
	ast.ShowTables:          (*statement).showTables,
	ast.ShowTableStatus:     (*statement).showTableStatus,
	ast.ShowColumns:         (*statement).showColumns,
	ast.ShowIndex:           (*statement).showIndexes,
	ast.ShowCreateTable:     (*statement).showCreate,
	ast.ShowCreateView:      (*statement).showCreate,
	ast.ShowCreateDatabase:  (*statement).showCreateDatabase,
	ast.ShowVariables:       (*statement).showVariables,
	ast.ShowStatus:          (*statement).showStatus,
	ast.ShowGrants:          (*statement).showGrants,
	ast.ShowPrivileges:      (*statement).showPrivileges,
	ast.ShowProcessList:     (*statement).showProcesses,
	ast.ShowWarnings:        (*statement).showWarnings,
	ast.ShowErrors:          (*statement).showWarnings,
	ast.ShowCharset:         showOf("CHARACTER_SETS", "CHARACTER_SET_NAME=Charset,DESCRIPTION=Description,DEFAULT_COLLATE_NAME=Default collation,MAXLEN=Maxlen"),
	ast.ShowCollation:       showOf("COLLATIONS", "COLLATION_NAME=Collation,CHARACTER_SET_NAME=Charset,ID=Id,IS_DEFAULT=Default,IS_COMPILED=Compiled,SORTLEN=Sortlen,PAD_ATTRIBUTE=Pad_attribute"),
	ast.ShowEngines:         showOf("ENGINES", "ENGINE=Engine,SUPPORT=Support,COMMENT=Comment,TRANSACTIONS=Transactions,XA=XA,SAVEPOINTS=Savepoints"),
	ast.ShowPlugins:         showOf("PLUGINS", "PLUGIN_NAME=Name,PLUGIN_STATUS=Status,PLUGIN_TYPE=Type,PLUGIN_LIBRARY=Library,PLUGIN_LICENSE=License"),
	ast.ShowFunctionStatus:  showOf("ROUTINES", routineHeadings),
	ast.ShowProcedureStatus: none("Db", "Name", "Type", "Definer", "Modified:time", "Created:time", "Security_type", "Comment", "character_set_client", "collation_connection", "Database Collation"),
	ast.ShowTriggers:        none("Trigger", "Event", "Table", "Statement", "Timing", "Created:time", "sql_mode", "Definer", "character_set_client", "collation_connection", "Database Collation"),
	ast.ShowEvents: none("Db", "Name", "Definer", "Time zone", "Type", "Execute at:time", "Interval value", "Interval field", "Starts:time", "Ends:time", "Status",
		"Originator:int", "character_set_client", "collation_connection", "Database Collation"),
	ast.ShowOpenTables:    none("Database", "Table", "In_use:int", "Name_locked:int"),
	ast.ShowMasterStatus:  none("File", "Position:int", "Binlog_Do_DB", "Binlog_Ignore_DB", "Executed_Gtid_Set"),
	ast.ShowReplicaStatus: none("Replica_IO_State", "Source_Host", "Source_User", "Source_Port:int"),
}

const routineHeadings = "ROUTINE_SCHEMA=Db,ROUTINE_NAME=Name,ROUTINE_TYPE=Type,DEFINER=Definer,LAST_ALTERED=Modified,CREATED=Created,SECURITY_TYPE=Security_type," +
	"ROUTINE_COMMENT=Comment,CHARACTER_SET_CLIENT=character_set_client,COLLATION_CONNECTION=collation_connection,DATABASE_COLLATION=Database Collation"

func (st *statement) show(node *ast.ShowStmt) error {
	maker := shows[node.Tp]
	if maker == nil || node.Limit != nil {
		return unsupported(st.parsed.Verb())
	}
	table, err := maker(st, node)
	if err != nil {
		return err
	}
	if node.Pattern == nil && node.Where == nil {
		return st.list(table)
	}
	tested := 0
	if node.Tp == ast.ShowFunctionStatus {
		tested = schema.Find(table.Columns, "Name")
	}
	result, err := bind.Show(st.env, st.parsed, &table.Rows, tested, node.Pattern, node.Where)
	if err != nil {
		return err
	}
	return st.deliver(result)
}

func showOf(name, headings string) showMaker {
	return func(st *statement, _ *ast.ShowStmt) (*system.Table, error) {
		t, err := system.ReadFrom(st.ctx, st.reader(), catalog.InformationSchema, name)
		if err != nil {
			return nil, err
		}
		return t.Project(headings), nil
	}
}

// none lists a kind of thing that no database here has.
func none(columns ...string) showMaker {
	return func(st *statement, node *ast.ShowStmt) (_ *system.Table, err error) {
		if node.DBName != "" {
			_, err = st.shownDatabase(node.DBName)
		}
		return system.NewTable(columns...), err
	}
}

func (st *statement) shownDatabase(name string) (*catalog.Database, error) {
	if name = cmp.Or(name, st.database); catalog.IsVirtual(name) {
		return st.reader().Virtual(name), nil
	}
	return st.findDatabase(name)
}

func (st *statement) showTables(node *ast.ShowStmt) (*system.Table, error) {
	db, err := st.shownDatabase(node.DBName)
	if err != nil {
		return nil, err
	}
	t := system.TablesOf(db).Project("TABLE_NAME=Name,TABLE_TYPE=Table_type")
	if !node.Full {
		t = t.Project("Name=Name")
	}
	t.Columns[0].Name = "Tables_in_" + cmp.Or(node.DBName, st.database)
	return t, nil
}

func (st *statement) showTableStatus(node *ast.ShowStmt) (*system.Table, error) {
	db, err := st.shownDatabase(node.DBName)
	if err != nil {
		return nil, err
	}
	return system.TablesOf(db).Project("TABLE_NAME=Name,ENGINE=Engine,VERSION=Version,ROW_FORMAT=Row_format,TABLE_ROWS=Rows,AVG_ROW_LENGTH=Avg_row_length," +
		"DATA_LENGTH=Data_length,MAX_DATA_LENGTH=Max_data_length,INDEX_LENGTH=Index_length,DATA_FREE=Data_free,AUTO_INCREMENT=Auto_increment,CREATE_TIME=Create_time," +
		"UPDATE_TIME=Update_time,CHECK_TIME=Check_time,TABLE_COLLATION=Collation,CHECKSUM=Checksum,CREATE_OPTIONS=Create_options,TABLE_COMMENT=Comment"), nil
}

// shown finds the table that a SHOW is about, and names its database.
func (st *statement) shown(node *ast.ShowStmt) (table *catalog.Table, database string, err error) {
	if database = cmp.Or(node.DBName, st.databaseOf(node.Table)); !catalog.IsVirtual(database) {
		table, err = st.env.Table(database, node.Table.Name.O, 0)
		return table, database, err
	}
	rows, err := st.SystemTable(database, node.Table.Name.O)
	if err != nil {
		return nil, "", err
	}
	return &catalog.Table{Name: node.Table.Name.O, Columns: rows.Columns}, database, nil
}

func (st *statement) showColumns(node *ast.ShowStmt) (*system.Table, error) {
	table, database, err := st.shown(node)
	if err != nil {
		return nil, err
	}
	headings := "COLUMN_NAME=Field,COLUMN_TYPE=Type,IS_NULLABLE=Null,COLUMN_KEY=Key,COLUMN_DEFAULT=Default,EXTRA=Extra"
	if node.Full {
		headings = strings.Replace(headings, "=Type,", "=Type,COLLATION_NAME=Collation,", 1) + ",PRIVILEGES=Privileges,COLUMN_COMMENT=Comment"
	}
	t := st.reader().ColumnsOf(database, table).Project(headings)
	all := t.Values
	t.Values = nil
	for i, column := range table.Columns {
		if node.Column == nil || strings.EqualFold(column.Name, node.Column.Name.O) {
			all[i][1] = system.Text(spellType(column.Type))
			t.Add(all[i]...)
		}
	}
	return t, nil
}

// spellType is in small letters, which is how tools that parse a definition expect it.
func spellType(t schema.Type) string { return strings.ToLower(t.String()) }

func (st *statement) showIndexes(node *ast.ShowStmt) (*system.Table, error) {
	_, _, err := st.shown(node)
	return system.NewTable("Table", "Non_unique:int", "Key_name", "Seq_in_index:int", "Column_name", "Collation", "Cardinality:int", "Sub_part:int",
		"Packed", "Null", "Index_type", "Comment", "Index_comment", "Visible", "Expression"), err
}

func (st *statement) showCreate(node *ast.ShowStmt) (*system.Table, error) {
	table, _, err := st.shown(node)
	if err != nil {
		return nil, err
	}
	var parts []string
	if view := table.View; view != nil {
		for _, column := range table.Columns {
			parts = append(parts, schema.Quote(column.Name))
		}
		t := system.NewTable("View", "Create View", "character_set_client", "collation_connection")
		kind := "CREATE SQL SECURITY " + system.Security(view) + " VIEW "
		if table.IsMaterialised() {
			kind = "CREATE MATERIALIZED VIEW "
		}
		text := kind + schema.Quote(table.Name) + " (" + strings.Join(parts, ", ") + ") AS " + view.Query
		t.Add(system.Text(table.Name), system.Text(text), system.Text(system.Charset), system.Text(system.Collation))
		return t, nil
	}
	if node.Tp == ast.ShowCreateView {
		return nil, fault.New(fault.UnknownTable, "%q is a table; use SHOW CREATE TABLE", table.Name)
	}
	for _, column := range table.Columns {
		part := "  " + schema.Quote(column.Name) + " " + spellType(column.Type)
		if column.NotNull {
			part += " NOT NULL"
		}
		if column.Default != "" {
			part += " DEFAULT " + column.Default
		}
		parts = append(parts, part)
	}
	t := system.NewTable("Table", "Create Table")
	lines := []string{"CREATE TABLE " + schema.Quote(table.Name) + " (", strings.Join(parts, ",\n"), ")", spellScheme(table), st.reader().SpellPolicy(table.Policy)}
	t.Add(system.Text(table.Name), system.Text(strings.Join(slices.DeleteFunc(lines, func(line string) bool { return line == "" }), "\n")))
	return t, nil
}

func (st *statement) showCreateDatabase(node *ast.ShowStmt) (*system.Table, error) {
	db, err := st.shownDatabase(node.DBName)
	if err != nil {
		return nil, err
	}
	t, words := system.NewTable("Database", "Create Database"), []string{"CREATE DATABASE", schema.Quote(db.Name)}
	if node.IfNotExists {
		words = slices.Insert(words, 1, "IF NOT EXISTS")
	}
	t.Add(system.Text(db.Name), system.Text(strings.Join(words, " ")))
	return t, nil
}

func (*statement) showPrivileges(*ast.ShowStmt) (*system.Table, error) {
	t := system.NewTable("Privilege", "Context", "Comment")
	for privilege := access.Select; privilege <= access.LockTables; privilege <<= 1 {
		context := "Server Admin"
		if privilege&(access.OnData|access.GrantOption) != 0 {
			context = "Databases,Tables"
		}
		t.Add(system.Text(access.Spell(privilege)), system.Text(context), system.Text(""))
	}
	return t, nil
}
