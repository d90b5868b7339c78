package protocol

import (
	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/bulk"
	"github.com/sphereql/sphere/wire/vector"
)

// Calls that masters answer for clients.
var (
	// HoldSession opens a session for as long as the call lasts, and sends its Key.
	HoldSession = bulk.Method[Login]{Name: "HoldSession"}
	// Execute sends Reply messages. Breaking off the call cancels the statement.
	Execute = bulk.Method[Statement]{Name: "Execute"}
	// Load is a conversation. The master sends the
	// table's Columns, if it exists; the client, those of its files; the master, a
	// Ticket; the client, once its rows are with the slaves, Uploaded; and the
	// master, a Summary.
	Load = bulk.Method[Statement]{Name: "Load"}
)

// Login names a user. It travels only inside TLS to a master of the pinned cluster.
type Login struct{ User, Password string }

// Key is the secret by which a session is known.
type Key struct{ Secret string }

// Statement is work for a session: Text and its Parameters, or for Load, a Target.
type Statement struct {
	Key        Key
	Text       string
	Parameters []Parameter `codec:",omitempty"`
	Target     Target
	// Watched asks for Progress.
	Watched bool `codec:",omitempty"`
}

// Parameter is the value of a question mark.
type Parameter struct {
	Type  schema.Type
	Value vector.Scalar
}

// Target is a table, whose name is not quoted and may be database.table, or else functions.
type Target struct {
	Table     string              `codec:",omitempty"`
	Functions []*catalog.Function `codec:",omitempty"`
	// Programs has the hash of the program that each segment will be.
	Programs []string `codec:",omitempty"`
	Replace  bool     `codec:",omitempty"`
}

// Reply is a result's columns, its progress or its summary, or with none, notice that
// batches follow.
type Reply struct {
	Columns  []schema.Column `codec:",omitempty"`
	Summary  *Summary        `codec:",omitempty"`
	Progress *plan.Progress  `codec:",omitempty"`
}

// Summary tells how a statement ended.
type Summary struct {
	// Affected is the number of rows written, changed or deleted.
	Affected int64
	Warnings []string
	// Notes tell a person what was done.
	Notes []string `codec:",omitempty"`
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
