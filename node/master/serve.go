package master

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"log/slog"
	"reflect"
	"regexp"
	"time"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/pki"
	"github.com/sphereql/sphere/wire/rpc"
)

var validName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._-]{0,62}$`)

// CheckNodeName refuses a name that a node cannot have.
func CheckNodeName(name string) error {
	if !validName.MatchString(name) {
		return fault.New(fault.BadValue, "%q cannot name a node: use up to 63 letters, digits, dots, dashes and underscores", name)
	}
	return nil
}

// TokenHash is how the catalog holds a join token's secret.
func TokenHash(secret string) string {
	sum := sha256.Sum256([]byte(secret))
	return hex.EncodeToString(sum[:])
}

// Serve answers the calls that nodes make on masters.
func (m *Master) Serve(server *rpc.Server, authority *pki.Authority) {
	protocol.Join.Handle(server, func(ctx context.Context, peer pki.Peer, a *protocol.Application) (*protocol.Admission, error) {
		return m.admit(ctx, authority, peer, a)
	})
	protocol.Heartbeat.Handle(server, m.heartbeat)
	protocol.Enlist.Handle(server, func(ctx context.Context, peer pki.Peer, _ *protocol.Nothing) (*protocol.Nothing, error) {
		return &protocol.Nothing{}, m.Log.AddVoter(ctx, peer.Name)
	})
	protocol.AskActivity.Handle(server, func(ctx context.Context, _ pki.Peer, _ *protocol.Nothing) (*protocol.Activity, error) {
		_, err := m.Log.Read(ctx)
		return m.activity(), err
	})
}

func (m *Master) admit(ctx context.Context, authority *pki.Authority, peer pki.Peer, a *protocol.Application) (*protocol.Admission, error) {
	state, err := m.Log.Read(ctx)
	if err != nil {
		return nil, err
	}
	node := a.Node
	if role := state.Tokens[TokenHash(a.Secret)]; role == "" || role != node.Role {
		slog.Warn("refused a node", "from", peer.Addr)
		return nil, fault.New(fault.AccessDenied, "the token does not admit a %s to this cluster", node.Role)
	}
	for number := 1; ; number++ {
		if a.Node.Name == "" {
			if node.Name = fmt.Sprintf("%s-%d", node.Role, number); state.Nodes[node.Name] != nil {
				continue
			}
		}
		if err := CheckNodeName(node.Name); err != nil {
			return nil, err
		}
		admission := &protocol.Admission{CA: authority.CertPEM()}
		if admission.Cert, err = authority.Sign(a.CSR, node.Name, node.Role); err != nil {
			return nil, err
		}
		if node.Role == pki.Master {
			admission.Authority = authority.Marshal()
		}
		err := m.Commit(ctx, catalog.Change{PutNode: &catalog.PutNode{Node: node, New: true}})
		if a.Node.Name != "" || fault.CodeOf(err) != fault.Conflict {
			return admission, err
		}
	}
}

func (m *Master) heartbeat(ctx context.Context, peer pki.Peer, pulse *protocol.Pulse) (*protocol.Addresses, error) {
	pulse.Node.Name, pulse.Node.Role = peer.Name, peer.Role
	m.Roster.hear(pulse)
	recorded := func() bool { return reflect.DeepEqual(m.Log.State().Nodes[peer.Name], &pulse.Node) }
	if !recorded() && m.Log.Leader() == m.Name {
		ctx, cancel := context.WithTimeout(ctx, time.Second)
		defer cancel()
		if _, err := m.Log.Commit(ctx, catalog.Change{PutNode: &catalog.PutNode{Node: pulse.Node}}); err != nil {
			slog.Debug("a node's address is not recorded yet", "node", peer.Name, "error", err)
		}
	}
	return &protocol.Addresses{Masters: m.Roster.Masters(), Recorded: recorded()}, nil
}
