package pki

import (
	"crypto/ecdsa"
	"crypto/rand"
	"crypto/sha256"
	"time"

	"github.com/sphereql/sphere/wire/fault"
)

// Renewal asks for a certificate for a new key. The old key vouches for it, and not the
// connection, so a node that was off while its certificate expired can still come back.
type Renewal struct{ Cert, CSR, Proof []byte }

// Due reports whether a third of the certificate's life has passed.
func (i *Identity) Due() bool {
	cert := i.current.Load().Leaf
	return time.Until(cert.NotAfter) < cert.NotAfter.Sub(cert.NotBefore.Add(backdate))/3*2
}

// Expires is when the certificate does.
func (i *Identity) Expires() time.Time { return i.current.Load().Leaf.NotAfter }

// Renew gets a new key signed, and uses it for new connections once keep has stored it.
func (i *Identity) Renew(sign func(*Renewal) (certPEM []byte, err error), keep func(*Identity) error) error {
	keyPEM, csr, err := NewKey()
	if err != nil {
		return err
	}
	old, digest := i.current.Load(), sha256.Sum256(csr)
	r := &Renewal{Cert: encode(certBlock, old.Leaf.Raw), CSR: csr}
	if r.Proof, err = ecdsa.SignASN1(rand.Reader, old.PrivateKey.(*ecdsa.PrivateKey), digest[:]); err != nil {
		return err
	}
	cert, err := sign(r)
	if err != nil {
		return err
	}
	fresh, err := NewIdentity(keyPEM, cert, i.CAPEM())
	if err == nil {
		err = keep(fresh)
	}
	if err == nil {
		i.current.Store(fresh.current.Load())
	}
	return err
}

// Vouched returns whom a renewal is for, if it is one of ours.
func (a *Authority) Vouched(r *Renewal) (Subject, error) {
	cert, err := decodeCert(r.Cert, 0)
	if err != nil {
		return Subject{}, err
	}
	digest := sha256.Sum256(r.CSR)
	if key, ok := cert.PublicKey.(*ecdsa.PublicKey); !ok || cert.IsCA || cert.CheckSignatureFrom(a.cert) != nil || !ecdsa.VerifyASN1(key, digest[:], r.Proof) {
		return Subject{}, fault.New(fault.AccessDenied, "the renewal is not from a node of this cluster")
	}
	return subjectOf(cert), nil
}
