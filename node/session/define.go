package session

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/access"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/planner/bind"
	"github.com/sphereql/sphere/planner/parse/token"
	"github.com/sphereql/sphere/wire/fault"
)

func (st *statement) createDatabase(node *ast.CreateDatabaseStmt) error {
	if err := st.env.Rights.Check(access.Create, node.Name.O, ""); err != nil {
		return err
	}
	for _, option := range node.Options {
		if option.Tp != ast.DatabaseOptionCharset && option.Tp != ast.DatabaseOptionCollate || !strings.HasPrefix(option.Value, "utf8") {
			return unsupported("a database option other than a UTF-8 character set or collation")
		}
		if option.Tp == ast.DatabaseOptionCollate && !strings.HasSuffix(option.Value, "_bin") {
			st.warn("the collation " + option.Value + " is not used: strings compare as bytes")
		}
	}
	st.add(catalog.Change{CreateDatabase: &catalog.CreateDatabase{Name: node.Name.O, IfNotExists: node.IfNotExists}})
	return bind.CheckName("database", node.Name.O)
}

func (st *statement) dropDatabase(node *ast.DropDatabaseStmt) error {
	st.add(catalog.Change{DropDatabase: &catalog.DropDatabase{Name: node.Name.O, IfExists: node.IfExists}})
	err := st.env.Rights.Check(access.Drop, node.Name.O, "")
	if err == nil && !node.IfExists && !catalog.IsVirtual(node.Name.O) {
		_, err = st.findDatabase(node.Name.O)
	}
	return err
}

// findDatabase finds one that the user may know of, with only the tables that it may.
func (st *statement) findDatabase(name string) (*catalog.Database, error) {
	if !st.env.Rights.Sees(name, "") {
		return nil, st.env.Rights.Check(access.Select, name, "")
	}
	return st.env.Rights.Visible(st.env.State).Database(name)
}

// existing returns the table or view that has the name of a new one, if any.
func (st *statement) existing(name *ast.TableName, needed catalog.Privileges) (*catalog.Table, error) {
	if catalog.IsVirtual(st.databaseOf(name)) {
		return nil, fault.New(fault.DatabaseDenied, "nothing can be created in %s", st.databaseOf(name))
	}
	if err := st.env.Rights.Check(needed, st.databaseOf(name), name.Name.O); err != nil {
		return nil, err
	}
	db, err := st.findDatabase(st.databaseOf(name))
	if err != nil {
		return nil, err
	}
	old := db.Tables[schema.Fold(name.Name.O)]
	if old == nil && catalog.CollectionOf(name.Name.O) != name.Name.O {
		return nil, fault.New(fault.BadValue, "names that end in %s or %s are kept for collections", catalog.Contents, catalog.History)
	}
	return old, bind.CheckName("table", name.Name.O)
}

func (st *statement) addTable(name *ast.TableName, columns []schema.Column) bind.Target {
	target := bind.Target{Database: st.databaseOf(name), Table: catalog.NewTable(name.Name.O, columns)}
	st.add(catalog.Change{CreateTable: &catalog.CreateTable{Database: target.Database, Table: target.Table}})
	return target
}

func (st *statement) createTable(node *ast.CreateTableStmt) error {
	needed := access.Create
	if node.Select != nil {
		needed |= access.Insert
	}
	old, err := st.existing(node.Table, needed)
	switch {
	case err != nil:
		return err
	case old != nil && node.IfNotExists:
		st.warn(fmt.Sprintf("table %q already exists", old.Name))
		return nil
	case old != nil:
		return fault.New(fault.TableExists, "table %q already exists", old.Name)
	}
	definition, err := bind.CreateTable(st.env, st.parsed, node)
	if err != nil {
		return err
	}
	st.warn(definition.Warnings...)
	st.raceIsConflict = node.IfNotExists
	target := st.addTable(node.Table, definition.Columns)
	if err := st.layOut(target.Table, token.NewPhrase(st.parsed.Layout)); err != nil || definition.Rows == nil {
		return err
	} else if query, ok := node.Select.(*ast.SelectStmt); ok && query.OrderBy != nil && target.Table.Scheme != nil {
		st.warn("a partitioned table keeps its rows by partition, and not in the query's order")
	}
	return st.appendRows(target, definition.Rows)
}

