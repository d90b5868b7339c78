package session

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"
	"github.com/pingcap/tidb/pkg/parser/auth"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/access"
	"github.com/sphereql/sphere/catalog/access/ldap"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
)

const longestUserName = 128

// runForUsers runs the statements about accounts and their privileges.
func (st *statement) runForUsers(node ast.StmtNode) error {
	switch node := node.(type) {
	case *ast.CreateUserStmt:
		return st.createUsers(node)
	case *ast.AlterUserStmt:
		return st.alterUsers(node)
	case *ast.SetPwdStmt:
		return st.alterUser(&ast.UserSpec{User: node.User, AuthOpt: &ast.AuthOption{ByAuthString: true, AuthString: node.Password}}, nil)
	case *ast.DropUserStmt:
		return st.dropUsers(node)
	case *ast.GrantStmt:
		return st.grant(node)
	case *ast.RevokeStmt:
		return st.revoke(node)
	case *ast.GrantRoleStmt:
		return st.changeRoles(node.Roles, node.Users, true)
	case *ast.RevokeRoleStmt:
		return st.changeRoles(node.Roles, node.Users, false)
	case *ast.SetRoleStmt, *ast.SetDefaultRoleStmt:
		return st.setRole(node)
	case *ast.FlushStmt:
		if node.Tp == ast.FlushPrivileges { // they are always in force
			return nil
		}
	}
	return unsupported(st.parsed.Verb())
}

func (st *statement) accountOf(user *auth.UserIdentity) catalog.Account {
	if user == nil || user.CurrentUser {
		return st.Account
	}
	return catalog.Account{Name: user.Username, Host: strings.ToLower(cmp.Or(user.Hostname, "%"))}
}

// findUser returns a copy that can be changed and given to putUser.
func (st *statement) findUser(account catalog.Account) (*catalog.User, error) {
	old := st.env.State.Users[account.Key()]
	if old == nil {
		return nil, fault.New(fault.BadUser, "there is no user or role %s", account)
	}
	user := *old
	user.Grants, user.Roles = slices.Clone(old.Grants), slices.Clone(old.Roles)
	return &user, nil
}

// subordinate is findUser for one who has a privilege, and all of that user's too, and so could gain nothing by taking it over.
func (st *statement) subordinate(account catalog.Account, needed catalog.Privileges) (*catalog.User, error) {
	if err := st.env.Rights.Check(needed, "", ""); err != nil {
		return nil, err
	} else if account.Key() == catalog.Root.Key() && st.Account != catalog.Root {
		return nil, fault.New(fault.PrivilegeDenied, "access denied: only %s can do that for %[1]s", catalog.Root)
	}
	for _, holder := range access.WithRoles(st.env.State, account.Key()) {
		for _, grant := range holder.Grants {
			if err := st.env.Rights.Check(grant.Privileges, grant.Database, grant.Table); err != nil {
				return nil, fmt.Errorf("%w, which %s has", err, account)
			}
		}
		for dir, privileges := range holder.Directories {
			if err := st.env.Rights.CheckPath(privileges, dir); err != nil {
				return nil, fmt.Errorf("%w, which %s has", err, account)
			}
		}
	}
	return st.findUser(account)
}

// apply adds a change that the rest of the statement sees.
func (st *statement) apply(change catalog.Change) (err error) {
	st.add(change)
	st.env.State, err = st.env.State.Try(change)
	return err
}

func (st *statement) putUser(user *catalog.User) error {
	put := &catalog.PutUser{User: user, Seen: user.Stamp}
	user.Stamp = rand.Uint64() | 1
	return st.apply(catalog.Change{PutUser: put})
}

func checkUserOptions(tls []*ast.AuthTokenOrTLSOption, others bool) error {
	if others || slices.ContainsFunc(tls, func(option *ast.AuthTokenOrTLSOption) bool { return option.Type != ast.TlsNone }) {
		return unsupported("an account's REQUIRE, resource limit, comment or attribute")
	}
	return nil
}

