package session

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"
	"github.com/pingcap/tidb/pkg/parser/auth"
	"github.com/pingcap/tidb/pkg/parser/mysql"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/access"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/node/system"
	"github.com/sphereql/sphere/wire/fault"
)

// grantOf reads what a GRANT or a REVOKE is about, which the user must itself be able to grant.
func (st *statement) grantOf(privileges []*ast.PrivElem, kind ast.ObjectTypeType, level *ast.GrantLevel) (g catalog.Grant, all bool, err error) {
	possible := access.Everything
	if level.Level != ast.GrantLevelGlobal {
		g.Database, g.Table, possible = schema.Fold(cmp.Or(level.DBName, st.database)), schema.Fold(level.TableName), access.OnData
	}
	if g.Privileges, all, err = privilegesOf(privileges, kind, possible); err != nil {
		return g, all, err
	}
	if wide := g.Privileges &^ (possible | access.GrantOption); wide != 0 {
		return g, all, fault.New(fault.BadValue, "%s can be granted only ON *.*", access.Spell(wide))
	} else if catalog.IsVirtual(g.Database) {
		return g, all, fault.New(fault.BadValue, "%s takes no grants: each user sees there what its other privileges cover; see PROCESS", g.Database)
	}
	return g, all, st.env.Rights.Check(g.Privileges|access.GrantOption, g.Database, g.Table)
}

// privilegesOf reads a list of them, in which ALL is those possible.
func privilegesOf(privileges []*ast.PrivElem, kind ast.ObjectTypeType, possible catalog.Privileges) (sum catalog.Privileges, all bool, err error) {
	for _, p := range privileges {
		var named catalog.Privileges
		switch {
		case len(p.Cols) > 0 || kind != ast.ObjectTypeNone && kind != ast.ObjectTypeTable:
			err = fault.New(fault.Unsupported, "privileges on columns and functions are not supported; grant SELECT on a view")
		case p.Priv == mysql.AllPriv:
			named, all = possible, true
		case p.Priv != mysql.UsagePriv:
			named, err = access.Named(strings.ToUpper(cmp.Or(p.Name, p.Priv.String())))
		}
		if sum |= named; err != nil {
			return sum, all, err
		}
	}
	return sum, all, nil
}

var errGrantsPassword = fault.New(fault.Unsupported, "GRANT cannot set a password; use CREATE USER or ALTER USER")

// changeUser applies f to a user whose privileges can change.
func (st *statement) changeUser(name *auth.UserIdentity, f func(*catalog.User) error) error {
	user, err := st.findUser(st.accountOf(name))
	if err == nil && user.Account == catalog.Root {
		err = fault.New(fault.BadUser, "%s always has every privilege", catalog.Root)
	} else if err == nil {
		err = f(user)
	}
	if err != nil {
		return err
	}
	return st.putUser(user)
}

func placeOf(user *catalog.User, g catalog.Grant) int {
	return slices.IndexFunc(user.Grants, func(held catalog.Grant) bool { return held.Database == g.Database && held.Table == g.Table })
}

func (st *statement) grant(node *ast.GrantStmt) error {
	g, _, err := st.grantOf(node.Privs, node.ObjectType, node.Level)
	if err = cmp.Or(err, checkUserOptions(node.AuthTokenOrTLSOptions, false)); node.WithGrant {
		g.Privileges |= access.GrantOption
	}
	if err == nil && g.Table != "" && g.Privileges&access.Create == 0 { // it is more likely mistyped than yet to be made
		_, err = st.env.Table(g.Database, g.Table, 0)
	}
	for _, spec := range node.Users {
		if spec.AuthOpt != nil {
			err = errGrantsPassword
		}
		if err != nil {
			return err
		}
		err = st.changeUser(spec.User, func(user *catalog.User) error {
			if at := placeOf(user, g); at >= 0 {
				user.Grants[at].Privileges |= g.Privileges
			} else if g.Privileges != 0 {
				user.Grants = append(user.Grants, g)
			}
			return nil
		})
	}
	return err
}

