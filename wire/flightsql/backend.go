package flightsql

import (
	"context"

	"github.com/apache/arrow/go/v15/arrow"
)

// Backend knows the users. It and they are called concurrently.
type Backend interface {
	// Login checks a password. A lasting login outlives its call, and so can remember a USE or a SET.
	Login(ctx context.Context, name, password, addr string, lasting bool) (User, error)
	Facts() Facts
}

// User is a login.
type User interface {
	// Key is the same for all logins to one account.
	Key() string
	// Verify says whether a lasting login is still good, from an address.
	Verify(ctx context.Context, addr string) error
	// Open starts a session in a database, or if that is empty, in the login's. hangUp ends it, and does not wait.
	Open(addr, database string, hangUp func()) Session
}

// Session serves one call, or those of one transaction in turn.
type Session interface {
	Database() string
	// Describe runs nothing. The schema is nil for a statement that is not a query.
	Describe(ctx context.Context, statement Statement) (*arrow.Schema, error)
	// Execute returns the number of rows affected. With many rows of parameters it is all or nothing.
	// out is nil if any result is to be dropped.
	Execute(ctx context.Context, statement Statement, out Results) (int64, error)
	Begin(ctx context.Context) error
	Commit(ctx context.Context) error
	// Schemas and Tables take patterns as LIKE does, and answer in order.
	Schemas(ctx context.Context, pattern string) ([]string, error)
	Tables(ctx context.Context, schemaPattern, pattern string) ([]Table, error)
	// Close rolls back what has not been committed.
	Close()
}

// Statement is a text and the values of its question marks.
type Statement struct {
	SQL string
	// Parameters is an Arrow IPC stream that has not been checked, or nil.
	Parameters []byte
}

// Results takes a schema, and then any records.
type Results interface {
	Begin(*arrow.Schema) error
	Write(arrow.Record) error
}

// The types of tables.
const (
	SystemTable = "SYSTEM TABLE"
	BaseTable   = "TABLE"
	View        = "VIEW"
)

// Table describes one.
type Table struct {
	Schema, Name, Type string
	Columns            *arrow.Schema
}

// Facts are what clients are told of the server and its SQL.
type Facts struct {
	Name, Version string
	Keywords      []string
	Types         []Type
}

// Type is one that a column may have.
type Type struct {
	Name string
	// Code is JDBC's number for it, and Size its most digits or characters.
	Code, Size, MaxScale int32
	// Parameters names what may follow it in brackets.
	Parameters []string
	// Numeric is false for a type whose literals are quoted.
	Numeric bool
}
