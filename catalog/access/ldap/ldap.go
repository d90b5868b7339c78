// Package ldap checks passwords by binding to a directory. It knows nothing of privileges.
//
// It is exported for SphereQL's own packages and is not a supported API.
package ldap

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/go-ldap/ldap/v3"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/access"
)

// Method is that of the users whom a directory checks.
const Method = "ldap"

const (
	timeout     = 4 * time.Second
	placeholder = "{user}"
)

// Config says where a directory is.
type Config struct {
	URL string
	// Name is a user's distinguished name, with {user} for the login.
	Name string
	// CA is a file of the authorities to trust in place of the system's.
	CA string
}

// Directory is an access.Authenticator.
type Directory struct {
	Config
	tls      *tls.Config
	startTLS bool
}

// New checks the configuration, and connects to nothing.
func New(config Config) (*Directory, error) {
	parsed, err := url.Parse(config.URL)
	if err != nil || parsed.Scheme != "ldap" && parsed.Scheme != "ldaps" || parsed.Hostname() == "" {
		return nil, fmt.Errorf("--ldap-url must be ldap://HOST[:PORT] or ldaps://HOST[:PORT], not %q", config.URL)
	}
	if config.Name != "" && !strings.Contains(config.Name, placeholder) {
		return nil, errors.New("--ldap-name must contain " + placeholder)
	}
	host := parsed.Hostname()
	d := &Directory{Config: config, tls: &tls.Config{ServerName: host, MinVersion: tls.VersionTLS12}}
	d.startTLS = parsed.Scheme == "ldap" && (config.CA != "" || host != "localhost" && !net.ParseIP(host).IsLoopback())
	if config.CA != "" {
		text, err := os.ReadFile(config.CA)
		if d.tls.RootCAs = x509.NewCertPool(); err != nil || !d.tls.RootCAs.AppendCertsFromPEM(text) {
			return nil, fmt.Errorf("--ldap-ca: %w", cmp.Or(err, errors.New("it holds no certificate")))
		}
	}
	return d, nil
}

// Authenticate implements access.Authenticator.
func (d *Directory) Authenticate(ctx context.Context, user *catalog.User, proof access.Proof) (bool, error) {
	name := cmp.Or(user.Alias, strings.ReplaceAll(d.Name, placeholder, ldap.EscapeDN(user.Account.Name)))
	password, err := proof.Password()
	if err != nil || password == "" || name == "" { // either would bind anonymously, and succeed
		return false, err
	}
	if err = d.bind(ctx, name, password); err != nil && !ldap.IsErrorAnyOf(err, ldap.LDAPResultInvalidCredentials, ldap.LDAPResultInvalidDNSyntax) {
		return false, fmt.Errorf("the LDAP server could not check the password: %w", err)
	}
	return err == nil, nil
}

func (d *Directory) bind(ctx context.Context, name, password string) error {
	conn, err := ldap.DialURL(d.URL, ldap.DialWithDialer(&net.Dialer{Timeout: timeout}), ldap.DialWithTLSConfig(d.tls))
	if err != nil {
		return err
	}
	defer conn.Close()
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	if conn.SetTimeout(timeout); d.startTLS {
		if err := conn.StartTLS(d.tls); err != nil {
			return err
		}
	}
	return conn.Bind(name, password)
}
