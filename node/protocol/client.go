package protocol

import (
	"time"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/bulk"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/pki"
	"github.com/sphereql/sphere/wire/vector"
)

// Calls that masters answer for clients.
var (
	// HoldSession opens a session for as long as the call lasts, and sends a Welcome and
	// then a Tick every TickEvery. The other calls are made with the certificate in that.
	HoldSession = bulk.Method[Login]{Name: "HoldSession"}
	// Execute sends Reply messages. Breaking off the call cancels the statement.
	Execute = bulk.Method[Statement]{Name: "Execute", Roles: clients}
	// Load is a conversation, in which the master sends a Reply at each turn, and may end it at
	// any with a Summary. It gives the table's columns, if that exists; the client, the Columns of
	// its files; the master, a Ticket; and the client, Uploaded, until its rows are with the slaves.
	Load = bulk.Method[Statement]{Name: "Load", Roles: clients}
	// Settle decides the fate of a Request whose answer was lost: either it was committed, or
	// it never will be. It sends a Fate.
	Settle = bulk.Method[Doubt]{Name: "Settle", Roles: clients}
)

// Login names a user. It travels only inside TLS to a master of the pinned cluster.
type Login struct {
	User, Password string
	// Token, if set, is one for pki.Owner, and stands for root's password.
	Token string
	CSR   []byte
}

// Welcome is what a client gets for logging in.
type Welcome struct {
	Cert, CA []byte
	// Master is the name of this one, and Masters has the addresses of all.
	Master  string
	Masters []string
	Tick
}

// TickEvery is how often a master shows its clients that it is alive.
const TickEvery = 500 * time.Millisecond

// Tick has an index that the catalog has reached.
type Tick struct{ Index uint64 }

// Doubt is a Request, and a catalog index from before it was made.
type Doubt struct{ Request, Since uint64 }

// Fate has the rows that a request affected, or catalog.Void if it was not committed.
type Fate struct{ Rows int64 }

// Statement is work for a session: Text and its Parameters, or for Load, a Target.
type Statement struct {
	// Request is random, and is the ID of its commit.
	Request    uint64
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

// Target is a table, or else functions or a file. Names are not quoted, and with no Database, Table may be database.table.
type Target struct {
	Database  string              `codec:",omitempty"`
	Table     string              `codec:",omitempty"`
	Functions []*catalog.Function `codec:",omitempty"`
	// Programs has the hash of the program that each segment will be.
	Programs []string  `codec:",omitempty"`
	Replace  bool      `codec:",omitempty"`
	File     *FilePart `codec:",omitempty"`
	// Collecting allows new files, or their rows, for a collection. Restoring takes any rows of its tables as they are.
	Collecting, Restoring bool `codec:",omitempty"`
}

// Reply is a result's columns, its progress or its summary, or with none, notice that
// batches follow.
type Reply struct {
	Columns  []schema.Column `codec:",omitempty"`
	Summary  *Summary        `codec:",omitempty"`
	Progress *plan.Progress  `codec:",omitempty"`
	Ticket   *Ticket         `codec:",omitempty"`
	// Failure goes with a Summary. The call's own error is never the statement's.
	Failure *fault.Error `codec:",omitempty"`
}

// Summary tells how a statement ended.
type Summary struct {
	// Query is the ID that system.queries has for it.
	Query int64
	// Affected is the number of rows written, changed or deleted.
	Affected int64
	Warnings []string
	// Notes tell a person what was done.
	Notes []string `codec:",omitempty"`
	// Database is the session's current database afterwards.
	Database      string
	InTransaction bool `codec:",omitempty"`
	// Locked is set if the session has used LOCK TABLES, and not yet UNLOCK TABLES.
	Locked bool `codec:",omitempty"`
	// Assigned has the variables that were set, spelled as in SET, so that another session can be made alike.
	Assigned map[string]Parameter `codec:",omitempty"`
}

// Columns describes a table or a file.
type Columns struct{ Columns []schema.Column }

// Ticket lets a client send an import's rows to slaves.
type Ticket struct {
	Job    uint64
	Signed *pki.Ticket
	Slaves []Destination
	// SliceBytes is about how much should be sent as one segment.
	SliceBytes int64
}

// Destination is a slave that takes uploads.
type Destination struct{ Name, Addr string }

// Uploaded names the slave that took each segment.
type Uploaded struct {
	Slaves []string
	// More says only that the client is still sending.
	More bool
}
