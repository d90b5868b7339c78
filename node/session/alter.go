package session

import (
	"slices"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/access"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/planner/bind"
	"github.com/sphereql/sphere/wire/fault"
)

func findColumn(columns []schema.Column, name *ast.ColumnName) (int, error) {
	if at := schema.Find(columns, name.Name.O); at >= 0 {
		return at, nil
	}
	return 0, fault.New(fault.UnknownColumn, "the table has no column %q%s", name.Name.O, schema.Suggest(name.Name.O, schema.Names(columns)))
}

// alter changes only the catalog: slices know their columns by ID.
func (st *statement) alter(node *ast.AlterTableStmt) error {
	target, err := st.env.Writable(node.Table, access.Alter)
	if err != nil {
		return err
	}
	columns := slices.Clone(target.Table.Columns)
	var renames []*ast.TableToTable
	for _, spec := range node.Specs {
		switch spec.Tp {
		case ast.AlterTableAddColumns:
			columns, err = st.addColumns(columns, spec, target.Table.Rows() > 0)
		case ast.AlterTableDropColumn, ast.AlterTableRenameColumn:
			var at int
			if at, err = findColumn(columns, spec.OldColumnName); err != nil && spec.IfExists {
				err = nil
			} else if err == nil && spec.Tp == ast.AlterTableDropColumn {
				columns = slices.Delete(columns, at, at+1)
			} else if err == nil {
				columns[at].Name = spec.NewColumnName.Name.O
			}
		case ast.AlterTableRenameTable:
			renames = []*ast.TableToTable{{OldTable: node.Table, NewTable: spec.NewTable}}
		case ast.AlterTableAddConstraint:
			if err = st.index(node.Table, spec.Constraint.Keys); spec.Constraint.Tp == ast.ConstraintCheck {
				err = unsupported("CHECK")
			}
		case ast.AlterTableDropIndex, ast.AlterTableDropPrimaryKey, ast.AlterTableDropForeignKey, ast.AlterTableDisableKeys, ast.AlterTableEnableKeys:
			st.warn(bind.KeysWarning)
		case ast.AlterTableModifyColumn, ast.AlterTableChangeColumn, ast.AlterTableAlterColumn:
			err = fault.New(fault.Unsupported, "MODIFY, CHANGE and ALTER COLUMN are not supported; use RENAME COLUMN, or add a column and UPDATE it")
		default:
			err = fault.New(fault.Unsupported, "this ALTER TABLE is not supported; it can add, drop and rename columns, and rename the table")
		}
		if err != nil {
			return err
		}
	}
	if err := bind.CheckColumns(columns); err != nil {
		return err
	}
	if !slices.Equal(columns, target.Table.Columns) {
		st.add(catalog.Change{SetColumns: &catalog.SetColumns{Seen: target.Table.Seen(target.Database), Columns: columns}})
		if target.Table.Role == catalog.Collection {
			if err := st.alterHistory(target, columns); err != nil {
				return err
			}
		}
	}
	return st.rename(renames...)
}

func (st *statement) addColumns(columns []schema.Column, spec *ast.AlterTableSpec, hasRows bool) ([]schema.Column, error) {
	if len(spec.NewConstraints) > 0 {
		return nil, unsupported("a constraint inside ADD COLUMN (…)")
	}
	for _, def := range spec.NewColumns {
		if spec.IfNotExists && schema.Find(columns, def.Name.Name.O) >= 0 {
			continue
		}
		definition, err := bind.AddColumn(st.env, st.parsed, def, hasRows)
		if err != nil {
			return nil, err
		}
		at := len(columns)
		if position := spec.Position; position != nil && position.Tp == ast.ColumnPositionFirst {
			at = 0
		} else if position != nil && position.Tp == ast.ColumnPositionAfter {
			if at, err = findColumn(columns, position.RelativeColumn); err != nil {
				return nil, err
			}
			at++
		}
		st.warn(definition.Warnings...)
		columns = slices.Insert(columns, at, definition.Columns...)
	}
	return columns, nil
}
