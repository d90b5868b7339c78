package pki

import (
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"
	"strings"

	"github.com/sphereql/sphere/wire/fault"
)

const tokenPrefix = "sphere1"

// Token lets a new node join: it knows the cluster by the fingerprint, and the
// cluster knows it by the secret.
type Token struct{ Fingerprint, Secret string }

// NewToken returns a token with a fresh secret.
func NewToken(a *Authority) Token {
	return Token{Fingerprint: a.Fingerprint(), Secret: rand.Text()}
}

// String is the token as one word that a shell leaves alone.
func (t Token) String() string { return tokenPrefix + "." + t.Fingerprint + "." + t.Secret }

// Admits reports, in constant time, whether secret is the token's.
func (t Token) Admits(secret string) bool {
	return t.Secret != "" && subtle.ConstantTimeCompare([]byte(t.Secret), []byte(secret)) == 1
}

// ParseToken reads what String wrote.
func ParseToken(text string) (Token, error) {
	parts := strings.SplitN(strings.TrimSpace(text), ".", 3)
	if len(parts) == 3 && parts[0] == tokenPrefix && parts[2] != "" {
		if sum, err := hex.DecodeString(parts[1]); err == nil && len(sum) == sha256.Size {
			return Token{Fingerprint: hex.EncodeToString(sum), Secret: parts[2]}, nil
		}
	}
	return Token{}, fault.New(fault.BadValue, "the join token is not of the form %s.FINGERPRINT.SECRET; copy the whole of it from a master", tokenPrefix)
}
