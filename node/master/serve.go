package master

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"maps"
	"reflect"
	"regexp"
	"slices"
	"strings"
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

// LocalPrefix starts the IDs of the nodes that share a data folder with their masters.
const LocalPrefix = "local-"

// Screen refuses a node that has been removed, or calls from an address that is not allowed.
func (m *Master) Screen(peer pki.Peer) error {
	switch {
	case peer.Role != pki.Master && peer.Role != pki.Slave:
		return nil
	case slices.Contains(m.Log.State().Revoked, peer.ID):
		return fault.New(fault.Removed, "%s has been removed from the cluster", peer.Name)
	case peer.Name == m.Name || strings.HasPrefix(peer.ID, LocalPrefix):
		return nil
	}
	return m.allows(peer)
}

func (m *Master) allows(peer pki.Peer) error {
	from := pki.IP(peer.Addr)
	if m.Allow.Has(from) {
		return nil
	}
	return fault.New(fault.AccessDenied, "%s does not allow nodes at the address %s; see its --allow", m.Name, from)
}

// Serve answers the calls that nodes make on masters.
func (m *Master) Serve(server *rpc.Server) {
	order := func(method rpc.Method[protocol.Nothing, protocol.Nothing], f func(ctx context.Context, caller string) error) {
		method.Handle(server, func(ctx context.Context, peer pki.Peer, _ *protocol.Nothing) (*protocol.Nothing, error) {
			return &protocol.Nothing{}, f(ctx, peer.Name)
		})
	}
	order(protocol.Enlist, m.Log.AddVoter)
	order(protocol.Resign, m.Log.RemoveVoter)
	order(protocol.Leave, func(ctx context.Context, caller string) error { return m.Remove(ctx, catalog.RemoveNode{Name: caller}) })
	protocol.Join.Handle(server, func(ctx context.Context, peer pki.Peer, a *protocol.Application) (*protocol.Admission, error) {
		if err := cmp.Or(m.allows(peer), m.Authority.Admit(a.Secret, a.Node.Role)); err != nil {
			slog.Warn("refused a node", "from", peer.Addr, "why", err)
			return nil, err
		}
		return m.admit(ctx, a)
	})
	protocol.Renew.Handle(server, m.renew)
	protocol.Heartbeat.Handle(server, m.heartbeat)
	protocol.AskTicket.Handle(server, m.giveTicket)
	protocol.AskActivity.Handle(server, func(ctx context.Context, _ pki.Peer, _ *protocol.Nothing) (*protocol.Activity, error) {
		_, err := m.Log.Read(ctx)
		return m.activity(), err
	})
	protocol.ListSessions.Handle(server, func(context.Context, pki.Peer, *protocol.Nothing) (*protocol.Sessions, error) {
		return &protocol.Sessions{Sessions: m.OwnSessions()}, nil
	})
	protocol.ListQueries.Handle(server, func(context.Context, pki.Peer, *protocol.Nothing) (*protocol.Queries, error) {
		return &protocol.Queries{Queries: m.OwnQueries()}, nil
	})
	protocol.AskTimeline.Handle(server, func(_ context.Context, _ pki.Peer, q *protocol.QueryID) (*protocol.Traced, error) {
		return m.ownTimeline(q.ID), nil
	})
	protocol.KillSession.Handle(server, func(_ context.Context, _ pki.Peer, kill *protocol.Kill) (*protocol.Nothing, error) {
		return &protocol.Nothing{}, m.killOwn(kill)
	})
}

func (m *Master) admit(ctx context.Context, a *protocol.Application) (*protocol.Admission, error) {
	state, err := m.Log.Read(ctx)
	if err != nil {
		return nil, err
	} else if a.Node.Role != pki.Master && a.Node.Role != pki.Slave {
		return nil, fault.New(fault.BadValue, "a node must be a master or a slave")
	}
	for node, number := a.Node, 1; ; number++ {
		if a.Node.Name == "" {
			if node.Name = fmt.Sprintf("%s-%d", node.Role, number); state.Nodes[node.Name] != nil {
				continue
			}
		}
		if err := CheckNodeName(node.Name); err != nil {
			return nil, err
		}
		subject, admission := pki.NewSubject(node.Name, node.Role), &protocol.Admission{CA: m.Authority.CertPEM()}
		if admission.Cert, err = m.Authority.Sign(a.CSR, subject); err != nil {
			return nil, err
		}
		if node.ID = subject.ID; node.Role == pki.Master {
			admission.Authority = m.Authority.Marshal()
		}
		_, err := m.Log.Commit(ctx, catalog.Change{PutNode: &catalog.PutNode{Node: node}})
		if err == nil {
			slog.Info("a node has joined", "node", node.Name)
		}
		if a.Node.Name != "" || fault.CodeOf(err) != fault.Conflict {
			return admission, err
		}
	}
}

func (m *Master) renew(ctx context.Context, peer pki.Peer, r *protocol.Renewal) (_ *protocol.Admission, err error) {
	if peer.Subject, err = m.Authority.Vouched(&r.Request); err != nil {
		return nil, err
	}
	switch _, err = m.Log.Read(ctx); {
	case err != nil:
	case peer.Role != pki.Slave: // masters sign their own
		err = fault.New(fault.AccessDenied, "only slaves' certificates are renewed here")
	default:
		err = m.Screen(peer)
	}
	if err != nil {
		return nil, err
	}
	cert, err := m.Authority.Sign(r.Request.CSR, peer.Subject, r.Host)
	return &protocol.Admission{Cert: cert}, err
}

func (m *Master) heartbeat(ctx context.Context, peer pki.Peer, pulse *protocol.Pulse) (*protocol.Addresses, error) {
	pulse.Node.Name, pulse.Node.Role, pulse.Node.ID = peer.Name, peer.Role, peer.ID
	put, state := catalog.Change{PutNode: &catalog.PutNode{Node: pulse.Node}}, m.Log.State()
	recorded := func() bool {
		node, said := state.Nodes[peer.Name], pulse.Node
		if node != nil {
			said.Number = node.Number
		}
		return reflect.DeepEqual(node, &said)
	}
	if !recorded() {
		if _, err := state.Try(put); err != nil {
			return nil, err
		}
	}
	if m.Roster.hear(pulse); !recorded() && m.Log.Leader() == m.Name {
		ctx, cancel := context.WithTimeout(ctx, time.Second)
		defer cancel()
		if _, err := m.Log.Commit(ctx, put); err != nil {
			slog.Debug("a node's address is not recorded yet", "node", peer.Name, "error", err)
		}
		state = m.Log.State()
	}
	masters := m.Roster.Masters()
	maps.DeleteFunc(masters, func(name, _ string) bool {
		heard, _ := m.Roster.pulse(name)
		return state.Cluster != "" && state.Nodes[name] == nil && heard == nil
	})
	return &protocol.Addresses{Masters: masters, Recorded: recorded(), Revoked: state.Revoked, Now: time.Now().UnixMicro()}, nil
}
