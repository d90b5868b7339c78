// Package access decides who may log in and what they may do. It knows nothing of
// SQL's syntax or of any protocol.
//
// It is exported for SphereQL's own packages and is not a supported API.
package access

import (
	"cmp"
	"slices"
	"strings"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
)

// The privileges. Their order is stored; add new ones at the end.
const (
	Select catalog.Privileges = 1 << iota
	Insert
	Update
	Delete
	Create
	Drop
	Alter
	GrantOption
	// The next five apply only to everything at once.
	File
	Process
	CreateUser
	CreateRoutine
	Super
	LockTables

	// OnData is ALL for a database or a table, and Everything is ALL for *.*.
	OnData     = GrantOption - 1 | LockTables
	Everything = (LockTables<<1 - 1) &^ GrantOption
	// OnFiles is ALL for a directory.
	OnFiles = Select | Insert | Delete | Alter
)

var names = [...]string{"SELECT", "INSERT", "UPDATE", "DELETE", "CREATE", "DROP", "ALTER", "GRANT OPTION", "FILE", "PROCESS", "CREATE USER", "CREATE ROUTINE", "SUPER", "LOCK TABLES"}

// Spell lists privileges.
func Spell(privileges catalog.Privileges) string {
	var words []string
	for bit, name := range names {
		if privileges&(1<<bit) != 0 {
			words = append(words, name)
		}
	}
	return strings.Join(words, ", ")
}

// Named finds a privilege by its name in capitals.
func Named(name string) (catalog.Privileges, error) {
	if bit := slices.Index(names[:], name); bit >= 0 {
		return 1 << bit, nil
	}
	return 0, fault.New(fault.Unsupported, "there is no privilege %s; there are %s", name, Spell(Everything|GrantOption))
}

// Rights is what a user may do, with all its roles. The nil one may do anything.
type Rights struct {
	account     string
	grants      []catalog.Grant
	directories map[string]catalog.Privileges
}

// RightsOf takes an account's key. One that is not in the catalog may do nothing.
func RightsOf(state *catalog.State, key string) *Rights {
	if key == catalog.Root.Key() {
		return nil
	}
	r := &Rights{account: key, directories: map[string]catalog.Privileges{}}
	for _, user := range WithRoles(state, key) {
		r.grants = append(r.grants, user.Grants...)
		for dir, privileges := range user.Directories {
			r.directories[dir] |= privileges
		}
	}
	return r
}

// WithRoles lists a user and every role that it has, however indirectly.
func WithRoles(state *catalog.State, key string) (users []*catalog.User) {
	for keys := []string{key}; len(keys) > 0; keys = keys[1:] {
		if user := state.Users[keys[0]]; user != nil && !slices.Contains(users, user) {
			users, keys = append(users, user), append(keys, user.Roles...)
		}
	}
	return users
}

// On returns the privileges on a table, on a whole database if table is empty, or on everything if both are.
func (r *Rights) On(database, table string) (held catalog.Privileges) {
	if r == nil {
		return Everything | GrantOption
	}
	database, table = schema.Fold(database), schema.Fold(catalog.CollectionOf(table))
	for _, grant := range r.grants {
		if grant.Database == "" || grant.Database == database && (grant.Table == "" || grant.Table == table) {
			held |= grant.Privileges
		}
	}
	return held
}

// Check, with CheckPath, is the one place where a statement is refused for want of a privilege. It does so
// whether or not the object exists.
func (r *Rights) Check(needed catalog.Privileges, database, table string) error {
	missing, code := needed&^r.On(database, table), fault.TableDenied
	switch {
	case missing == 0:
		return nil
	case database == "":
		code = fault.PrivilegeDenied
	case table == "":
		code = fault.DatabaseDenied
	}
	return fault.New(code, "access denied: %s lacks %s on %s.%s", r.account, Spell(missing), cmp.Or(database, "*"), cmp.Or(table, "*"))
}

// Has reports whether the user has a privilege on everything.
func (r *Rights) Has(privilege catalog.Privileges) bool { return r.On("", "")&privilege == privilege }

// Sees reports whether the user may know of a table or, if table is empty, of a database.
func (r *Rights) Sees(database, table string) bool {
	return r.On(database, table)&OnData != 0 || table == "" && (schema.Fold(database) == catalog.MainDatabase ||
		slices.ContainsFunc(r.grants, func(grant catalog.Grant) bool { return grant.Database == schema.Fold(database) }))
}

// Visible returns the catalog without the databases and tables that the user may not know of.
func (r *Rights) Visible(state *catalog.State) *catalog.State {
	if r.On("", "")&OnData != 0 {
		return state
	}
	seen := *state
	seen.Databases = map[string]*catalog.Database{}
	for key, db := range state.Databases {
		if r.Sees(key, "") {
			seen.Databases[key] = &catalog.Database{Name: db.Name, Tables: map[string]*catalog.Table{}, Policy: db.Policy}
			for name, table := range db.Tables {
				if r.Sees(key, name) {
					seen.Databases[key].Tables[name] = table
				}
			}
		}
	}
	return &seen
}

// GrantsOf lists a user's own grants.
func GrantsOf(user *catalog.User) []catalog.Grant {
	if user.Account == catalog.Root {
		return []catalog.Grant{{Privileges: Everything | GrantOption}}
	}
	return user.Grants
}
