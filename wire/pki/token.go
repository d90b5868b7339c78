package pki

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/sphereql/sphere/wire/fault"
)

const tokenPrefix = "sphere1"

// TokenLife is how long a token lasts, unless another time is asked for.
const TokenLife = 24 * time.Hour

// Token lets a new node join until it expires: the node knows the cluster by the
// fingerprint, and the cluster knows the node by the secret, which only its authority can make.
type Token struct{ Fingerprint, Secret string }

// Token returns one that admits to a role.
func (a *Authority) Token(role Role, life time.Duration) Token {
	return Token{a.Fingerprint(), a.tokenSecret(role, time.Now().Add(life).Unix())}
}

func (a *Authority) tokenSecret(role Role, expires int64) string {
	claim, mac := fmt.Sprintf("%s_%d_", role, expires), hmac.New(sha256.New, a.Derive("tokens"))
	mac.Write([]byte(claim))
	return claim + hex.EncodeToString(mac.Sum(nil)[:16])
}

// Admit refuses a secret that is not that of a current token for the role.
func (a *Authority) Admit(secret string, role Role) error {
	text, _, _ := strings.Cut(strings.TrimPrefix(secret, string(role)+"_"), "_")
	switch expires, _ := strconv.ParseInt(text, 10, 64); {
	case !hmac.Equal([]byte(secret), []byte(a.tokenSecret(role, expires))):
		return fault.New(fault.AccessDenied, "the token does not admit anyone to this cluster as %s", role)
	case time.Now().Unix() >= expires:
		return fault.New(fault.AccessDenied, "the token expired at %s; get another with CREATE TOKEN FOR %s", time.Unix(expires, 0).UTC().Format(time.RFC3339), strings.ToUpper(string(role)))
	}
	return nil
}

// String is the token as one word that a shell leaves alone.
func (t Token) String() string { return tokenPrefix + "." + t.Fingerprint + "." + t.Secret }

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
