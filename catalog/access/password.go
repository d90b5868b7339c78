package access

import (
	"context"
	"crypto/aes"
	"crypto/cipher"
	"crypto/pbkdf2"
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/wire/mysql"
	"github.com/sphereql/sphere/wire/pki"
)

const rounds = 200_000

// Proof is a client's side of a login. One of its methods is called, once.
type Proof interface {
	// Knows reports whether the client has the password whose mysql.HashPassword this is.
	Knows(hash []byte) (bool, error)
	Password() (string, error)
}

// Plain is a Proof that is the password itself.
type Plain string

// Knows implements Proof.
func (p Plain) Knows(hash []byte) (bool, error) {
	return subtle.ConstantTimeCompare(hash, mysql.HashPassword(string(p))) == 1, nil
}

// Password implements Proof.
func (p Plain) Password() (string, error) { return string(p), nil }

// Authenticator checks the passwords of the users that have one Method. An error means that it could not.
type Authenticator interface {
	Authenticate(ctx context.Context, user *catalog.User, proof Proof) (bool, error)
}

// Passwords is the Authenticator for passwords that the catalog holds.
type Passwords struct{ Authority *pki.Authority }

func (p Passwords) seal() cipher.AEAD {
	block, _ := aes.NewCipher(p.Authority.Derive("passwords")) // the key's size is right
	seal, _ := cipher.NewGCMWithRandomNonce(block)
	return seal
}

func stretch(password string, salt []byte, rounds int) []byte {
	hash, _ := pbkdf2.Key(sha256.New, password, salt, rounds, sha256.Size) // the length is right
	return hash
}

// Hash returns what is kept of a password. With native, clients can prove it without sending it.
func (p Passwords) Hash(password string, native bool) catalog.Password {
	kept := catalog.Password{Salt: []byte(rand.Text()), Rounds: rounds}
	if kept.Hash = stretch(password, kept.Salt, rounds); native {
		kept.Native = p.seal().Seal(nil, nil, mysql.HashPassword(password), kept.Salt)
	}
	return kept
}

// Authenticate implements Authenticator. What another cluster sealed cannot be opened, and its salted hash is used.
func (p Passwords) Authenticate(_ context.Context, user *catalog.User, proof Proof) (bool, error) {
	kept := user.Password
	if hash, err := p.seal().Open(nil, nil, kept.Native, kept.Salt); err == nil {
		return proof.Knows(hash)
	}
	password, err := proof.Password()
	return err == nil && len(kept.Hash) > 0 && subtle.ConstantTimeCompare(kept.Hash, stretch(password, kept.Salt, kept.Rounds)) == 1, err
}
