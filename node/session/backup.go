package session

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/access"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/node/system"
	"github.com/sphereql/sphere/planner/bind"
	"github.com/sphereql/sphere/planner/parse/token"
	"github.com/sphereql/sphere/storage/backup"
	"github.com/sphereql/sphere/wire/fault"
)

// These statements are the master's side of a client's BACKUP and RESTORE.

func needsFolder(*statement, *token.Phrase) error {
	return fault.New(fault.Unsupported, "a backup is a folder on the client's machine; use sphere backup and sphere restore, or in the sphere shell, "+
		"BACKUP DATABASE name TO 'folder' and RESTORE DATABASE [name] FROM 'folder'")
}

// withParameter runs f on the statement's one parameter, for a user who has some privileges.
func (st *statement) withParameter(rest *token.Phrase, needed catalog.Privileges, f func(string) error) error {
	if !rest.Take("?") || !rest.Ended() || len(st.env.Parameters) != 1 {
		return needsFolder(st, rest)
	}
	return st.atomically(func() error {
		if err := st.env.Rights.Check(needed, "", ""); err != nil {
			return err
		}
		return f(st.env.Parameters[0].Value.Bytes)
	})
}

// backupDefinitions gives the manifest of a database, without its files.
func (st *statement) backupDefinitions(rest *token.Phrase) error {
	return st.withParameter(rest, access.Super, func(name string) error {
		if err := st.env.Rights.Check(access.Select, name, ""); err != nil {
			return err
		}
		db, err := st.findDatabase(name)
		if err != nil {
			return err
		}
		state, manifest := st.env.State, backup.Manifest{Database: db.Name}
		for _, key := range slices.Sorted(maps.Keys(db.Tables)) {
			table := db.Tables[key]
			manifest.Tables = append(manifest.Tables, &backup.Table{Name: table.Name, Columns: catalog.NewTable("", table.Columns).Columns, View: table.View, Rows: table.Rows()})
		}
		for _, key := range slices.Sorted(maps.Keys(state.Users)) {
			if key != catalog.Root.Key() {
				manifest.Users = append(manifest.Users, state.Users[key])
			}
		}
		for _, name := range state.FunctionNames() {
			manifest.Functions = append(manifest.Functions, state.Functions[name])
		}
		text, err := json.Marshal(manifest)
		if err != nil {
			return err
		}
		t := system.NewTable("manifest")
		t.Add(system.Text(string(text)))
		return st.list(t)
	})
}

// backupProgram gives the pieces of the program that has a hash.
func (st *statement) backupProgram(rest *token.Phrase) error {
	return st.withParameter(rest, access.Super, func(hash string) error {
		program := st.env.State.Programs[hash]
		if program == nil {
			return fault.New(fault.UnknownFunction, "no function is in the program %s", hash)
		}
		pieces := catalog.NewTable("program", catalog.ProgramColumns())
		pieces.Slices = program.Slices
		rows, err := bind.Rewrite(pieces, nil, nil, nil)
		if err != nil {
			return err
		}
		return st.deliver(rows)
	})
}

// restoreDefinitions makes a manifest's database, its empty tables, and the users that do not exist.
func (st *statement) restoreDefinitions(rest *token.Phrase) error {
	return st.withParameter(rest, access.Everything|access.GrantOption, func(text string) error {
		var manifest backup.Manifest
		if err := json.Unmarshal([]byte(text), &manifest); err != nil {
			return fault.New(fault.BadValue, "the manifest cannot be read: %v", err)
		}
		create := catalog.Change{CreateDatabase: &catalog.CreateDatabase{Name: manifest.Database, IfNotExists: true}}
		if err := cmp.Or(bind.CheckName("database", manifest.Database), st.apply(create)); err != nil {
			return err
		}
		for _, table := range manifest.Tables {
			name := &ast.TableName{Schema: ast.NewCIStr(manifest.Database), Name: ast.NewCIStr(table.Name)}
			if old, err := st.existing(name, access.Create); err != nil {
				return err
			} else if old != nil {
				return fault.New(fault.TableExists, "%s.%s already exists; drop it, or restore under another database's name", manifest.Database, old.Name)
			}
			st.addTable(name, table.Columns).Table.View = table.View
		}
		return st.restoreUsers(manifest.Users)
	})
}

// restoreUsers adds them all before their roles, which may come in any order.
func (st *statement) restoreUsers(users []*catalog.User) error {
	var added []*catalog.User
	for _, user := range users {
		if st.env.State.Users[user.Account.Key()] != nil || schema.Fold(user.Account.Name) == catalog.RootUser {
			st.note("%s exists, and keeps its password and grants", user.Account)
			continue
		}
		bare := *user
		bare.Stamp, bare.Roles = 0, nil
		if err := st.putUser(&bare); err != nil {
			return err
		}
		user.Stamp, added = bare.Stamp, append(added, user)
	}
	for _, user := range added {
		if err := st.putUser(user); err != nil {
			return err
		}
	}
	return nil
}
