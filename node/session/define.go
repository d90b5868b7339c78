package session

import (
	"fmt"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/planner/bind"
	"github.com/sphereql/sphere/wire/fault"
)

func (st *statement) createDatabase(node *ast.CreateDatabaseStmt) error {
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

// existing returns the table or view that has the name of a new one, if any.
func (st *statement) existing(name *ast.TableName) (*catalog.Table, error) {
	if schema.Fold(st.databaseOf(name)) == catalog.SystemDatabase {
		return nil, fault.New(fault.AccessDenied, "nothing can be created in %s", catalog.SystemDatabase)
	}
	db, err := st.env.State.Database(st.databaseOf(name))
	if err != nil {
		return nil, err
	}
	return db.Tables[schema.Fold(name.Name.O)], bind.CheckName("table", name.Name.O)
}

func (st *statement) addTable(name *ast.TableName, columns []schema.Column) bind.Target {
	target := bind.Target{Database: st.databaseOf(name), Table: catalog.NewTable(name.Name.O, columns)}
	st.add(catalog.Change{CreateTable: &catalog.CreateTable{Database: target.Database, Table: target.Table}})
	return target
}

func (st *statement) createTable(node *ast.CreateTableStmt) error {
	old, err := st.existing(node.Table)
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
	if target := st.addTable(node.Table, definition.Columns); definition.Rows != nil {
		return st.appendRows(target, definition.Rows)
	}
	return nil
}

func (st *statement) createView(node *ast.CreateViewStmt) error {
	old, err := st.existing(node.ViewName)
	if err != nil {
		return err
	}
	if old != nil && node.OrReplace && old.View != nil {
		st.add(catalog.Change{DropTable: &catalog.DropTable{Database: st.databaseOf(node.ViewName), Name: old.Name}})
		// Bound without the old view, the new one cannot come to contain itself.
		if st.env.State, err = catalog.Apply(st.env.State, st.env.State.Index, catalog.NewCommand(st.changes...)); err != nil {
			return err
		}
	}
	definition, err := bind.CreateView(st.env, st.parsed, node)
	if err == nil {
		st.addTable(node.ViewName, definition.Columns).Table.View = definition.View
	}
	return err
}

func (st *statement) drop(node *ast.DropTableStmt) error {
	if node.TemporaryKeyword != ast.TemporaryNone {
		return unsupported("a TEMPORARY table")
	}
	for _, name := range node.Tables {
		table, err := st.env.State.Table(st.databaseOf(name), name.Name.O)
		switch {
		case err != nil && node.IfExists:
			continue
		case err != nil:
			return err
		case node.IsView && table.View == nil:
			return fault.New(fault.UnknownTable, "%q is a table; use DROP TABLE", table.Name)
		case !node.IsView && table.View != nil:
			return fault.New(fault.UnknownTable, "%q is a view; use DROP VIEW", table.Name)
		}
		st.add(catalog.Change{DropTable: &catalog.DropTable{Database: st.databaseOf(name), Name: table.Name, IfExists: node.IfExists}})
	}
	return nil
}

func (st *statement) rename(pairs ...*ast.TableToTable) error {
	for _, pair := range pairs {
		if _, err := st.existing(pair.NewTable); err != nil {
			return err
		}
		st.add(catalog.Change{RenameTable: &catalog.RenameTable{
			Database: st.databaseOf(pair.OldTable), Name: pair.OldTable.Name.O, ToDatabase: st.databaseOf(pair.NewTable), ToName: pair.NewTable.Name.O,
		}})
	}
	return nil
}

// index checks a statement about an index, which changes nothing.
func (st *statement) index(name *ast.TableName, keys []*ast.IndexPartSpecification) error {
	target, err := st.env.Writable(name)
	for i := 0; i < len(keys) && err == nil; i++ {
		if keys[i].Column != nil {
			_, err = findColumn(target.Table.Columns, keys[i].Column)
		}
	}
	st.warn(bind.KeysWarning)
	return err
}
