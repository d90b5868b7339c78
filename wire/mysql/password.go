package mysql

import (
	"bytes"
	"crypto/rsa"
	"crypto/sha1"
	"crypto/x509"
	"encoding/pem"

	protocol "github.com/go-mysql-org/go-mysql/mysql"

	"github.com/sphereql/sphere/wire/fault"
)

// The bytes of caching_sha2_password's conversation.
const (
	moreData     = 1
	wantsKey     = 2
	sendPassword = 4
)

// proofBy returns the client's answer under a plugin, making it change to that if need be.
func (c *Client) proofBy(plugin string) ([]byte, error) {
	if c.login.plugin == plugin {
		return c.login.proof, nil
	}
	return c.ask(protocol.EOF_HEADER, []byte(plugin+"\x00"+string(c.login.salt)+"\x00"))
}

func (c *Client) ask(header byte, body []byte) ([]byte, error) {
	c.connection.begin()
	c.connection.out = append(append(c.connection.out, header), body...)
	c.connection.end()
	return c.connection.exchange()
}

// isEmpty knows the two ways in which clients send no password.
func isEmpty(proof []byte) bool { return len(proof) == 0 || string(proof) == "\x00" }

// Knows reports whether the client has the password whose HashPassword this is.
func (c *Client) Knows(hash []byte) (bool, error) {
	proof, err := c.proofBy(protocol.AUTH_NATIVE_PASSWORD)
	if err != nil || isEmpty(proof) {
		return err == nil && bytes.Equal(hash, HashPassword("")), err
	}
	return len(proof) == sha1.Size && protocol.CompareNativePassword(proof, hash, c.login.salt), nil
}

// Password gets the password itself, inside TLS or else under the server's RSA key.
func (c *Client) Password() (string, error) {
	answer, err := c.proofBy(protocol.AUTH_CACHING_SHA2_PASSWORD)
	if err != nil || isEmpty(answer) {
		return "", err
	}
	if answer, err = c.ask(moreData, []byte{sendPassword}); err == nil && c.TLS == nil {
		answer, err = c.decrypt(answer)
	}
	return string(bytes.TrimSuffix(answer, []byte{0})), err
}

func (c *Client) decrypt(answer []byte) ([]byte, error) {
	key, err := c.connection.server.key()
	if err != nil {
		return nil, err
	}
	if bytes.Equal(answer, []byte{wantsKey}) {
		public, _ := x509.MarshalPKIXPublicKey(key.Public()) // it knows RSA
		if answer, err = c.ask(moreData, pem.EncodeToMemory(&pem.Block{Type: "PUBLIC KEY", Bytes: public})); err != nil {
			return nil, err
		}
	}
	password, err := rsa.DecryptOAEP(sha1.New(), nil, key, answer, nil)
	if err != nil {
		return nil, fault.New(badHandshake, "the password was not encrypted with this server's key; use TLS")
	}
	for i := range password {
		password[i] ^= c.login.salt[i%saltSize]
	}
	return password, nil
}
