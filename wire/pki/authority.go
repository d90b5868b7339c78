package pki

import (
	"cmp"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"crypto/x509"
	"crypto/x509/pkix"
	"net"
	"time"

	"github.com/sphereql/sphere/wire/fault"
)

const (
	// DefaultLife is how long a node's certificate lasts. It is renewed after a third of that.
	DefaultLife    = 90 * 24 * time.Hour
	authorityYears = 100
	// backdate lets a node whose clock is behind accept a new certificate.
	backdate = time.Hour
)

// Authority signs the certificates of one cluster.
type Authority struct {
	// Life is that of nodes' certificates, if it is not DefaultLife.
	Life time.Duration

	cert *x509.Certificate
	key  *ecdsa.PrivateKey
}

// NewAuthority makes the authority of a new cluster.
func NewAuthority() (*Authority, error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, err
	}
	now := time.Now()
	template := &x509.Certificate{
		Subject:               pkix.Name{CommonName: "SphereQL cluster authority"},
		NotBefore:             now.Add(-backdate),
		NotAfter:              now.AddDate(authorityYears, 0, 0),
		KeyUsage:              x509.KeyUsageCertSign,
		BasicConstraintsValid: true,
		IsCA:                  true,
		MaxPathLenZero:        true,
	}
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	if err != nil {
		return nil, err
	}
	cert, err := x509.ParseCertificate(der)
	if err != nil {
		return nil, err
	}
	return &Authority{cert: cert, key: key}, nil
}

// ParseAuthority reads what Marshal wrote.
func ParseAuthority(data []byte) (*Authority, error) {
	cert, err := decodeCert(data, 0)
	if err != nil {
		return nil, err
	}
	key, err := decodeKey(data)
	if err != nil {
		return nil, err
	}
	if !cert.IsCA || !key.PublicKey.Equal(cert.PublicKey) {
		return nil, fault.New(fault.Corrupt, "the certificate and key are not those of a cluster authority")
	}
	return &Authority{cert: cert, key: key}, nil
}

// Marshal returns the certificate and the private key as PEM.
func (a *Authority) Marshal() []byte { return append(a.CertPEM(), encodeKey(a.key)...) }

// CertPEM returns the certificate, which is public.
func (a *Authority) CertPEM() []byte { return encode(certBlock, a.cert.Raw) }

// Fingerprint names the cluster: the certificate's SHA-256, in hexadecimal.
func (a *Authority) Fingerprint() string { return fingerprintOf(a.cert) }

// NewKey makes a node's private key and a request to have it signed.
func NewKey() (keyPEM, csrPEM []byte, err error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, nil, err
	}
	csr, err := x509.CreateCertificateRequest(rand.Reader, &x509.CertificateRequest{}, key)
	if err != nil {
		return nil, nil, err
	}
	return encodeKey(key), encode(requestBlock, csr), nil
}

// Derive returns a secret key for a purpose, which every master of the cluster has alike.
func (a *Authority) Derive(purpose string) []byte {
	secret, _ := a.key.Bytes() // it fails only for a key that could not have been parsed
	mac := hmac.New(sha256.New, secret)
	mac.Write([]byte(purpose))
	return mac.Sum(nil)
}

// Sign issues a certificate. Only the public key is taken from the request. Nodes ignore
// host names, but other programs' clients insist on one, so it has hosts beside loopback.
func (a *Authority) Sign(csrPEM []byte, s Subject, hosts ...string) (certPEM []byte, err error) {
	if s.Name == "" || s.Role == "" || s.ID == "" {
		return nil, fault.New(fault.BadValue, "a certificate needs a node name and a role")
	}
	csr, err := decodeRequest(csrPEM)
	if err != nil {
		return nil, err
	}
	now, life := time.Now(), cmp.Or(a.Life, DefaultLife)
	if s.Role == Client { // it is worth nothing without its session
		life = DefaultLife
	}
	template := &x509.Certificate{
		Subject:               pkix.Name{CommonName: s.Name, OrganizationalUnit: []string{string(s.Role)}, SerialNumber: s.ID},
		NotBefore:             now.Add(-backdate),
		NotAfter:              now.Add(life),
		KeyUsage:              x509.KeyUsageDigitalSignature,
		ExtKeyUsage:           []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth},
		BasicConstraintsValid: true,
	}
	if s.Role != Client {
		template.ExtKeyUsage, hosts = append(template.ExtKeyUsage, x509.ExtKeyUsageServerAuth), append(hosts, "localhost", "127.0.0.1", "::1")
	}
	for _, host := range hosts {
		if ip := net.ParseIP(host); ip != nil {
			template.IPAddresses = append(template.IPAddresses, ip)
		} else if host != "" {
			template.DNSNames = append(template.DNSNames, host)
		}
	}
	der, err := x509.CreateCertificate(rand.Reader, template, a.cert, csr.PublicKey, a.key)
	if err != nil {
		return nil, fault.New(fault.BadValue, "cannot sign a certificate for %q: %v", s.Name, err)
	}
	return encode(certBlock, der), nil
}

// Issue makes a key and signs it, for whoever holds the authority itself.
func (a *Authority) Issue(s Subject) (*Identity, error) {
	keyPEM, csrPEM, err := NewKey()
	if err != nil {
		return nil, err
	}
	certPEM, err := a.Sign(csrPEM, s)
	if err != nil {
		return nil, err
	}
	return NewIdentity(keyPEM, certPEM, a.CertPEM())
}
