// Package protocol declares the calls that masters, slaves and clients make on
// one another. It knows nothing of how they are answered.
//
// It is exported for SphereQL's own packages and is not a supported API.
package protocol

import (
	"context"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/bulk"
	"github.com/sphereql/sphere/wire/pki"
	"github.com/sphereql/sphere/wire/rpc"
	"github.com/sphereql/sphere/wire/vector"
)

// Nothing is a message with no content.
type Nothing struct{}

var (
	masters = []pki.Role{pki.Master}
	nodes   = []pki.Role{pki.Master, pki.Slave}
)

// Calls that slaves answer.
var (
	// HoldJob opens a job for as long as the call lasts. The slave sends Nothing once
	// it is ready, and then takes plan.Release messages.
	HoldJob = bulk.Method[plan.Job]{Name: "HoldJob", Roles: masters}
	RunTask = rpc.Method[plan.Task, plan.Report]{Name: "RunTask", Roles: masters}
	// ReadPieces sends batches.
	ReadPieces = bulk.Method[Pieces]{Name: "ReadPieces", Roles: nodes}
	// UploadSegment takes batches from a client that has a ticket.
	UploadSegment = bulk.Method[Segment]{Name: "UploadSegment"}
	ListSlices    = rpc.Method[Nothing, Slices]{Name: "ListSlices", Roles: masters}
	DeleteSlices  = rpc.Method[Slices, Nothing]{Name: "DeleteSlices", Roles: masters}
)

// Pieces names rows that a slave holds.
type Pieces struct {
	Pieces []plan.Piece
	Types  []vector.Type
}

// Segment names a part of an import.
type Segment struct {
	ID     plan.OutputID
	Ticket string
}

// Slices lists slices.
type Slices struct{ IDs []catalog.SliceID }

// Fetch reads pieces from the slave at addr.
func Fetch(ctx context.Context, client *bulk.Client, addr string, pieces []plan.Piece, types []vector.Type, emit vector.Emit) error {
	return ReadPieces.Call(ctx, client, addr, &Pieces{pieces, types}, func(stream *bulk.Stream) error {
		return stream.ReceiveBatches(types, emit)
	})
}

// Calls that masters answer for nodes.
var (
	// Join gives a certificate to whoever has a token.
	Join = rpc.Method[Application, Admission]{Name: "Join"}
	// Heartbeat is sent by every node to every master.
	Heartbeat = rpc.Method[Pulse, Addresses]{Name: "Heartbeat", Roles: nodes}
	// Enlist gives the calling master a vote.
	Enlist = rpc.Method[Nothing, Nothing]{Name: "Enlist", Roles: masters}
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

// Admission is what a new node is given.
type Admission struct {
	Cert, CA []byte
	// Authority is the CA with its key, for a master.
	Authority []byte
}

// Pulse is what a node says of itself. None of its load reaches the Raft log.
type Pulse struct {
	Node         catalog.Node
	Cores        int
	Memory, Used int64
	Jobs         int
}

// Addresses tells where the masters are, by name.
type Addresses struct {
	Masters map[string]string
	// Recorded is set once the catalog has the sender as it described itself.
	Recorded bool
}

// Activity is what a master's statements still need.
type Activity struct {
	// Oldest is the lowest catalog index that any of them reads.
	Oldest uint64
	// Transactions is set if one was begun lately and is still open.
	Transactions bool
}
