package session

import (
	"cmp"
	"maps"

	"github.com/pingcap/tidb/pkg/parser/ast"
	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/access"
	"github.com/sphereql/sphere/planner/parse"
	"github.com/sphereql/sphere/planner/parse/token"
	"github.com/sphereql/sphere/wire/fault"
)

func aboutDirectory(rest token.Phrase) bool {
	rest.Until("ON")
	return rest.Take("ON", "DIRECTORY") && !rest.Take("TO") && !rest.Take("FROM") && !rest.Take(".")
}

// grantingDirectory lets the parser read the rest of a GRANT or a REVOKE, as if it were about everything.
func grantingDirectory(preposition string) func(*statement, *token.Phrase) error {
	return func(st *statement, rest *token.Phrase) error {
		privileges := rest.Until("ON")
		rest.Take("ON", "DIRECTORY")
		dir, err := st.arguments(rest).path()
		if err == nil {
			st.parsed, err = parse.Parse(map[string]string{"TO": "GRANT ", "FROM": "REVOKE "}[preposition] + privileges + " ON *.* " + rest.Until())
		}
		if err != nil {
			return err
		}
		return st.formed(rest, true, "GRANT privileges ON DIRECTORY 'path' TO users", func() error {
			if grant, ok := st.parsed.Node.(*ast.GrantStmt); ok {
				return cmp.Or(checkUserOptions(grant.AuthTokenOrTLSOptions, false), st.changeDirectoryGrants(dir, grant.Privs, grant.Users, true, grant.WithGrant))
			} else if revoke, ok := st.parsed.Node.(*ast.RevokeStmt); ok {
				return st.changeDirectoryGrants(dir, revoke.Privs, revoke.Users, false, false)
			}
			return unsupported(st.parsed.Verb())
		})
	}
}

func (st *statement) changeDirectoryGrants(dir string, privileges []*ast.PrivElem, users []*ast.UserSpec, give, withGrant bool) error {
	named, all, err := privilegesOf(privileges, ast.ObjectTypeNone, access.OnFiles)
	if err == nil && named&^(access.OnFiles|access.GrantOption) != 0 {
		err = fault.New(fault.BadValue, "the privileges on a directory are %s", access.Spell(access.OnFiles|access.GrantOption))
	}
	if err = cmp.Or(err, st.env.Rights.CheckPath(named|access.GrantOption, dir)); withGrant || all && !give {
		named |= access.GrantOption
	}
	for i := 0; i < len(users) && err == nil; i++ {
		if users[i].AuthOpt != nil {
			return errGrantsPassword
		}
		err = st.changeUser(users[i].User, func(user *catalog.User) error {
			held := user.Directories[dir] | named
			if !give && user.Directories[dir]&named == 0 {
				return fault.New(fault.NoSuchGrant, "%s was granted no %s on %s; see SHOW GRANTS FOR %[1]s", user.Account, access.Spell(named), dir)
			} else if !give {
				held &^= named
			}
			changed := map[string]catalog.Privileges{}
			if maps.Copy(changed, user.Directories); held == 0 {
				delete(changed, dir)
			} else {
				changed[dir] = held
			}
			user.Directories = changed
			return nil
		})
	}
	return err
}
