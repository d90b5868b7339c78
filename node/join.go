package node

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/sphereql/sphere/node/master"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/wire/bulk"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/pki"
	"github.com/sphereql/sphere/wire/rpc"
)

// joinPatience is how long a new node keeps trying to reach a master.
const joinPatience = 30 * time.Second

// identify reads who the node is, after joining a cluster if the folder is new, or is a slave's and the token is another cluster's.
func (m *member) identify(ctx context.Context, config Membership) (err error) {
	token, _ := pki.ParseToken(config.Token) // a member needs none, and join says what is wrong with it
	switch {
	case !m.made():
		err = m.join(ctx, config.Token)
	case m.Removed:
		err = fmt.Errorf("%s has been removed from its cluster; to join again, start it with an empty folder", m.Name)
	case config.Name != "" && config.Name != m.Name:
		err = fmt.Errorf("%s belongs to %s, and a node cannot change its name", m.dir, m.Name)
	case token.Fingerprint == "" || token.Fingerprint == m.Cluster:
	case m.Role == pki.Master:
		err = fmt.Errorf("%s is a master of another cluster than the token's; give the new master an empty folder", m.dir)
	default:
		err = m.changeCluster(ctx, config.Token)
	}
	if err != nil {
		return err
	}
	if m.Role == pki.Master {
		if m.authority, err = readPEM(m.path(authorityFile), pki.ParseAuthority); err != nil {
			return err
		}
		m.authority.Life = m.options.Service.CertificateLife
	}
	known, _ := readJSON[map[string]string](m.path(mastersFile)) // it is only a hint
	m.roster.Learn(known)
	m.identity, err = readPEM(m.path(identityFile), pki.ParseIdentity)
	return err
}

// changeCluster takes a slave whose masters are lost to new ones, under its old name.
func (m *member) changeCluster(ctx context.Context, token string) error {
	known, _ := readJSON[map[string]string](m.path(mastersFile))
	caller := rpc.NewClient(pki.RequireRole(pki.PinnedTLS(m.Cluster), pki.Master))
	defer caller.Close()
	for name, addr := range known {
		limited, cancel := context.WithTimeout(ctx, 2*time.Second)
		conn, err := caller.Dial(limited, addr, bulk.Protocol)
		if cancel(); err == nil {
			rpc.Abort(conn)
			return fmt.Errorf("the token is another cluster's, and %s of this slave's own still answers at %s; use REMOVE NODE there, and join with an empty folder", name, addr)
		}
	}
	m.node.Name = m.Name
	err := m.join(ctx, token)
	if err == nil {
		slog.Warn("joined a new cluster; RECOVER CATALOG there brings back the data of the old one", "node", m.Name)
	}
	return err
}

func (m *member) join(ctx context.Context, text string) error {
	if text == "" || len(m.seeds) == 0 {
		return fmt.Errorf("a new %s needs --join and --token; the token is in the file %s in a master's folder", m.node.Role, tokenFile(m.node.Role))
	}
	token, err := pki.ParseToken(text)
	if err != nil {
		return err
	}
	key, request, err := pki.NewKey()
	if err != nil {
		return err
	}
	// A server that fails the check counts as unreachable, but waiting will not mend it.
	config, refused := pki.RequireRole(pki.PinnedTLS(token.Fingerprint), pki.Master), atomic.Int64{}
	verify := config.VerifyConnection
	config.VerifyConnection = func(state tls.ConnectionState) error {
		err := verify(state)
		if err != nil {
			refused.Add(1)
		}
		return err
	}
	caller := rpc.NewClient(config)
	defer caller.Close()
	var admission *protocol.Admission
	err = persist(ctx, m.seeds, func(addr string) (err error) {
		if admission, err = protocol.Join.Call(ctx, caller, addr, &protocol.Application{Secret: token.Secret, Node: m.node, CSR: request}); err != nil && refused.Load() >= int64(len(m.seeds)) {
			return errors.New(err.Error())
		}
		return err
	})
	if err != nil {
		return fmt.Errorf("joining the cluster: %w", err)
	}
	identity, err := pki.NewIdentity(key, admission.Cert, admission.CA)
	if err != nil {
		return err
	}
	return m.enter(identity, admission.Authority, false)
}

// persist calls the masters in turn, for as long as they are unreachable and there is patience.
func persist(ctx context.Context, addrs []string, call func(addr string) error) error {
	if len(addrs) == 0 {
		return errors.New("no other master is known; give --join")
	}
	for attempt, deadline := 0, time.Now().Add(joinPatience); ; attempt++ {
		err := call(addrs[attempt%len(addrs)])
		if fault.CodeOf(err) != fault.Unreachable || time.Now().After(deadline) || rpc.Pause(ctx, master.HeartbeatEvery/5) != nil {
			return err
		}
	}
}
