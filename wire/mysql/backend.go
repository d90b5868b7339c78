package mysql

import (
	"context"
	"crypto/sha1"
	"crypto/tls"
)

// Version is the server version that clients are told.
const Version = "8.0.36-SphereQL"

// Backend knows the users and opens their sessions. It is called concurrently.
type Backend interface {
	// NewID numbers a connection, before anything is known of it.
	NewID() uint32
	// SpillDir is a folder for the rows of cursors.
	SpillDir() string
	// Connect opens a session for a client that can prove who it is.
	Connect(ctx context.Context, client *Client) (Session, error)
}

// Client is one that is logging in. Only one of Knows and Password may be called, and once.
type Client struct {
	ID         uint32
	User, Addr string
	// TLS is nil for a connection in plain text.
	TLS *tls.ConnectionState
	// HangUp closes the connection.
	HangUp func()

	connection *connection
	login      *login
}

// Session runs one connection's statements, one at a time.
type Session interface {
	Use(database string) error
	// Split cuts text into statements, for a client that may send several at once.
	Split(sql string) []string
	// Describe runs nothing. It counts a statement's parameters, and gives its columns if it has a result.
	Describe(ctx context.Context, sql string) (parameters int, columns []Column, err error)
	// Query runs a statement, and must not use out after it returns.
	Query(ctx context.Context, sql string, parameters []Parameter, out *Rows) (Outcome, error)
	// Fields lists those of a table's columns whose names are like a pattern.
	Fields(ctx context.Context, table, pattern string) ([]Column, error)
	// Statistics is a line about the server, for people.
	Statistics() string
	Autocommits() bool
	InTransaction() bool
	// Touch says that the client is not idle. It may be called during a statement.
	Touch()
	// Reset forgets all but the user and the current database.
	Reset()
	Close()
}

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
