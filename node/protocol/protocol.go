// Package protocol declares the calls that masters, slaves and clients make on
// one another. It knows nothing of how they are answered.
//
// It is exported for SphereQL's own packages and is not a supported API.
package protocol

import (
	"context"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/storage/store"
	"github.com/sphereql/sphere/wire/bulk"
	"github.com/sphereql/sphere/wire/pki"
	"github.com/sphereql/sphere/wire/rpc"
	"github.com/sphereql/sphere/wire/vector"
)

// Nothing is a message with no content.
type Nothing struct{}

var (
	masters = []pki.Role{pki.Master}
	clients = []pki.Role{pki.Client}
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
	// UploadSegment takes batches from a client that has a ticket, or from a master for a client that cannot reach slaves.
	UploadSegment = bulk.Method[Segment]{Name: "UploadSegment", Roles: []pki.Role{pki.Client, pki.Master}}
	ListSlices    = rpc.Method[Nothing, Slices]{Name: "ListSlices", Roles: masters}
	DeleteSlices  = rpc.Method[Slices, Nothing]{Name: "DeleteSlices", Roles: masters}
	RepairSlice   = rpc.Method[Repair, Repaired]{Name: "RepairSlice", Roles: masters}
	AuditSlices   = rpc.Method[Nothing, store.Findings]{Name: "AuditSlices", Roles: masters}
	// UpdateMirror takes the entries as bytes, since a whole state can be larger than any message, and sends a mirror.Position.
	UpdateMirror = bulk.Method[MirrorUpdate]{Name: "UpdateMirror", Roles: masters}
	// EarlierMirrors asks for the catalogs of the clusters that the slave has belonged to before.
	EarlierMirrors = rpc.Method[Nothing, Mirrors]{Name: "EarlierMirrors", Roles: masters}
)

// Pieces names rows that a slave holds.
type Pieces struct {
	Pieces []plan.Piece
	Types  []vector.Type
	// Ticket is needed by all but masters.
	Ticket *pki.Ticket
}

// Segment names a part of an import.
type Segment struct {
	ID     plan.OutputID
	Ticket *pki.Ticket
}

// Slices lists slices.
type Slices struct {
	IDs []catalog.SliceID
	// Epoch changes when a slave starts and at each Repair. A deletion that has one is
	// passed over unless it is still the slave's, since a repair may have counted on the files.
	Epoch uint64
}

// Repair tells a slave to have a good copy of a slice.
type Repair struct {
	Slice   catalog.SliceID
	Holders []*catalog.Node
	Ticket  *pki.Ticket
	// Rate is in bytes a second.
	Rate int64
}

// Repaired tells whether the copy had to be made.
type Repaired struct{ Fetched bool }

// MirrorUpdate has the arguments of mirror.Update.
type MirrorUpdate struct {
	After   uint64
	Entries []byte `codec:"-"`
}

// Mirrors has each one's encoded entries.
type Mirrors struct{ Entries [][]byte }

// Fetch reads pieces from the slave at addr.
func Fetch(ctx context.Context, client *bulk.Client, addr string, ticket *pki.Ticket, pieces []plan.Piece, types []vector.Type, emit vector.Emit) error {
	return ReadPieces.Call(ctx, client, addr, &Pieces{pieces, types, ticket}, func(stream *bulk.Stream) error {
		return stream.ReceiveBatches(types, emit)
	})
}