// revoke refuses to take away what was not given in that very way, so that nobody believes it gone.
// ALL ON *.* takes away every grant.
func (st *statement) revoke(node *ast.RevokeStmt) error {
	g, all, err := st.grantOf(node.Privs, node.ObjectType, node.Level)
	for i := 0; i < len(node.Users) && err == nil; i++ {
		err = st.changeUser(node.Users[i].User, func(user *catalog.User) error {
			switch at := placeOf(user, g); {
			case all && g.Database == "":
				user.Grants, user.Directories = nil, nil
			case at < 0 || !all && user.Grants[at].Privileges&g.Privileges == 0:
				return fault.New(fault.NoSuchGrant, "%s was granted no %s on %s; see SHOW GRANTS FOR %[1]s", user.Account, access.Spell(g.Privileges), objectOf(g))
			case all || user.Grants[at].Privileges&^g.Privileges == 0:
				user.Grants = slices.Delete(user.Grants, at, at+1)
			default:
				user.Grants[at].Privileges &^= g.Privileges
			}
			return nil
		})
	}
	return err
}

func (st *statement) changeRoles(roles []*auth.RoleIdentity, users []*auth.UserIdentity, give bool) error {
	for _, name := range roles {
		role, err := st.subordinate(st.accountOf(&auth.UserIdentity{Username: name.Username, Hostname: name.Hostname}), access.CreateUser|access.GrantOption)
		if err == nil && !role.Role {
			err = fault.New(fault.BadUser, "%s is a user, and only a role can be granted", role.Account)
		}
		for i := 0; i < len(users) && err == nil; i++ {
			err = st.changeUser(users[i], func(user *catalog.User) error {
				switch at := slices.Index(user.Roles, role.Account.Key()); {
				case give && at < 0:
					user.Roles = append(user.Roles, role.Account.Key())
				case at < 0:
					return fault.New(fault.NoSuchGrant, "%s was not granted the role %s", user.Account, role.Account)
				case !give:
					user.Roles = slices.Delete(user.Roles, at, at+1)
				}
				return nil
			})
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// setRole accepts the forms that turn roles on, and refuses those that are meant to turn some off.
func (st *statement) setRole(node ast.StmtNode) error {
	var form ast.SetRoleStmtType
	switch node := node.(type) {
	case *ast.SetRoleStmt:
		form = node.SetRoleOpt
	case *ast.SetDefaultRoleStmt:
		form = node.SetRoleOpt
	}
	const always = "all of a user's roles are always in force"
	switch form {
	case ast.SetRoleNone, ast.SetRoleAllExcept:
		return fault.New(fault.Unsupported, always+"; REVOKE the others")
	case ast.SetRoleRegular:
		st.warn(always)
	}
	return nil
}

func objectOf(g catalog.Grant) string {
	spell := func(name string) string {
		if name == "" {
			return "*"
		}
		return schema.Quote(name)
	}
	return spell(g.Database) + "." + spell(g.Table)
}

// showGrants gives the statements that would grant a user's privileges again, and then its roles'.
func (st *statement) showGrants(node *ast.ShowStmt) (*system.Table, error) {
	account := st.accountOf(node.User)
	if account.Key() != st.Account.Key() && !st.env.Rights.Has(access.CreateUser) {
		return nil, st.env.Rights.Check(access.CreateUser, "", "")
	} else if _, err := st.findUser(account); err != nil {
		return nil, err
	}
	t := system.NewTable("Grants for " + account.Name + "@" + account.Host)
	for i, user := range access.WithRoles(st.env.State, account.Key()) {
		grants := access.GrantsOf(user)
		if i == 0 && len(grants) == 0 {
			grants = []catalog.Grant{{}}
		}
		add := func(privileges catalog.Privileges, object string) {
			text := "GRANT " + cmp.Or(access.Spell(privileges&^access.GrantOption), "USAGE") + " ON " + object + " TO " + user.Account.String()
			if privileges&access.GrantOption != 0 {
				text += " WITH GRANT OPTION"
			}
			t.Add(system.Text(text))
		}
		for _, g := range grants {
			add(g.Privileges, objectOf(g))
		}
		for _, dir := range slices.Sorted(maps.Keys(user.Directories)) {
			add(user.Directories[dir], "DIRECTORY "+schema.QuoteString(dir))
		}
		for _, role := range user.Roles {
			t.Add(system.Text("GRANT " + role + " TO " + user.Account.String()))
		}
	}
	return t, nil
}
