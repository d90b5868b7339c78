package node

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/consensus"
	"github.com/sphereql/sphere/node/master"
	"github.com/sphereql/sphere/node/monitor"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/udf/host"
	"github.com/sphereql/sphere/wire/bulk"
	"github.com/sphereql/sphere/wire/pki"
	"github.com/sphereql/sphere/wire/rpc"
)

// member is what masters and slaves have in common: an identity, ports, and a heartbeat.
type member struct {
	closers
	*folder
	options  Options
	node     catalog.Node
	identity *pki.Identity
	// authority is set for a master.
	authority *pki.Authority
	gate      *pki.Gate
	seeds     []string
	roster    *master.Roster

	calls    *rpc.Server
	streams  *bulk.Server
	caller   *rpc.Client
	streamer *bulk.Client
	// disconnect ends every call, in and out.
	disconnect func() error
	httpAddr   string

	// recognised is closed once the cluster knows the node, and removed ends if it learns that it has been.
	recognised chan struct{}
	removed    context.Context
	remove     context.CancelFunc
	// beatNow sends the next heartbeat early. lastHeard is when one was last answered, in nanoseconds.
	beatNow   chan struct{}
	lastHeard atomic.Int64
}

// start joins the cluster if need be, and takes the node's port.
func (m *member) start(ctx context.Context, role pki.Role, config Membership) (err error) {
	m.node = catalog.Node{Name: config.Name, Role: role, Site: config.Site, Rack: config.Rack, Platform: host.Platform}
	if len(config.Labels) > 0 {
		m.node.Labels = config.Labels
	}
	m.seeds, m.roster, m.recognised, m.beatNow = config.Join, master.NewRoster(), make(chan struct{}), make(chan struct{}, 1)
	m.removed, m.remove = context.WithCancel(context.Background())
	if err := m.identify(ctx, config); err != nil {
		return err
	}
	m.add(m.recordRemoval)
	protocols, listen := []string{bulk.Protocol}, m.options.Listen
	if role == pki.Master {
		protocols = append(protocols, consensus.Protocol)
	}
	if m.calls, err = rpc.Listen(listen.addr(nodePort), m.identity.ServerTLS(), protocols...); err != nil {
		return fmt.Errorf("%w; choose another with --port", err)
	}
	m.node.Name, m.node.ID, m.node.Addr = m.Name, m.identity.ID, listen.public(m.calls.Addr())
	m.streams, m.caller, m.gate = bulk.NewServer(), rpc.NewClient(m.identity.ClientTLS()), &pki.Gate{Identity: m.identity}
	m.streamer = bulk.NewClient(m.caller)
	m.disconnect = sync.OnceValue(func() error {
		return errors.Join(m.streams.Close(), m.streamer.Close(), m.calls.Close(), m.caller.Close())
	})
	m.add(m.disconnect)
	if m.node.QUIC = listen.QUIC && role == pki.Slave && config.Site != ""; m.node.QUIC {
		return m.calls.UseQUIC(bulk.Protocol, m.caller)
	}
	return nil
}

func (m *member) host() string {
	host, _, _ := net.SplitHostPort(m.node.Addr)
	return host
}

// serve starts answering the calls that screen lets through, sending heartbeats and renewing the certificate.
func (m *member) serve(screen func(pki.Peer) error, pulse func() *protocol.Pulse) {
	m.calls.Screen, m.streams.Screen = screen, screen
	m.streams.Serve(m.calls.Listener(bulk.Protocol))
	m.calls.Serve()
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { m.keepBeating(ctx, pulse) })
	running.Go(func() { m.keepCertificate(ctx) })
	m.addPlain(func() { cancel(); running.Wait() })
}

// monitor opens the HTTP port.
func (m *member) monitor(pages http.Handler, ready func(context.Context) error, metrics func(monitor.Samples)) error {
	listen := m.options.Listen
	secure, err := listen.clientsTLS(m.identity)
	if err != nil {
		return err
	}
	server, err := monitor.Listen(monitor.Config{Addr: listen.addr(httpPort), TLS: secure, Allow: listen.Allow, Pages: pages, Ready: ready, Metrics: func(s monitor.Samples) {
		s.Identity(m.identity)
		metrics(s)
	}})
	if err != nil {
		return fmt.Errorf("%w; choose another with --port", err)
	}
	m.httpAddr = listen.public(server.Addr)
	m.add(server.Close)
	return nil
}

func (m *member) process() Process {
	dir, _ := filepath.Abs(m.dir) // it fails only with no working folder, and is then left empty
	return Process{Name: m.Name, Role: m.Role, PID: os.Getpid(), Dir: dir, Addr: m.node.Addr, HTTP: m.httpAddr}
}

// recordRemoval also takes the cluster's key from a master that has been removed.
func (m *member) recordRemoval() error {
	if m.removed.Err() == nil {
		return nil
	}
	m.Removed = true
	err := m.save()
	for _, name := range []string{authorityFile, tokenFile(pki.Master), tokenFile(pki.Slave)} {
		_ = os.Remove(m.path(name)) // not every node has them
	}
	return err
}
