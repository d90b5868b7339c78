package session

import (
	"cmp"
	"encoding/json"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/access"
	"github.com/sphereql/sphere/catalog/placement"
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

// backupDefinitions gives the manifest of a database or a directory, without its files.
func (st *statement) backupDefinitions(rest *token.Phrase) error {
	return st.withParameter(rest, access.Super, func(name string) error {
		state, manifest, describe := st.env.State, backup.Manifest{}, st.describeDatabase
		if strings.HasPrefix(name, "/") {
			describe = st.describeDirectory
		}
		if err := describe(name, &manifest); err != nil {
			return err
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

func (st *statement) describeDatabase(name string, manifest *backup.Manifest) error {
	if err := st.env.Rights.Check(access.Select, name, ""); err != nil {
		return err
	}
	db, err := st.findDatabase(name)
	if err != nil {
		return err
	}
	manifest.Database, manifest.Policy = db.Name, db.Policy
	for _, key := range slices.Sorted(maps.Keys(db.Tables)) {
		table, err := backup.TableOf(db.Tables[key])
		if err != nil {
			return err
		}
		manifest.Tables = append(manifest.Tables, table)
	}
	return nil
}

func (st *statement) describeDirectory(name string, manifest *backup.Manifest) (err error) {
	if name, err = catalog.CleanPath(name); err == nil {
		err = st.env.Rights.CheckPath(access.Select, name)
	}
	if err == nil {
		_, err = st.env.State.Directory(name)
	}
	for _, dir := range st.env.State.DirectoriesUnder(name) {
		saved := &backup.Directory{Path: dir, Policy: st.env.State.Directories[dir].Policy, Files: map[string]backup.File{}}
		for name, f := range st.env.State.Directories[dir].Files {
			saved.Files[name] = backup.File{SHA256: f.SHA256}
		}
		manifest.Directories = append(manifest.Directories, saved)
	}
	if len(manifest.Directories) == 0 {
		manifest.Directories = []*backup.Directory{{Path: name}}
	}
	return err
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
		restore := st.restoreTables
		if len(manifest.Directories) > 0 {
			restore = st.restoreDirectories
		}
		if err := restore(&manifest); err != nil {
			return err
		}
		return st.restoreUsers(manifest.Users)
	})
}

func (st *statement) restoreTables(manifest *backup.Manifest) error {
	_, absent := st.env.State.Database(manifest.Database)
	create := catalog.Change{CreateDatabase: &catalog.CreateDatabase{Name: manifest.Database, IfNotExists: true}}
	if err := cmp.Or(bind.CheckName("database", manifest.Database), st.apply(create)); err != nil {
		return err
	}
	tables := map[uint64]*catalog.Table{}
	for _, table := range manifest.Tables {
		name := &ast.TableName{Schema: ast.NewCIStr(manifest.Database), Name: ast.NewCIStr(catalog.CollectionOf(table.Name))}
		if old, err := st.existing(name, access.Create); err != nil {
			return err
		} else if old != nil {
			return fault.New(fault.TableExists, "%s.%s already exists; drop it, or restore under another database's name", manifest.Database, old.Name)
		}
		name.Name = ast.NewCIStr(table.Name)
		tables[table.ID] = st.addTable(name, table.Columns).Table
		if err := table.Fill(tables[table.ID]); err != nil {
			return err
		}
	}
	for _, table := range manifest.Tables {
		st.restorePolicy(catalog.SetPolicy{Database: manifest.Database, Table: table.Name, Policy: table.Policy}, tables)
	}
	if absent != nil || len(st.env.State.Databases[schema.Fold(manifest.Database)].Tables) == 0 {
		st.restorePolicy(catalog.SetPolicy{Database: manifest.Database, Policy: manifest.Policy}, tables)
	}
	return nil
}

func (st *statement) restoreDirectories(manifest *backup.Manifest) error {
	for _, dir := range manifest.Directories {
		clean, err := catalog.CleanPath(dir.Path)
		if err != nil {
			return err
		}
		for name := range dir.Files {
			if st.env.State.File(path.Join(clean, name)) != nil {
				return fault.New(fault.FileExists, "%s already exists; remove it, or restore to another path", path.Join(clean, name))
			}
		}
		st.add(catalog.Change{MakeDirectory: &catalog.MakeDirectory{Path: clean}})
		st.restorePolicy(catalog.SetPolicy{Directory: clean, Policy: dir.Policy}, nil)
	}
	return nil
}

// restorePolicy takes the restored tables by the IDs that they had.
func (st *statement) restorePolicy(set catalog.SetPolicy, tables map[uint64]*catalog.Table) {
	if set.Policy == nil {
		return
	} else if near := tables[set.Policy.Near]; near != nil && set.Policy.Near != 0 {
		set.Policy.Near = near.ID
	}
	if len(placement.HomesFor(st.env.State, set.Policy).Slaves) == 0 {
		st.note("%s is restored without %s, which no slave here meets", cmp.Or(set.Directory, set.Table, set.Database), st.reader().SpellPolicy(set.Policy))
		return
	}
	st.add(catalog.Change{SetPolicy: &set})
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
