package system

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/access"
)

// accounts lists all of them to one who manages them, and otherwise the reader and its roles.
func (r Reader) accounts() []*catalog.User {
	if !r.Rights.Has(access.CreateUser) {
		return access.WithRoles(r.State, r.Account)
	}
	return slices.SortedFunc(maps.Values(r.State.Users), func(a, b *catalog.User) int { return strings.Compare(a.Account.Key(), b.Account.Key()) })
}

func users(r Reader) *Table {
	t := NewTable("name", "host", "is_role:bool", "locked:bool", "method", "roles")
	for _, user := range r.accounts() {
		method := user.Method
		if len(user.Password.Hash) > 0 {
			method = "password"
		}
		t.Add(Text(user.Account.Name), Text(user.Account.Host), Bool(user.Role), Bool(user.Locked), Optional(method), Optional(strings.Join(user.Roles, ", ")))
	}
	return t
}

func grants(r Reader) *Table {
	t := NewTable("name", "host", "database_name", "table_name", "privileges", "directory")
	for _, user := range r.accounts() {
		for _, g := range access.GrantsOf(user) {
			t.Add(Text(user.Account.Name), Text(user.Account.Host), Text(cmp.Or(g.Database, "*")), Text(cmp.Or(g.Table, "*")), Text(access.Spell(g.Privileges)), Optional(""))
		}
		for _, dir := range slices.Sorted(maps.Keys(user.Directories)) {
			t.Add(Text(user.Account.Name), Text(user.Account.Host), Optional(""), Optional(""), Text(access.Spell(user.Directories[dir])), Text(dir))
		}
	}
	return t
}
