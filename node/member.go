package node

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"net"
	"os"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/consensus"
	"github.com/sphereql/sphere/node/master"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/storage/store"
	"github.com/sphereql/sphere/udf/host"
	"github.com/sphereql/sphere/wire/bulk"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/pki"
	"github.com/sphereql/sphere/wire/rpc"
)

// joinPatience is how long a new node keeps trying to reach a master.
const joinPatience = 30 * time.Second

// Listen says where a server listens.
type Listen struct {
	// Host defaults to loopback. Advertise is the name by which others reach it, if
	// that is not Host.
	Host, Advertise string
	// Port is the first of three: MySQL, nodes, HTTP. With 0 each is a free one.
	Port int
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

// Membership says who a node is and how it finds its cluster.
type Membership struct {
	// Name and Token matter only at the first start.
	Name, Token string
	Join        []string
	Site, Rack  string
	Labels      map[string]string
	Listen      Listen
}

// member is what masters and slaves have in common: an identity, a port, and a
// heartbeat.
type member struct {
	closers
	*folder
	node     catalog.Node
	identity *pki.Identity
	seeds    []string
	roster   *master.Roster

	calls      *rpc.Server
	streams    *bulk.Server
	caller     *rpc.Client
	streamer   *bulk.Client
	recognised chan struct{}
}

// start joins the cluster if the folder is new, and takes the node's port.
func (m *member) start(ctx context.Context, role pki.Role, config Membership) (err error) {
	m.node = catalog.Node{Name: config.Name, Role: role, Site: config.Site, Rack: config.Rack, Platform: host.Platform}
	if len(config.Labels) > 0 {
		m.node.Labels = config.Labels
	}
	m.seeds, m.roster, m.recognised = config.Join, master.NewRoster(), make(chan struct{})
	if !m.made() {
		if err := m.join(ctx, config.Token); err != nil {
			return err
		}
	} else if config.Name != "" && config.Name != m.Name {
		return fmt.Errorf("%s belongs to %s, and a node cannot change its name", m.dir, m.Name)
	}
	if m.identity, err = readPEM(m.path(identityFile), pki.ParseIdentity); err != nil {
		return err
	}
	if known, err := readJSON[map[string]string](m.path(mastersFile)); err == nil {
		m.roster.Learn(known)
	}
	protocols := []string{bulk.Protocol}
	if role == pki.Master {
		protocols = append(protocols, consensus.Protocol)
	}
	if m.calls, err = rpc.Listen(config.Listen.addr(nodePort), m.identity.ServerTLS(), protocols...); err != nil {
		return fmt.Errorf("%w; choose another with --port", err)
	}
	m.node.Name, m.node.Addr = m.Name, config.Listen.public(m.calls.Addr())
	m.streams, m.caller = bulk.NewServer(), rpc.NewClient(m.identity.ClientTLS())
	m.streamer = bulk.NewClient(m.caller)
	m.add(m.disconnect)
	return nil
}

// disconnect ends every call, in and out.
func (m *member) disconnect() error {
	if m.calls == nil {
		return nil
	}
	calls := m.calls
	m.calls = nil
	return errors.Join(m.streamer.Close(), m.streams.Close(), calls.Close(), m.caller.Close())
}

func (m *member) join(ctx context.Context, text string) error {
	if text == "" || len(m.seeds) == 0 {
		return fmt.Errorf("a new %s needs --join and --token; the token is in the file %s beside the cluster's root-password", m.node.Role, tokenFile(m.node.Role))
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
	for attempt, deadline := 0, time.Now().Add(joinPatience); ; attempt++ {
		admission, err = protocol.Join.Call(ctx, caller, m.seeds[attempt%len(m.seeds)], &protocol.Application{Secret: token.Secret, Node: m.node, CSR: request})
		if fault.CodeOf(err) != fault.Unreachable || refused.Load() >= int64(len(m.seeds)) || time.Now().After(deadline) || pause(ctx, master.HeartbeatEvery/5) != nil {
			break
		}
	}
	if err != nil {
		return fmt.Errorf("joining the cluster: %w", err)
	}
	identity, err := pki.NewIdentity(key, admission.Cert, admission.CA)
	if err == nil && admission.Authority != nil {
		err = store.WriteFile(m.path(authorityFile), admission.Authority)
	}
	if err != nil {
		return err
	}
	return m.adopt(identity, false)
}

// serve starts answering calls and sending heartbeats.
func (m *member) serve(pulse func() *protocol.Pulse) {
	m.streams.Serve(m.calls.Listener(bulk.Protocol))
	m.calls.Serve()
	ctx, cancel := context.WithCancel(context.Background())
	var beating sync.WaitGroup
	beating.Go(func() {
		recognise, every := sync.OnceFunc(func() { close(m.recognised) }), master.HeartbeatEvery/10
		for {
			if m.beat(ctx, pulse()) {
				every = master.HeartbeatEvery
				recognise()
			}
			if pause(ctx, every) != nil {
				return
			}
		}
	})
	m.addPlain(func() { cancel(); beating.Wait() })
}

// beat calls every master. It reports whether the catalog has this node as it is,
// and there is no further master to call.
func (m *member) beat(ctx context.Context, pulse *protocol.Pulse) (settled bool) {
	ctx, cancel := context.WithTimeout(ctx, 3*master.HeartbeatEvery)
	defer cancel()
	known := m.roster.Masters()
	addrs := slices.Compact(slices.Sorted(slices.Values(slices.AppendSeq(slices.Clone(m.seeds), maps.Values(known)))))
	answers := make([]*protocol.Addresses, len(addrs))
	var calls sync.WaitGroup
	for i, addr := range addrs {
		calls.Go(func() { answers[i], _ = protocol.Heartbeat.Call(ctx, m.caller, addr, pulse) }) // a master may be down
	}
	calls.Wait()
	for _, answer := range answers {
		if answer != nil {
			m.roster.Learn(answer.Masters)
			settled = settled || answer.Recorded
		}
	}
	now := m.roster.Masters()
	if saved, _ := readJSON[map[string]string](m.path(mastersFile)); !maps.Equal(saved, now) {
		if err := writeJSON(m.path(mastersFile), now); err != nil {
			slog.Warn("the masters' addresses were not saved", "error", err)
		}
	}
	return settled && maps.Equal(known, now)
}

// await returns once the cluster knows the node.
func (m *member) await(ctx context.Context) error {
	for {
		select {
		case <-m.recognised:
			return nil
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(10 * time.Second):
			slog.Warn("still waiting for a majority of the masters", "node", m.Name, "join", m.seeds, "known", m.roster.Masters())
		}
	}
}
