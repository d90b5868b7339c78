package system

import (
	"context"
	"strings"
	"time"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/access"
	"github.com/sphereql/sphere/wire/vector"
)

func processes(ctx context.Context, r Reader, t *Table) {
	for _, s := range r.Sessions(ctx) {
		command := "Query"
		if s.Query == 0 {
			command = "Sleep"
		}
		t.Add(Int(s.ID), Text(s.User), Text(s.Host), Text(s.Database), Text(command), Int(int64(s.Elapsed/time.Second)), Text(s.State), Optional(s.SQL))
	}
}

// privilegesOn lists the grants whose object has so many names: none, a database's, or a table's too.
func privilegesOn(names int) func(context.Context, Reader, *Table) {
	return func(_ context.Context, r Reader, t *Table) {
		for _, user := range r.accounts() {
			for _, g := range access.GrantsOf(user) {
				if vector.Bit(g.Database != "")+vector.Bit(g.Table != "") != names {
					continue
				}
				for privilege := access.Select; privilege <= access.LockTables; privilege <<= 1 {
					if g.Privileges&privilege&^access.GrantOption != 0 {
						t.set(cells{
							"GRANTEE": Text(user.Account.String()), "TABLE_CATALOG": Text(catalogName), "TABLE_SCHEMA": Text(g.Database), "TABLE_NAME": Text(g.Table),
							"PRIVILEGE_TYPE": Text(access.Spell(privilege)), "IS_GRANTABLE": yesOrNo(g.Privileges&access.GrantOption != 0),
						})
					}
				}
			}
		}
	}
}

// privilegeColumns are in the order of the privileges' bits.
const privilegeColumns = `Select_priv Insert_priv Update_priv Delete_priv Create_priv Drop_priv Alter_priv Grant_priv File_priv Process_priv
	Create_user_priv Create_routine_priv Super_priv`

// mysqlViews are the tables of MySQL's own database that clients read for completion and privileges.
func mysqlViews() map[string]view {
	var topics []string
	for form := range strings.SplitSeq("CHARACTER SET,COLLATION,COLUMNS,CREATE DATABASE,CREATE TABLE,CREATE VIEW,DATABASES,ENGINES,ERRORS,FUNCTIONS,"+
		"GRANTS,NODES,PRIVILEGES,PROCESSLIST,STATUS,TABLE STATUS,TABLES,VARIABLES,WARNINGS", ",") {
		topics = append(topics, "SHOW "+form)
	}
	return map[string]view{
		"user":         {`Host User ` + privilegeColumns + ` account_locked`, mysqlUsers},
		"tables_priv":  {`Host Db User Table_name Grantor Table_priv Column_priv`, tableGrants},
		"columns_priv": {columns: `Host Db User Table_name Column_name Column_priv`},
		"procs_priv":   {columns: `Host Db User Routine_name Routine_type Grantor Proc_priv`},
		"help_topic":   {`name`, fixed(topics...)},
	}
}

func tableGrants(_ context.Context, r Reader, t *Table) {
	for _, user := range r.accounts() {
		for _, g := range user.Grants {
			if g.Table != "" {
				t.Add(Text(user.Account.Host), Text(g.Database), Text(user.Account.Name), Text(g.Table), Text(""), Text(strings.ReplaceAll(access.Spell(g.Privileges), ", ", ",")), Text(""))
			}
		}
	}
}

func mysqlUsers(_ context.Context, r Reader, t *Table) {
	letter := func(b bool) vector.Scalar { return Text(yesOrNo(b).Bytes[:1]) }
	for _, user := range r.accounts() {
		var held catalog.Privileges
		for _, g := range access.GrantsOf(user) {
			if g.Database == "" {
				held |= g.Privileges
			}
		}
		row := cells{"Host": Text(user.Account.Host), "User": Text(user.Account.Name), "account_locked": letter(user.Locked || user.Role)}
		for bit, name := range strings.Fields(privilegeColumns) {
			row[name] = letter(held&(1<<bit) != 0)
		}
		t.set(row)
	}
}
