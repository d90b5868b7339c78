package mysql

import (
	"context"
	"crypto/sha1"
)

// Version is the server version that clients are told.
const Version = "8.0.36-SphereQL"

// Backend knows the users and opens their sessions. It is called concurrently.
type Backend interface {
	// NewID numbers a connection, before anything is known of it.
	NewID() uint32
	// Connect opens a session for a client that can prove who it is.
	Connect(ctx context.Context, client *Client) (Session, error)
}

// Client is one that is logging in. Only one of Knows and Password may be called, and once.
type Client struct {
	ID         uint32
	User, Addr string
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
	// Query runs a statement, and must not use out after it returns.
	Query(ctx context.Context, sql string, out *Rows) (Outcome, error)
	InTransaction() bool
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
