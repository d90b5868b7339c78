package mysql

import (
	"context"
	"crypto/sha1"
)

// Version is the server version that clients are told.
const Version = "8.0.36-SphereQL"

// Backend knows the users and opens their sessions. It is called concurrently.
type Backend interface {
	// Credentials returns HashPassword of the user's password.
	Credentials(user string) (nativeHash []byte, ok bool)
	// Connect opens a session for a user who has proved the password.
	Connect(user, remoteAddr string) (Session, error)
}

// Session runs one connection's statements, one at a time.
type Session interface {
	Use(database string) error
	// Split cuts text into statements, for a client that may send several at once.
	Split(sql string) []string
	// Query runs a statement, and must not use out after it returns.
	Query(ctx context.Context, sql string, out *Rows) (Outcome, error)
	InTransaction() bool
	Close()
}

// DatabaseReporter is a Session that names its current database. Resetting a
// connection replaces its session, and this lets a database chosen in SQL survive.
type DatabaseReporter interface{ Database() string }

// Outcome is what a statement did, besides returning rows.
type Outcome struct {
	Affected uint64
	Warnings int
}

// HashPassword returns what mysql_native_password stores: SHA1(SHA1(password)).
func HashPassword(password string) []byte {
	once := sha1.Sum([]byte(password))
	twice := sha1.Sum(once[:])
	return twice[:]
}
