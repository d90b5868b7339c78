package pki

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/sha256"
	"crypto/x509"
	"encoding/hex"
	"encoding/pem"
	"strings"

	"github.com/sphereql/sphere/wire/fault"
)

const (
	certBlock    = "CERTIFICATE"
	keyBlock     = "EC PRIVATE KEY"
	requestBlock = "CERTIFICATE REQUEST"
)

func fingerprintOf(cert *x509.Certificate) string {
	sum := sha256.Sum256(cert.Raw)
	return hex.EncodeToString(sum[:])
}

func encode(kind string, der []byte) []byte {
	return pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der})
}

func encodeKey(key *ecdsa.PrivateKey) []byte {
	der, _ := x509.MarshalECPrivateKey(key) // fails only for a curve that x509 could not have parsed
	return encode(keyBlock, der)
}

// decode parses the PEM block of a kind that follows skip others of that kind.
func decode[T any](data []byte, kind string, skip int, parse func([]byte) (*T, error)) (*T, error) {
	for block, rest := pem.Decode(data); block != nil; block, rest = pem.Decode(rest) {
		if block.Type != kind {
			continue
		}
		if skip--; skip >= 0 {
			continue
		}
		value, err := parse(block.Bytes)
		if err != nil {
			return nil, fault.New(fault.Corrupt, "the %s is damaged: %v", strings.ToLower(kind), err)
		}
		return value, nil
	}
	return nil, fault.New(fault.Corrupt, "a PEM block of type %s is missing", kind)
}

func decodeCert(data []byte, skip int) (*x509.Certificate, error) {
	return decode(data, certBlock, skip, x509.ParseCertificate)
}

func decodeKey(data []byte) (*ecdsa.PrivateKey, error) {
	return decode(data, keyBlock, 0, x509.ParseECPrivateKey)
}

func decodeRequest(data []byte) (*x509.CertificateRequest, error) {
	csr, err := decode(data, requestBlock, 0, x509.ParseCertificateRequest)
	if err != nil {
		return nil, err
	}
	if key, ok := csr.PublicKey.(*ecdsa.PublicKey); !ok || key.Curve != elliptic.P256() {
		return nil, fault.New(fault.BadValue, "the certificate request is not for an ECDSA P-256 key")
	}
	if err := csr.CheckSignature(); err != nil {
		return nil, fault.New(fault.BadValue, "the certificate request is not signed by its own key: %v", err)
	}
	return csr, nil
}
