package pki

import (
	"cmp"
	"crypto/ecdsa"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/sphereql/sphere/wire/fault"
)

// Role is what a certificate entitles its holder to be.
type Role string

// The roles.
const (
	Master Role = "master"
	Slave  Role = "slave"
	// Client is for the length of one session.
	Client Role = "client"
	// Owner is only in tokens. It is whoever can read a master's folder, and logs in as root.
	Owner Role = "owner"
)

// Subject is whom a certificate is for.
type Subject struct {
	Name string
	Role Role
	// ID lasts through renewals, and tells a node from a removed one of the same name.
	ID string
}

// NewSubject gives a subject a new ID.
func NewSubject(name string, role Role) Subject { return Subject{name, role, rand.Text()} }

func subjectOf(cert *x509.Certificate) Subject {
	s := Subject{Name: cert.Subject.CommonName, ID: cert.Subject.SerialNumber}
	if units := cert.Subject.OrganizationalUnit; len(units) == 1 {
		s.Role = Role(units[0])
	}
	return s
}

// Peer is the far end of a connection. Without a certificate it has only an Addr.
type Peer struct {
	Subject
	Addr string
}

// PeerOf reads the peer from a handshake made with one of this package's configurations.
func PeerOf(state tls.ConnectionState, addr string) Peer {
	if len(state.PeerCertificates) == 0 {
		return Peer{Addr: addr}
	}
	return Peer{subjectOf(state.PeerCertificates[0]), addr}
}

func (p Peer) String() string { return cmp.Or(p.Name, p.Addr) }

// IP is the address in a host and port, or the zero one.
func IP(addr string) netip.Addr {
	parsed, _ := netip.ParseAddrPort(addr)
	return parsed.Addr().Unmap().WithZone("")
}

// Authorise refuses a peer that has none of the roles. With no roles, anyone may act.
func (p Peer) Authorise(action string, roles []Role) error {
	switch {
	case len(roles) == 0 || slices.Contains(roles, p.Role):
		return nil
	case p.Role == "":
		return fault.New(fault.AccessDenied, "%s needs a certificate of this cluster, and %s gave none", action, p.Addr)
	}
	return fault.New(fault.AccessDenied, "%s is not open to %s, which is a %s", action, p.Name, p.Role)
}

// Identity is a key, its certificate, and the authority that it trusts. It is safe for concurrent use.
type Identity struct {
	Subject

	current atomic.Pointer[tls.Certificate]
	ca      *x509.Certificate
	// revoked is a set of IDs.
	revoked sync.Map
}

// Revoke ends the trust in the certificates that have these IDs.
func (i *Identity) Revoke(ids []string) {
	for _, id := range ids {
		i.revoked.LoadOrStore(id, true)
	}
}

// Screen refuses a peer whose certificate has been revoked.
func (i *Identity) Screen(peer Peer) error {
	if _, revoked := i.revoked.Load(peer.ID); revoked {
		return fault.New(fault.Removed, "%s has been removed from the cluster", peer.Name)
	}
	return nil
}

// NewIdentity puts the three together, and checks that they belong together.
func NewIdentity(keyPEM, certPEM, caPEM []byte) (*Identity, error) {
	return parseIdentity(keyPEM, certPEM, caPEM, 0)
}

// ParseIdentity reads what Marshal wrote.
func ParseIdentity(data []byte) (*Identity, error) { return parseIdentity(data, data, data, 1) }

func parseIdentity(keyPEM, certPEM, caPEM []byte, certsBeforeCA int) (*Identity, error) {
	key, err := decodeKey(keyPEM)
	if err != nil {
		return nil, err
	}
	cert, err := decodeCert(certPEM, 0)
	if err != nil {
		return nil, err
	}
	ca, err := decodeCert(caPEM, certsBeforeCA)
	if err != nil {
		return nil, err
	}
	if !key.PublicKey.Equal(cert.PublicKey) {
		return nil, fault.New(fault.Corrupt, "the node's certificate is for another key")
	}
	if err := cert.CheckSignatureFrom(ca); err != nil {
		return nil, fault.New(fault.Corrupt, "the node's certificate is from another cluster: %v", err)
	}
	i := &Identity{Subject: subjectOf(cert), ca: ca}
	i.current.Store(&tls.Certificate{Certificate: [][]byte{cert.Raw, ca.Raw}, PrivateKey: key, Leaf: cert})
	return i, nil
}

// Marshal returns both certificates and the private key as PEM.
func (i *Identity) Marshal() []byte {
	current := i.current.Load()
	return slices.Concat(encode(certBlock, current.Leaf.Raw), i.CAPEM(), encodeKey(current.PrivateKey.(*ecdsa.PrivateKey)))
}

// CAPEM returns the authority's certificate.
func (i *Identity) CAPEM() []byte { return encode(certBlock, i.ca.Raw) }

// Fingerprint is that of the authority.
func (i *Identity) Fingerprint() string { return fingerprintOf(i.ca) }

// Names reports whether other programs' clients would accept the certificate for a host.
func (i *Identity) Names(host string) bool { return i.current.Load().Leaf.VerifyHostname(host) == nil }
