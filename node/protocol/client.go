package protocol

import (
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/bulk"
)

// Calls that masters answer for clients.
var (
	// HoldSession opens a session for as long as the call lasts, and sends its Key.
	HoldSession = bulk.Method[Login]{Name: "HoldSession"}
	// Execute sends Reply messages. Breaking off the call cancels the statement.
	Execute = bulk.Method[Statement]{Name: "Execute"}
	// Import, whose Text is a table's name, is a conversation. The master sends the
	// table's Columns, if it exists; the client, those of its files; the master, a
	// Ticket; the client, once its rows are with the slaves, Uploaded; and the
	// master, a Summary.
	Import = bulk.Method[Statement]{Name: "Import"}
)

// Login names a user. It travels only inside TLS to a master of the pinned cluster.
type Login struct{ User, Password string }

// Key is the secret by which a session is known.
type Key struct{ Secret string }

// Statement is text for a session.
type Statement struct {
	Key  Key
	Text string
}

// Reply is a result's columns, or its summary, or with neither, notice that
// batches follow.
type Reply struct {
	Columns []schema.Column `codec:",omitempty"`
	Summary *Summary        `codec:",omitempty"`
}

// Summary tells how a statement ended.
type Summary struct {
	// Affected is the number of rows written, changed or deleted.
	Affected int64
	Warnings []string
	// Database is the session's current database afterwards.
	Database string
}

// Columns describes a table or a file.
type Columns struct{ Columns []schema.Column }

// Ticket lets a client send an import's rows to slaves.
type Ticket struct {
	Job    uint64
	Secret string
	Slaves []Destination
	// SliceBytes is about how much should be sent as one segment.
	SliceBytes int64
}

// Destination is a slave that takes uploads.
type Destination struct{ Name, Addr string }

// Uploaded names the slave that took each segment.
type Uploaded struct{ Slaves []string }
