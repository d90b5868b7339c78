package protocol

import (
	"time"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/exec/schedule"
	"github.com/sphereql/sphere/wire/pki"
	"github.com/sphereql/sphere/wire/rpc"
)

// Calls that masters answer for nodes.
var (
	// Join gives a certificate to whoever has a token.
	Join = rpc.Method[Application, Admission]{Name: "Join"}
	// Heartbeat is sent by every node to every master.
	Heartbeat = rpc.Method[Pulse, Addresses]{Name: "Heartbeat", Roles: nodes}
	// Renew gives a certificate to whoever has the key of an earlier one.
	Renew = rpc.Method[Renewal, Admission]{Name: "Renew"}
	// AskTicket gives a job's slave or client a ticket for one of the job's files.
	AskTicket = rpc.Method[File, pki.Ticket]{Name: "AskTicket", Roles: []pki.Role{pki.Slave, pki.Client}}
	// Enlist gives the calling master a vote. A new one first calls Resign, in case it had
	// one before and has lost its log.
	Enlist = rpc.Method[Nothing, Nothing]{Name: "Enlist", Roles: masters}
	Resign = rpc.Method[Nothing, Nothing]{Name: "Resign", Roles: masters}
	// Leave has the calling master removed.
	Leave        = rpc.Method[Nothing, Nothing]{Name: "Leave", Roles: masters}
	ListSessions = rpc.Method[Nothing, Sessions]{Name: "ListSessions", Roles: masters}
	ListQueries  = rpc.Method[Nothing, Queries]{Name: "ListQueries", Roles: masters}
	AskTimeline  = rpc.Method[QueryID, Traced]{Name: "AskTimeline", Roles: masters}
	KillSession  = rpc.Method[Kill, Nothing]{Name: "KillSession", Roles: masters}
	// AskActivity is answered once the master has every commit made before the call.
	AskActivity = rpc.Method[Nothing, Activity]{Name: "AskActivity", Roles: masters}
)

// Application is a request to join.
type Application struct {
	Secret string
	// Node has no Name if the cluster is to choose one.
	Node catalog.Node
	CSR  []byte
}

// Renewal is a request for a fresh certificate, for the host by which the node is reached.
type Renewal struct {
	Request pki.Renewal
	Host    string
}

// File is one of a job's, as a ticket names it.
type File struct {
	Job  uint64
	Name string
}

// Admission is what a new node is given.
type Admission struct {
	Cert, CA []byte
	// Authority is the CA with its key, for a master.
	Authority []byte
}

// Pulse is what a node says of itself. A master's Used is what it has admitted.
// None of its load reaches the Raft log.
type Pulse struct {
	Node         catalog.Node
	Cores        int
	Memory, Used int64
	Jobs         int
	// Free is the bytes that a slave's disk can still take.
	Free int64
	// Full asks for no new slices, and Leaving for no new work.
	Full, Leaving bool
	// Boot is new each time that it starts.
	Boot uint64
}

// Addresses tells where the masters are, by name.
type Addresses struct {
	Masters map[string]string
	// Recorded is set once the catalog has the sender as it described itself.
	Recorded bool
	// Revoked has the IDs of removed nodes, and Now is the master's time in microseconds.
	Revoked []string
	Now     int64
}

// Activity is what a master's statements still need.
type Activity struct {
	// Oldest is the lowest catalog index that any of them reads.
	Oldest uint64
	// Transactions is set if one was begun lately and is still open.
	Transactions bool
}

// Sessions lists a master's.
type Sessions struct{ Sessions []Session }

// Session is a client and what it is doing.
type Session struct {
	ID int64
	// Account is the key of the account, whose name is User.
	Account, User, Host, Master, Database string
	// Query and SQL are those of the running statement, if there is one.
	Query      int64
	SQL, State string
	// Elapsed is since that began, or since the last one ended.
	Elapsed time.Duration
}

// Queries lists a master's.
type Queries struct{ Queries []Query }

// Query is the record of one statement.
type Query struct {
	ID, Session int64
	// Account is the key of the account, whose name is User.
	Account, User, Master, SQL string
	State                      string
	Began                      time.Time
	Elapsed                    time.Duration
	Error                      string
	Work
}

// Work is what a statement read and made.
type Work struct{ Rows, RowsScanned, SlicesScanned, SlicesTotal int64 }

// QueryID names a statement.
type QueryID struct{ ID int64 }

// Traced is a statement's timeline, and whose it is. It has no Account if the master knows of no such statement.
type Traced struct {
	Account  string
	Timeline schedule.Timeline
}

// Kill ends a statement, given its ID or its session's.
type Kill struct {
	ID int64
	// Connection ends the session too.
	Connection bool
	// By is who asks, and Any is set if it may end other accounts' work.
	By  string
	Any bool
}
