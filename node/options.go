package node

import (
	"cmp"
	"crypto/tls"
	"fmt"
	"io"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/sphereql/sphere/catalog/access"
	"github.com/sphereql/sphere/catalog/access/ldap"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/node/session"
	"github.com/sphereql/sphere/node/timetable"
	"github.com/sphereql/sphere/udf/host"
	"github.com/sphereql/sphere/wire/pki"
)

// Options describe the nodes of a data folder, or a node with a folder of its own.
type Options struct {
	Dir string
	// Masters and Slaves are the least numbers of nodes, counting any that have been removed. A folder keeps all that it has.
	Masters, Slaves int
	Memory          Memory
	Service         Service
	Listen          Listen
	// Grace is how long a server that is stopping lets its work run on.
	Grace time.Duration
}

// Membership says who a node is and how it finds its cluster.
type Membership struct {
	// Name and Token matter only for joining.
	Name, Token string
	Join        []string
	Site, Rack  string
	Labels      map[string]string
	// Lifeline, if set, drains the node when a byte comes, and stops it at once when it ends.
	Lifeline io.Reader
}

// Listen says where a server listens, and to whom.
type Listen struct {
	// Host defaults to loopback. Advertise is the name by which others reach it, if
	// that is not Host.
	Host, Advertise string
	// Port is the first of three: MySQL, nodes, HTTP. With 0 each is a free one.
	Port int
	// Allow has the addresses from which metrics may be read, and on a master, those that nodes may have.
	Allow access.Networks
	// QUIC is for a slave's transfers to other sites.
	QUIC bool
	// CertFile and KeyFile, if set, are shown to MySQL, Flight SQL and HTTP clients in place of the node's own.
	CertFile, KeyFile string
}

// The ports of a block.
const (
	mysqlPort = iota
	nodePort
	httpPort
)

func (l Listen) addr(offset int) string {
	if l.Port == 0 {
		offset = 0
	}
	return net.JoinHostPort(cmp.Or(l.Host, "127.0.0.1"), strconv.Itoa(l.Port+offset))
}

// public is the address by which others reach a listener.
func (l Listen) public(listening string) string {
	host, port, _ := net.SplitHostPort(listening)
	if l.Advertise == "" && net.ParseIP(host).IsUnspecified() {
		if name, err := os.Hostname(); err == nil {
			host = name
		}
	}
	return net.JoinHostPort(cmp.Or(l.Advertise, host), port)
}

// clientsTLS reads the files at every handshake, so that they can be renewed in place.
func (l Listen) clientsTLS(identity *pki.Identity) (*tls.Config, error) {
	if l.CertFile == "" && l.KeyFile == "" {
		return identity.ServerTLS(), nil
	}
	var last atomic.Pointer[tls.Certificate]
	load := func() error {
		pair, err := tls.LoadX509KeyPair(l.CertFile, l.KeyFile)
		if err != nil {
			return fmt.Errorf("--tls-cert and --tls-key: %w", err)
		}
		last.Store(&pair)
		return nil
	}
	return &tls.Config{MinVersion: tls.VersionTLS12, GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) {
		if err := load(); err != nil {
			slog.Warn("the last good certificate stays in use", "error", err)
		}
		return last.Load(), nil
	}}, load()
}

// Service says what a master offers its clients and nodes.
type Service struct {
	// FileRoot is the folder that FROM 'file' may read. With none it is refused.
	FileRoot string
	// Replicas, if not 0, changes how many copies are kept.
	Replicas int
	// LDAP has no URL if there is no directory.
	LDAP ldap.Config
	// TokenLife and CertificateLife have defaults.
	TokenLife, CertificateLife time.Duration
	// Tiny cuts work into pieces of a few rows, so that tests take the paths that
	// billions would.
	Tiny bool
	// Registry has the functions of this process, which must hold every slave.
	Registry *host.Registry
	// Terasort, if set, makes the scheduled runs.
	Terasort timetable.Sorter

	anyFile bool
}

func (s Service) tuning() plan.Tuning {
	if s.Tiny {
		return plan.TinyTuning()
	}
	return plan.DefaultTuning()
}

func (s Service) files() (session.Files, error) {
	if s.FileRoot == "" {
		return session.Files{Any: s.anyFile}, nil
	}
	root, err := filepath.Abs(s.FileRoot)
	if err == nil {
		root, err = filepath.EvalSymlinks(root)
	}
	if err != nil {
		return session.Files{}, fmt.Errorf("--file-root: %w", err)
	}
	return session.Files{Root: root}, nil
}

func (s Service) guard(authority *pki.Authority) (_ *access.Guard, err error) {
	guard := &access.Guard{Methods: map[string]access.Authenticator{"": access.Passwords{Authority: authority}}}
	if s.LDAP != (ldap.Config{}) {
		guard.Methods[ldap.Method], err = ldap.New(s.LDAP)
	}
	return guard, err
}
