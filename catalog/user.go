package catalog

import (
	"maps"
	"slices"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
)

// Account names a user or a role. Host says where it may log in from.
type Account struct{ Name, Host string }

// Root has every privilege, always.
var Root = Account{RootUser, "%"}

// Key is what the catalog knows an account by.
func (a Account) Key() string { return schema.Fold(a.String()) }

func (a Account) String() string {
	return schema.QuoteString(a.Name) + "@" + schema.QuoteString(a.Host)
}

// User is an account and what it may do.
type User struct {
	Account Account
	// Stamp is random, and new at every change.
	Stamp uint64
	// Role and Locked both rule out logging in.
	Role, Locked bool
	// Method names who checks the password, if the catalog does not, and Alias is the user's name there.
	Method, Alias string
	Password      Password
	Grants        []Grant
	// Directories has the privileges on each, and on all that is in it.
	Directories map[string]Privileges `codec:",omitempty" json:",omitempty"`
	// Roles has keys.
	Roles []string
}

// Password is what is kept of one.
type Password struct {
	// Hash is PBKDF2 with SHA-256.
	Salt, Hash []byte
	Rounds     int
	// Native, if set, is what mysql_native_password needs, encrypted with a key that only the masters have.
	Native []byte
}

// Privileges is a set of them. The bits are stored.
type Privileges uint32

// Grant is privileges on a table, on a database if Table is empty, or on everything if both are. The names are folded.
type Grant struct {
	Database, Table string
	Privileges      Privileges
}

// PutUser adds a user, or replaces the one that has the stamp Seen.
type PutUser struct {
	User *User
	Seen uint64
}

func (c *PutUser) apply(s *State) error {
	key, stamp := c.User.Account.Key(), uint64(0)
	if old := s.Users[key]; old != nil {
		stamp = old.Stamp
	}
	if stamp != c.Seen || slices.ContainsFunc(c.User.Roles, func(role string) bool { return s.Users[role] == nil }) {
		return fault.New(fault.Conflict, "%s or one of its roles was changed meanwhile; run the statement again", c.User.Account)
	}
	s.Users = with(s.Users, key, c.User)
	return nil
}

// DropUser removes a user or a role, also from those who were granted it.
type DropUser struct{ Key string }

func (c *DropUser) apply(s *State) error {
	if c.Key == Root.Key() {
		return fault.New(fault.BadUser, "%s cannot be dropped", Root)
	}
	s.Users = maps.Clone(s.Users)
	delete(s.Users, c.Key)
	for key, old := range s.Users {
		if at := slices.Index(old.Roles, c.Key); at >= 0 {
			user := *old
			user.Roles = slices.Delete(slices.Clone(old.Roles), at, at+1)
			s.Users[key] = &user
		}
	}
	return nil
}
