package pki

import (
	"crypto/tls"
	"crypto/x509"

	"github.com/sphereql/sphere/wire/fault"
)

// ServerTLS presents the node's certificate and the authority's. A client need
// not give a certificate, but one that it gives must be from this cluster.
func (i *Identity) ServerTLS() *tls.Config {
	return &tls.Config{
		MinVersion:             tls.VersionTLS13,
		GetCertificate:         func(*tls.ClientHelloInfo) (*tls.Certificate, error) { return i.current.Load(), nil },
		ClientAuth:             tls.VerifyClientCertIfGiven,
		ClientCAs:              poolOf(i.ca),
		SessionTicketsDisabled: true,
	}
}

// ClientTLS presents the certificate and accepts any node of its cluster that has not been removed.
func (i *Identity) ClientTLS() *tls.Config {
	config := demand(PinnedTLS(i.Fingerprint()), i.Screen)
	config.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return i.current.Load(), nil }
	return config
}

// PinnedTLS accepts any node of the cluster with that fingerprint, and presents no certificate.
func PinnedTLS(fingerprint string) *tls.Config {
	return TrustTLS(func(found string) error {
		if found != fingerprint {
			return fault.New(fault.AccessDenied, "the server belongs to another cluster: its fingerprint is %s, not %s", found, fingerprint)
		}
		return nil
	})
}

// TrustTLS checks that the server's certificate is signed by the authority that
// comes with it, then lets accept judge that authority's fingerprint.
func TrustTLS(accept func(fingerprint string) error) *tls.Config {
	return &tls.Config{
		MinVersion: tls.VersionTLS13,
		// The standard check wants a host name, and nodes move. VerifyConnection replaces it.
		InsecureSkipVerify: true,
		VerifyConnection: func(state tls.ConnectionState) error {
			chain := state.PeerCertificates
			if len(chain) != 2 || !chain[1].IsCA {
				return fault.New(fault.AccessDenied, "the server's certificate is not that of a SphereQL node")
			}
			if _, err := chain[0].Verify(x509.VerifyOptions{Roots: poolOf(chain[1])}); err != nil {
				return fault.New(fault.AccessDenied, "the server's certificate is not valid: %v", err)
			}
			return accept(fingerprintOf(chain[1]))
		},
	}
}

// RequireRole returns a copy of a client's configuration that also demands a
// role of the server, so that a slave cannot pose as a master.
func RequireRole(config *tls.Config, role Role) *tls.Config {
	return demand(config, func(peer Peer) error {
		if peer.Role != role {
			return fault.New(fault.AccessDenied, "the server %s is a %s, not a %s", peer.Name, peer.Role, role)
		}
		return nil
	})
}

func demand(config *tls.Config, check func(Peer) error) *tls.Config {
	verify := config.VerifyConnection
	config = config.Clone()
	config.VerifyConnection = func(state tls.ConnectionState) error {
		if err := verify(state); err != nil {
			return err
		}
		return check(PeerOf(state, ""))
	}
	return config
}

func poolOf(ca *x509.Certificate) *x509.CertPool {
	pool := x509.NewCertPool()
	pool.AddCert(ca)
	return pool
}
