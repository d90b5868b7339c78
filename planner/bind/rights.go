package bind

import (
	"cmp"
	"slices"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/access"
	"github.com/sphereql/sphere/wire/fault"
)

// Table finds a table or a view on which the user has some privileges, or with none
// asked, any at all. Its errors name nothing that the user may not know of.
func (env Environment) Table(database, name string, needed catalog.Privileges) (*catalog.Table, error) {
	if needed == 0 && !env.Rights.Sees(database, name) {
		needed = access.Select
	}
	if err := env.Rights.Check(needed, database, name); err != nil {
		return nil, err
	}
	if table, err := env.State.Table(database, name); err == nil {
		return table, nil
	}
	return env.Rights.Visible(env.State).Table(database, name)
}

// Writable is Table for a table whose rows can be changed.
func (env Environment) Writable(name *ast.TableName, needed catalog.Privileges) (Target, error) {
	database := cmp.Or(name.Schema.O, env.Database)
	if catalog.IsVirtual(database) {
		return Target{}, fault.New(fault.DatabaseDenied, "the tables of %s cannot be changed", database)
	}
	table, err := env.Table(database, name.Name.O, needed)
	if err == nil && table.View != nil {
		err = fault.New(fault.Unsupported, "%q is a view, and only tables can be changed", table.Name)
	} else if err == nil && table.Role.Serves() {
		err = fault.New(fault.Unsupported, "%q is kept by its collection, and can only be read", table.Name)
	} else if err == nil && table.Role == catalog.Collection && needed&(access.Insert|access.Drop) != 0 {
		err = fault.New(fault.Unsupported, "%q is a collection: rows come with their files, by sphere collection import, and go by DELETE", table.Name)
	}
	return Target{database, table}, err
}

// readable finds a table of a FROM clause. Those of an UPDATE or a DELETE may turn out not
// to be read, and are judged by authorise.
func (b *binder) readable(s *scope, database string, name *ast.TableName) *catalog.Table {
	if s == b.changing && name.AsOf == nil && b.Rights.On(database, name.Name.O)&access.Select == 0 {
		if table := must(b.Table(database, name.Name.O, b.changeNeeds)); table.View == nil {
			return table
		}
	}
	return must(b.Table(database, name.Name.O, access.Select))
}

// authorise checks an UPDATE or a DELETE. One that names a column of a row could tell what that holds.
func (b *binder) authorise(changed *target, statement ast.Node, from *ast.TableRefsClause) {
	check(b.Rights.Check(b.changeNeeds, changed.Database, changed.Table.Name))
	if changed.Table.Role.Serves() {
		must(b.Writable(&ast.TableName{Schema: ast.NewCIStr(changed.Database), Name: ast.NewCIStr(changed.Table.Name)}, 0))
	}
	unreadable := slices.IndexFunc(b.targets, func(t target) bool { return b.Rights.On(t.Database, t.Table.Name)&access.Select == 0 })
	if unreadable < 0 {
		return
	}
	reads := columnFinder(joins(from))
	if statement.Accept(&reads); reads {
		check(b.Rights.Check(access.Select, b.targets[unreadable].Database, b.targets[unreadable].Table.Name))
	}
}

func joins(from *ast.TableRefsClause) bool {
	_, nested := from.TableRefs.Left.(*ast.Join)
	return nested || from.TableRefs.Right != nil
}

// columnFinder is an ast.Visitor that is set once it meets a column's value.
type columnFinder bool

func (f *columnFinder) Enter(node ast.Node) (ast.Node, bool) {
	switch node.(type) {
	case *ast.ColumnNameExpr, *ast.PositionExpr, *ast.SubqueryExpr:
		*f = true
	}
	return node, bool(*f)
}

func (f *columnFinder) Leave(node ast.Node) (ast.Node, bool) { return node, true }