func (st *statement) createUsers(node *ast.CreateUserStmt) error {
	others := len(node.ResourceOptions) > 0 || node.CommentOrAttributeOption != nil || node.ResourceGroupNameOption != nil
	if err := cmp.Or(st.env.Rights.Check(access.CreateUser, "", ""), checkUserOptions(node.AuthTokenOrTLSOptions, others)); err != nil {
		return err
	}
	for _, spec := range node.Specs {
		user := &catalog.User{Account: st.accountOf(spec.User), Role: node.IsCreateRole}
		err := access.CheckHost(user.Account.Host)
		switch name, exists := user.Account.Name, st.env.State.Users[user.Account.Key()] != nil; {
		case exists && node.IfNotExists:
			st.warn(user.Account.String() + " already exists")
			continue
		case exists:
			err = fault.New(fault.BadUser, "%s already exists", user.Account)
		case name == "" || len(name) > longestUserName || schema.Fold(name) == catalog.RootUser:
			err = fault.New(fault.BadUser, "a new user's name must have 1 to %d bytes, and cannot be %s", longestUserName, catalog.RootUser)
		case spec.AuthOpt == nil && !user.Role:
			st.warn(user.Account.String() + " has no password, and cannot log in until ALTER USER gives it one")
		}
		if err := cmp.Or(err, st.describeUser(user, spec.AuthOpt, node.PasswordOrLockOptions)); err != nil {
			return err
		} else if err := st.putUser(user); err != nil {
			return err
		}
	}
	return nil
}

// describeUser applies a statement's IDENTIFIED and ACCOUNT clauses.
func (st *statement) describeUser(user *catalog.User, login *ast.AuthOption, options []*ast.PasswordOrLockOption) error {
	for _, option := range options {
		if option.Type != ast.Lock && option.Type != ast.Unlock {
			return unsupported("a password option other than ACCOUNT LOCK or UNLOCK")
		}
		user.Locked = option.Type == ast.Lock
	}
	if login == nil {
		return nil
	}
	switch method := strings.ToLower(login.AuthPlugin); {
	case user.Role:
		return fault.New(fault.BadUser, "%s is a role, and has no password", user.Account)
	case method == ldap.Method || method == "authentication_ldap_simple":
		user.Method, user.Alias, user.Password = ldap.Method, cmp.Or(login.HashString, login.AuthString), catalog.Password{}
	case method != "" && method != "mysql_native_password" && method != "caching_sha2_password":
		return fault.New(fault.Unsupported, "there is no way to log in called %s; there are mysql_native_password, caching_sha2_password and ldap", method)
	case login.AuthString == "":
		return fault.New(fault.BadUser, "give the password itself, and not an empty one: IDENTIFIED BY 'password'")
	default:
		user.Method, user.Alias = "", ""
		user.Password = access.Passwords{Authority: st.master.Authority}.Hash(login.AuthString, method != "caching_sha2_password")
	}
	return nil
}

func (st *statement) alterUsers(node *ast.AlterUserStmt) error {
	others := len(node.ResourceOptions) > 0 || node.CommentOrAttributeOption != nil || node.ResourceGroupNameOption != nil
	if err := checkUserOptions(node.AuthTokenOrTLSOptions, others); err != nil {
		return err
	} else if node.CurrentAuth != nil {
		return st.alterUser(&ast.UserSpec{AuthOpt: node.CurrentAuth}, nil)
	}
	for _, spec := range node.Specs {
		if node.IfExists && st.env.Rights.Has(access.CreateUser) && st.env.State.Users[st.accountOf(spec.User).Key()] == nil {
			continue
		} else if err := st.alterUser(spec, node.PasswordOrLockOptions); err != nil {
			return err
		}
	}
	return nil
}

// alterUser needs no privilege for a new password of one's own, if the catalog holds that.
func (st *statement) alterUser(spec *ast.UserSpec, options []*ast.PasswordOrLockOption) error {
	account, needed := st.accountOf(spec.User), access.CreateUser
	if self := st.env.State.Users[st.Account.Key()]; self != nil && account.Key() == st.Account.Key() && self.Method == "" && len(options) == 0 &&
		spec.AuthOpt != nil && spec.AuthOpt.AuthPlugin == "" {
		needed = 0
	}
	user, err := st.subordinate(account, needed)
	if err == nil {
		err = st.describeUser(user, spec.AuthOpt, options)
	}
	if err != nil {
		return err
	}
	return st.putUser(user)
}

func (st *statement) dropUsers(node *ast.DropUserStmt) error {
	for _, name := range node.UserList {
		user, err := st.subordinate(st.accountOf(name), access.CreateUser)
		if node.IfExists && fault.CodeOf(err) == fault.BadUser {
			continue
		} else if err == nil {
			err = st.apply(catalog.Change{DropUser: &catalog.DropUser{Key: user.Account.Key()}})
		}
		if err != nil {
			return err
		}
	}
	return nil
}
