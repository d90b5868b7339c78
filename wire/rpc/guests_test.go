package rpc

import (
	"crypto/tls"
	"testing"

	"github.com/sphereql/sphere/wire/pki"
	vt "github.com/sphereql/sphere/wire/vector/vectortest"
)

func TestAGuestIsShownItsOwnCertificateAndAskedForNone(t *testing.T) {
	var identities [2]*pki.Identity
	for i := range identities {
		authority, err := pki.NewAuthority()
		vt.Check(t, err)
		identities[i], err = authority.Issue(pki.NewSubject("master-1", pki.Master))
		vt.Check(t, err)
	}
	node, shown := identities[0], identities[1]
	server, err := Listen("127.0.0.1:0", node.ServerTLS())
	vt.Check(t, err)
	defer server.Close()
	guests := server.Guests(&tls.Config{GetCertificate: shown.ServerTLS().GetCertificate})
	server.Serve()

	config := forProtocols(pki.PinnedTLS(shown.Fingerprint()), guestProtocol)
	config.GetClientCertificate = node.ClientTLS().GetClientCertificate
	config.ClientSessionCache = tls.NewLRUClientSessionCache(1) // so that it asks for a ticket, as C++ clients do
	client, err := tls.Dial("tcp", server.Addr(), config)
	vt.Check(t, err)
	defer client.Close()
	accepted := make(chan pki.Peer, 1)
	go func() {
		defer close(accepted)
		if conn, err := guests.Accept(); err == nil {
			accepted <- PeerOf(conn)
			_, _ = conn.Write([]byte{1})
		}
	}()
	_, err = client.Read(make([]byte, 1))
	_ = guests.Close()
	if peer := <-accepted; err != nil || peer.Role != "" {
		t.Errorf("the guest is %v: %v", peer, err)
	}
}
