package client

import (
	"cmp"
	"context"
	"net"
	"os"
	"path/filepath"
	"runtime"
	"strconv"

	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/pki"
)

// DefaultPort is MySQL's. Nodes and HTTP have the next two.
const DefaultPort = 4406

// UserFolder is where this user's data, history and known clusters are kept.
func UserFolder() string {
	home, _ := os.UserHomeDir() // with none, the folder is under the working one
	if runtime.GOOS == "darwin" {
		return filepath.Join(home, "Library", "Application Support", "sphere")
	}
	return filepath.Join(cmp.Or(os.Getenv("XDG_DATA_HOME"), filepath.Join(home, ".local", "share")), "sphere")
}

// WithNodePort gives the default port to the hosts that have none.
func WithNodePort(hosts []string) (addrs []string) {
	for _, host := range hosts {
		if _, _, err := net.SplitHostPort(host); err != nil {
			host = net.JoinHostPort(host, strconv.Itoa(DefaultPort+1))
		}
		addrs = append(addrs, host)
	}
	return addrs
}

// Hosts is a cluster as a user names it.
type Hosts struct {
	Masters []string
	Login   protocol.Login
	// Cluster is its fingerprint. With none, the first that is met is kept, and Learned, if set, is told.
	Cluster string
	Learned func(fingerprint string)
}

// Dial opens a session.
func (h Hosts) Dial(ctx context.Context) (Conn, error) {
	masters, trust := WithNodePort(h.Masters), pki.PinnedTLS(h.Cluster)
	if len(masters) == 0 {
		return nil, fault.New(fault.BadValue, "no master's address was given")
	}
	if h.Cluster == "" {
		trust = TrustFirstUse(filepath.Join(UserFolder(), "known-clusters"), masters, func(fingerprint string) {
			if h.Learned != nil {
				h.Learned(fingerprint)
			}
		})
	}
	return Dial(ctx, masters, trust, func() protocol.Login { return h.Login })
}