func (st *statement) createView(node *ast.CreateViewStmt) error {
	old, err := st.existing(node.ViewName, access.Create)
	if err != nil {
		return err
	}
	if old != nil && node.OrReplace && old.View != nil {
		if err := st.env.Rights.Check(access.Drop, st.databaseOf(node.ViewName), old.Name); err != nil {
			return err
		}
		st.add(catalog.Change{DropTable: &catalog.DropTable{Database: st.databaseOf(node.ViewName), Name: old.Name}})
		// Bound without the old view, the new one cannot come to contain itself.
		if st.env.State, err = st.env.State.Try(st.changes...); err != nil {
			return err
		}
	}
	definition, err := bind.CreateView(st.env, st.parsed, node)
	if err == nil {
		st.addTable(node.ViewName, definition.Columns).Table.View = definition.View
		definition.View.Definer, err = st.definer(node)
	}
	return err
}

// definer is the key of the user whose rights a view will have.
func (st *statement) definer(node *ast.CreateViewStmt) (string, error) {
	if node.Security == ast.SecurityInvoker {
		return "", nil
	}
	account := st.accountOf(node.Definer)
	if account.Key() == st.Account.Key() {
		return account.Key(), nil
	}
	_, err := st.subordinate(account, access.Super)
	return account.Key(), err
}

func (st *statement) drop(node *ast.DropTableStmt) error {
	if node.TemporaryKeyword != ast.TemporaryNone {
		return unsupported("a TEMPORARY table")
	}
	for _, name := range node.Tables {
		table, err := st.env.Table(st.databaseOf(name), name.Name.O, access.Drop)
		switch code := fault.CodeOf(err); {
		case node.IfExists && (code == fault.UnknownTable || code == fault.UnknownDatabase):
			continue
		case err != nil:
			return err
		case node.IsView && table.View == nil:
			return fault.New(fault.UnknownTable, "%q is a table; use DROP TABLE", table.Name)
		case !node.IsView && table.View != nil:
			return fault.New(fault.UnknownTable, "%q is a view; use DROP VIEW", table.Name)
		case table.Role.Serves() && !slices.ContainsFunc(node.Tables, func(other *ast.TableName) bool {
			return other.Name.L == catalog.CollectionOf(name.Name.L) && st.databaseOf(other) == st.databaseOf(name)
		}):
			return fault.New(fault.Unsupported, "%q goes with its collection", table.Name)
		case table.Role.Serves():
			continue
		}
		for _, ending := range withServants(table) {
			st.add(catalog.Change{DropTable: &catalog.DropTable{Database: st.databaseOf(name), Name: table.Name + ending, IfExists: node.IfExists}})
		}
	}
	return nil
}

func (st *statement) rename(pairs ...*ast.TableToTable) error {
	for _, pair := range pairs {
		// It needs SELECT too, or a table could be moved to where the user may read it.
		err := st.env.Rights.Check(access.Select|access.Alter|access.Drop, st.databaseOf(pair.OldTable), pair.OldTable.Name.O)
		if err == nil && len(pairs) == 1 { // one of several may be made by another
			_, err = st.env.Table(st.databaseOf(pair.OldTable), pair.OldTable.Name.O, 0)
		}
		if err == nil {
			_, err = st.existing(pair.NewTable, access.Create|access.Insert)
		}
		if err == nil && catalog.CollectionOf(pair.OldTable.Name.O) != pair.OldTable.Name.O {
			err = fault.New(fault.Unsupported, "%q goes with its collection", pair.OldTable.Name.O)
		}
		if err != nil {
			return err
		}
		state, err := st.env.State.Try(st.changes...)
		if err != nil {
			return err
		}
		table, _ := state.Table(st.databaseOf(pair.OldTable), pair.OldTable.Name.O) // the commit says if there is none
		for _, ending := range withServants(table) {
			st.add(catalog.Change{RenameTable: &catalog.RenameTable{
				Database: st.databaseOf(pair.OldTable), Name: pair.OldTable.Name.O + ending, ToDatabase: st.databaseOf(pair.NewTable), ToName: pair.NewTable.Name.O + ending,
			}})
		}
	}
	return nil
}

// index checks a statement about an index, which changes nothing.
func (st *statement) index(name *ast.TableName, keys []*ast.IndexPartSpecification) error {
	target, err := st.env.Writable(name, access.Alter)
	for i := 0; i < len(keys) && err == nil; i++ {
		if keys[i].Column != nil {
			_, err = findColumn(target.Table.Columns, keys[i].Column)
		}
	}
	st.warn(bind.KeysWarning)
	return err
}
