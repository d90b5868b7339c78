package pki

import (
	"crypto/ecdsa"
	"crypto/tls"
	"crypto/x509"
	"slices"

	"github.com/sphereql/sphere/wire/fault"
)

// Role is what a certificate entitles its holder to be.
type Role string

// The roles of nodes.
const (
	Master Role = "master"
	Slave  Role = "slave"
)

// Peer is the far end of a connection. Without a certificate it has only an Addr.
type Peer struct {
	Name string
	Role Role
	Addr string
}

// PeerOf reads the peer from a handshake made with one of this package's configurations.
func PeerOf(state tls.ConnectionState, addr string) Peer {
	if len(state.PeerCertificates) == 0 {
		return Peer{Addr: addr}
	}
	cert := state.PeerCertificates[0]
	return Peer{Name: cert.Subject.CommonName, Role: roleOf(cert), Addr: addr}
}

// Authorise refuses a peer that has none of the roles. With no roles, anyone may act.
func (p Peer) Authorise(action string, roles []Role) error {
	switch {
	case len(roles) == 0 || slices.Contains(roles, p.Role):
		return nil
	case p.Role == "":
		return fault.New(fault.AccessDenied, "%s needs a node's certificate, and %s gave none", action, p.Addr)
	}
	return fault.New(fault.AccessDenied, "%s is not open to %s, which is a %s", action, p.Name, p.Role)
}

func roleOf(cert *x509.Certificate) Role {
	if units := cert.Subject.OrganizationalUnit; len(units) == 1 {
		return Role(units[0])
	}
	return ""
}

// Identity is a node's key, its certificate, and the authority that it trusts.
type Identity struct {
	Name string
	Role Role

	key      *ecdsa.PrivateKey
	cert, ca *x509.Certificate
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
	return &Identity{Name: cert.Subject.CommonName, Role: roleOf(cert), key: key, cert: cert, ca: ca}, nil
}

// Marshal returns both certificates and the private key as PEM.
func (i *Identity) Marshal() []byte {
	return slices.Concat(encode(certBlock, i.cert.Raw), i.CAPEM(), encodeKey(i.key))
}

// CAPEM returns the authority's certificate.
func (i *Identity) CAPEM() []byte { return encode(certBlock, i.ca.Raw) }

// Fingerprint is that of the authority.
func (i *Identity) Fingerprint() string { return fingerprintOf(i.ca) }
