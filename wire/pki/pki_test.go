package pki

import (
	"crypto/tls"
	"errors"
	"net"
	"regexp"
	"strings"
	"testing"
	"time"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// handshake returns whom the server saw, and the first side's objection.
func handshake(server, client *tls.Config) (Peer, error) {
	l := must(net.Listen("tcp", "127.0.0.1:0"))
	defer l.Close()
	near, far := must(net.Dial("tcp", l.Addr().String())), must(l.Accept())
	defer near.Close()
	defer far.Close()
	accepted, done := tls.Server(far, server), make(chan error)
	go func() { done <- accepted.Handshake() }()
	if err := errors.Join(tls.Client(near, client).Handshake(), <-done); err != nil {
		return Peer{}, err
	}
	return PeerOf(accepted.ConnectionState(), ""), nil
}

func TestWhoIsTrusted(t *testing.T) {
	ours, theirs := must(ParseAuthority(must(NewAuthority()).Marshal())), must(NewAuthority())
	master := must(ParseIdentity(must(ours.Issue(Subject{"master-1", Master, "id"})).Marshal()))
	slave, stranger := must(ours.Issue(Subject{"slave-1", Slave, "id"})), must(theirs.Issue(Subject{"master-1", Master, "id"}))
	mixed, chain := &Identity{ca: master.ca}, *stranger.current.Load()
	chain.Certificate = [][]byte{chain.Leaf.Raw, master.ca.Raw}
	mixed.current.Store(&chain)
	removed, expired := must(ours.Issue(NewSubject("slave-2", Slave))), must((&Authority{-time.Minute, ours.cert, ours.key}).Issue(slave.Subject))
	slave.Revoke([]string{removed.ID})
	refuse := TrustTLS(func(found string) error { return errors.New("not " + found) })
	for name, c := range map[string]struct {
		server  *Identity
		client  *tls.Config
		peer    Peer
		refusal string
	}{
		"mutual":                  {master, slave.ClientTLS(), Peer{Subject: slave.Subject}, ""},
		"pinned":                  {master, PinnedTLS(ours.Fingerprint()), Peer{}, ""},
		"right role":              {master, RequireRole(PinnedTLS(slave.Fingerprint()), Master), Peer{}, ""},
		"wrong role":              {slave, RequireRole(PinnedTLS(ours.Fingerprint()), Master), Peer{}, "is a slave, not a master"},
		"right role, not ours":    {stranger, RequireRole(slave.ClientTLS(), Master), Peer{}, "another cluster"},
		"server of mixed chain":   {mixed, slave.ClientTLS(), Peer{}, "not valid"},
		"client of mixed chain":   {master, mixed.ClientTLS(), Peer{}, "unknown authority"},
		"removed server":          {removed, slave.ClientTLS(), Peer{}, "has been removed"},
		"expired server":          {expired, slave.ClientTLS(), Peer{}, "expired"},
		"expired client":          {master, expired.ClientTLS(), Peer{}, "expired"},
		"a client as server":      {must(ours.Issue(NewSubject("ann", Client))), slave.ClientTLS(), Peer{}, "key usage"},
		"the callback has a veto": {master, refuse, Peer{}, "not " + ours.Fingerprint()},
	} {
		peer, err := handshake(c.server.ServerTLS(), c.client)
		if peer != c.peer || (err == nil) != (c.refusal == "") || err != nil && !strings.Contains(err.Error(), c.refusal) {
			t.Errorf("%s: got %+v, %v", name, peer, err)
		}
	}
}

func TestPartsThatDoNotBelongAreRefused(t *testing.T) {
	a, other := must(NewAuthority()), must(NewAuthority())
	key, csr, _ := NewKey()
	otherKey, _, _ := NewKey()
	cert := must(a.Sign(csr, NewSubject("n", Slave)))
	errorOf := func(_ any, err error) error { return err }
	for name, err := range map[string]error{
		"another key":       errorOf(NewIdentity(otherKey, cert, a.CertPEM())),
		"another authority": errorOf(NewIdentity(key, cert, other.CertPEM())),
		"no request":        errorOf(a.Sign(key, NewSubject("n", Slave))),
		"no role":           errorOf(a.Sign(csr, NewSubject("n", ""))),
		"node as authority": errorOf(ParseAuthority(append(cert, key...))),
		"authority as node": errorOf(ParseIdentity(a.Marshal())),
		"nothing":           errorOf(ParseAuthority(nil)),
	} {
		if err == nil {
			t.Errorf("%s was accepted", name)
		}
	}
}

func TestToken(t *testing.T) {
	a := must(NewAuthority())
	token := a.Token(Slave, time.Hour)
	text := token.String()
	if got := must(ParseToken(text + "\n")); got != token || !regexp.MustCompile(`^[\w.]+$`).MatchString(text) {
		t.Errorf("%s came back as %v", text, got)
	}
	if err := a.Admit(token.Secret, Slave); err != nil {
		t.Error(err)
	}
	for _, secret := range []string{
		"", a.Token(Master, time.Hour).Secret, a.Token(Slave, -time.Second).Secret, must(NewAuthority()).Token(Slave, time.Hour).Secret,
		strings.Replace(token.Secret, "_", "_1", 1),
	} {
		if a.Admit(secret, Slave) == nil {
			t.Errorf("%q admits a slave", secret)
		}
	}
	for _, bad := range []string{"", text[1:], text[:40], "sphere1.abcd.secret", strings.TrimSuffix(text, token.Secret)} {
		if _, err := ParseToken(bad); err == nil {
			t.Errorf("%q was accepted", bad)
		}
	}
}

func TestAnExpiredCertificateIsRenewedOnlyByItsKey(t *testing.T) {
	a := must(NewAuthority())
	a.Life = -time.Minute
	node := must(a.Issue(NewSubject("slave-1", Slave)))
	a.Life = 0
	master, config := must(a.Issue(NewSubject("master-1", Master))), node.ClientTLS()
	sign := func(r *Renewal) ([]byte, error) {
		subject, err := a.Vouched(r)
		if err != nil {
			return nil, err
		}
		return a.Sign(r.CSR, subject)
	}
	keep := func(*Identity) error { return nil }
	swapped := func(r *Renewal) ([]byte, error) {
		_, r.CSR, _ = NewKey()
		return sign(r)
	}
	stranger := must(must(NewAuthority()).Issue(node.Subject))
	if !node.Due() || node.Renew(swapped, keep) == nil || stranger.Renew(sign, keep) == nil || node.Renew(sign, keep) != nil || node.Due() {
		t.Fatal("the wrong renewals went through")
	}
	if peer, err := handshake(master.ServerTLS(), config); err != nil || peer.Subject != node.Subject {
		t.Errorf("got %v, %v", peer, err)
	}
}

func TestATicketIsForOneBearerSomeFilesAndAWhile(t *testing.T) {
	a, peer := must(NewAuthority()), Peer{Subject: NewSubject("slave-1", Slave)}
	gate, good := &Gate{Identity: must(a.Issue(peer.Subject))}, a.Ticket(peer.ID, time.Minute, "f", "g")
	if err := gate.Check(good, peer, "g"); err != nil {
		t.Fatal(err)
	}
	prolonged := *good
	prolonged.Expires++
	for ticket, refusal := range map[*Ticket]string{
		nil: "not signed", &prolonged: "not signed", must(NewAuthority()).Ticket(peer.ID, time.Minute, "g"): "not signed",
		a.Ticket("other", time.Minute, "g"): "another", a.Ticket(peer.ID, time.Minute, "f"): "other files", a.Ticket(peer.ID, 0, "g"): "expired",
	} {
		if err := gate.Check(ticket, peer, "g"); err == nil || !strings.Contains(err.Error(), refusal) {
			t.Errorf("got %v, want %s", err, refusal)
		}
	}
	if gate.SetClock(time.Now().Add(time.Hour)); gate.Check(good, peer, "g") == nil {
		t.Error("a ticket must expire by the masters' clock")
	}
}
