package pki

import (
	"crypto/tls"
	"errors"
	"net"
	"regexp"
	"strings"
	"testing"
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
	master := must(ParseIdentity(must(ours.Issue("master-1", Master)).Marshal()))
	slave, stranger := must(ours.Issue("slave-1", Slave)), must(theirs.Issue("master-1", Master))
	mixed := *stranger
	mixed.ca = master.ca
	refuse := TrustTLS(func(found string) error { return errors.New("not " + found) })
	for name, c := range map[string]struct {
		server  *Identity
		client  *tls.Config
		peer    Peer
		refusal string
	}{
		"mutual":                  {master, slave.ClientTLS(), Peer{Name: "slave-1", Role: Slave}, ""},
		"pinned":                  {master, PinnedTLS(ours.Fingerprint()), Peer{}, ""},
		"right role":              {master, RequireRole(PinnedTLS(slave.Fingerprint()), Master), Peer{}, ""},
		"wrong role":              {slave, RequireRole(PinnedTLS(ours.Fingerprint()), Master), Peer{}, "is a slave, not a master"},
		"right role, not ours":    {stranger, RequireRole(slave.ClientTLS(), Master), Peer{}, "another cluster"},
		"server of mixed chain":   {&mixed, slave.ClientTLS(), Peer{}, "not valid"},
		"client of mixed chain":   {master, mixed.ClientTLS(), Peer{}, "unknown authority"},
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
	cert := must(a.Sign(csr, "n", Slave))
	errorOf := func(_ any, err error) error { return err }
	for name, err := range map[string]error{
		"another key":       errorOf(NewIdentity(otherKey, cert, a.CertPEM())),
		"another authority": errorOf(NewIdentity(key, cert, other.CertPEM())),
		"no request":        errorOf(a.Sign(key, "n", Slave)),
		"no role":           errorOf(a.Sign(csr, "n", "")),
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
	token := NewToken(must(NewAuthority()))
	text := token.String()
	if got := must(ParseToken(text + "\n")); got != token || !regexp.MustCompile(`^[\w.]+$`).MatchString(text) {
		t.Errorf("%s came back as %v", text, got)
	}
	if !token.Admits(token.Secret) || token.Admits("") || (Token{}).Admits("") {
		t.Error("a token must admit its secret and nothing else")
	}
	for _, bad := range []string{"", text[1:], text[:40], "sphere1.abcd.secret", strings.TrimSuffix(text, token.Secret)} {
		if _, err := ParseToken(bad); err == nil {
			t.Errorf("%q was accepted", bad)
		}
	}
}
