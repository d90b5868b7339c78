package node

import (
	"crypto/tls"
	"strings"
	"testing"
	"time"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/storage/replica"
	"github.com/sphereql/sphere/wire/bulk"
	"github.com/sphereql/sphere/wire/pki"
	"github.com/sphereql/sphere/wire/rpc"
	vt "github.com/sphereql/sphere/wire/vector/vectortest"
)

// visitor calls a test's own nodes with some certificate.
type visitor struct {
	t       *testing.T
	calls   *rpc.Client
	streams *bulk.Client
}

func visit(t *testing.T, config *tls.Config) visitor {
	v := visitor{t: t, calls: rpc.NewClient(config)}
	v.streams = bulk.NewClient(v.calls)
	t.Cleanup(func() { _, _ = v.streams.Close(), v.calls.Close() })
	return v
}

func ask[Req, Resp any](v visitor, method rpc.Method[Req, Resp], addr string, request Req) error {
	_, err := method.Call(v.t.Context(), v.calls, addr, &request)
	return err
}

func stream[Req any](v visitor, method bulk.Method[Req], addr string, request Req) error {
	return method.Call(v.t.Context(), v.streams, addr, &request, func(*bulk.Stream) error { return nil })
}

func TestRefusalsOnTheNodePorts(t *testing.T) {
	e, err := Open(t.Context(), Options{Dir: t.TempDir(), Slaves: 3})
	vt.Check(t, err)
	defer e.Close()
	conn, err := e.Connect(t.Context())
	vt.Check(t, err)
	defer conn.Close()
	for _, sql := range []string{"CREATE TABLE t AS SELECT 1 AS n", "REMOVE NODE 'slave-3'", "AUDIT DATA"} {
		_, err := client.Query(t.Context(), conn, sql)
		vt.Check(t, err)
	}
	table, err := e.Master.Log.State().Table(catalog.MainDatabase, "t")
	vt.Check(t, err)
	other, err := pki.NewAuthority()
	vt.Check(t, err)
	ours, id, master, slave := e.layout.authority, table.Slices[0].ID, e.masters[0].node.Addr, e.slaves[0].node.Addr
	as := func(issuer *pki.Authority, name string, role pki.Role) visitor {
		identity, err := issuer.Issue(pki.Subject{Name: name, Role: role, ID: "local-" + name})
		vt.Check(t, err)
		config := pki.PinnedTLS(ours.Fingerprint())
		config.GetClientCertificate = identity.ClientTLS().GetClientCertificate
		return visit(t, config)
	}
	stranger, foreigner := visit(t, pki.PinnedTLS(ours.Fingerprint())), as(other, "master-1", pki.Master)
	peer, removed, user := as(ours, "slave-2", pki.Slave), as(ours, "slave-3", pki.Slave), as(ours, "session-1", pki.Client)
	get := func(v visitor, ticket *pki.Ticket) error {
		return stream(v, replica.Get, slave, replica.Request{Slice: id, Ticket: ticket})
	}
	upload := func(ticket *pki.Ticket) error {
		return stream(user, protocol.UploadSegment, slave, protocol.Segment{ID: plan.OutputID{Job: 1}, Ticket: ticket})
	}
	file, nothing := replica.File(id), protocol.Nothing{}
	vt.Check(t, get(peer, ours.Ticket("local-slave-2", time.Minute, file)))
	for deadline := time.Now().Add(time.Minute); get(removed, ours.Ticket("local-slave-3", time.Minute, file)) == nil && time.Now().Before(deadline); {
		time.Sleep(10 * time.Millisecond) // a slave hears of it with its next heartbeat
	}
	for _, c := range []struct {
		what  string
		err   error
		words string
	}{
		{"an order with no certificate", ask(stranger, protocol.ListSlices, slave, nothing), "needs a certificate"},
		{"a statement with none", stream(stranger, protocol.Execute, master, protocol.Statement{}), "needs a certificate"},
		{"a foreign master's order", ask(foreigner, protocol.ListSlices, slave, nothing), "cannot reach"},
		{"a foreign master's call on ours", ask(foreigner, protocol.Enlist, master, nothing), "cannot reach"},
		{"a slave's order", ask(peer, protocol.DeleteSlices, slave, protocol.Slices{IDs: []catalog.SliceID{id}}), "which is a slave"},
		{"a slave's job", stream(peer, protocol.HoldJob, slave, plan.Job{}), "which is a slave"},
		{"a slave's vote", ask(peer, protocol.Enlist, master, nothing), "which is a slave"},
		{"a client's order", ask(user, protocol.RunTask, slave, plan.Task{}), "which is a client"},
		{"a client's heartbeat", ask(user, protocol.Heartbeat, master, protocol.Pulse{}), "which is a client"},
		{"a client's fetch", get(user, ours.Ticket("local-session-1", time.Minute, file)), "which is a client"},
		{"a client with no session", stream(user, protocol.Execute, master, protocol.Statement{}), "session has ended"},
		{"a removed slave's heartbeat", ask(removed, protocol.Heartbeat, master, protocol.Pulse{}), "has been removed"},
		{"a removed slave's fetch", get(removed, ours.Ticket("local-slave-3", time.Minute, file)), "has been removed"},
		{"no ticket", get(peer, nil), "not signed"},
		{"a foreign ticket", get(peer, other.Ticket("local-slave-2", time.Minute, file)), "not signed"},
		{"an expired ticket", get(peer, ours.Ticket("local-slave-2", -time.Minute, file)), "has expired"},
		{"a borrowed ticket", get(peer, ours.Ticket("local-slave-1", time.Minute, file)), "given to another"},
		{"a ticket for another slice", get(peer, ours.Ticket("local-slave-2", time.Minute, replica.File(catalog.SliceID{}))), "other files"},
		{"a ticket to read, used to write", stream(peer, replica.Put, slave, replica.Request{Slice: id, Ticket: ours.Ticket("local-slave-2", time.Minute, file)}), "other files"},
		{"buckets with no ticket", stream(peer, protocol.ReadPieces, slave, protocol.Pieces{Pieces: []plan.Piece{{}}}), "not signed"},
		{"an upload's expired ticket", upload(ours.Ticket("local-session-1", -time.Minute, plan.Uploads(1))), "has expired"},
		{"an upload's borrowed ticket", upload(ours.Ticket("local-session-2", time.Minute, plan.Uploads(1))), "given to another"},
		{"a ticket for no job", ask(peer, protocol.AskTicket, master, protocol.File{Job: 1, Name: file}), "no ticket"},
		{"an expired token", ask(stranger, protocol.Join, master, protocol.Application{Secret: ours.Token(pki.Slave, -time.Minute).Secret, Node: catalog.Node{Role: pki.Slave}}), "expired"},
		{"a slave's token as a login", stream(stranger, protocol.HoldSession, master, protocol.Login{Token: ours.Token(pki.Slave, time.Minute).Secret}), "does not admit"},
		{"a stranger's long message", ask(stranger, protocol.Join, master, protocol.Application{Secret: strings.Repeat("x", rpc.StrangersMessage)}), "larger than"},
	} {
		if c.err == nil || !strings.Contains(c.err.Error(), c.words) {
			t.Errorf("%s gave %v", c.what, c.err)
		}
	}
}
