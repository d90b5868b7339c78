package node

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/consensus"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/node/gateway"
	"github.com/sphereql/sphere/node/master"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/node/session"
	"github.com/sphereql/sphere/udf/host"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/mysql"
	"github.com/sphereql/sphere/wire/pki"
)

// Service says what a master offers its clients.
type Service struct {
	// FileRoot is the folder that FROM 'file' may read. With none it is refused.
	FileRoot string
	// Replicas, if not 0, changes how many copies new slices get.
	Replicas int
	// Tiny cuts work into pieces of a few rows, so that tests take the paths that
	// billions would.
	Tiny bool
	// Registry has the functions of this process, which must hold every slave.
	Registry *host.Registry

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

// masterNode is a master on the network.
type masterNode struct {
	member
	listen  Listen
	service Service
	master  *master.Master
	gateway *gateway.Gateway
}

func openLog(c *closers, f *folder, network *consensus.Network) (*consensus.Log, error) {
	if f.Voter && !exists(f.path(catalogFolder)) {
		return nil, fmt.Errorf("the catalog in %s is missing; restore it", f.dir)
	}
	log, err := consensus.Open(consensus.Config{Dir: f.path(catalogFolder), Name: f.Name, Network: network})
	if err == nil {
		c.add(log.Close)
	}
	return log, err
}

// startMaster takes over the folder. The master answers nothing until begin.
func startMaster(ctx context.Context, f *folder, config Membership, service Service) (_ *masterNode, err error) {
	n := &masterNode{member: member{folder: f}, listen: config.Listen, service: service}
	n.add(f.Close)
	defer n.onFailure(&err)
	files, err := service.files()
	if err != nil {
		return nil, err
	}
	if err := n.start(ctx, pki.Master, config); err != nil {
		return nil, err
	}
	authority, err := readPEM(f.path(authorityFile), pki.ParseAuthority)
	if err != nil {
		return nil, err
	}
	n.seeds = append([]string{n.node.Addr}, n.seeds...)
	log, err := openLog(&n.closers, f, &consensus.Network{Server: n.calls, Client: n.caller, Resolve: func(name string) string { return n.roster.Masters()[name] }})
	if err != nil {
		return nil, err
	}
	n.master = master.New(master.Config{
		Name: n.Name, Log: log, Roster: n.roster, Tuning: service.tuning(), Calls: n.caller, Streams: n.streamer, Registry: service.Registry,
	})
	n.addPlain(n.master.Close)
	n.master.Serve(n.calls, authority)
	n.gateway = &gateway.Gateway{Master: n.master, Files: files}
	n.gateway.Serve(n.streams)
	return n, nil
}

func (n *masterNode) begin() {
	n.serve(func() *protocol.Pulse { return &protocol.Pulse{Node: n.node} })
}

// settle returns once the master has its vote and the whole catalog.
func (n *masterNode) settle(ctx context.Context) error {
	if err := n.await(ctx); err != nil {
		return err
	}
	for attempt := 0; ; attempt++ {
		err := n.catchUp(ctx, n.seeds[len(n.seeds)-1-attempt%len(n.seeds)])
		if fault.CodeOf(err) != fault.Unreachable {
			return err
		}
		if err := pause(ctx, master.HeartbeatEvery/5); err != nil {
			return err
		}
	}
}

func (n *masterNode) catchUp(ctx context.Context, other string) error {
	if !n.Voter {
		if _, err := protocol.Enlist.Call(ctx, n.caller, other, &protocol.Nothing{}); err != nil {
			return err
		}
		if err := n.adopt(n.identity, true); err != nil {
			return err
		}
	}
	state, err := n.master.Log.Read(ctx)
	if wanted := n.service.Replicas; err == nil && wanted != 0 && wanted != state.Replicas {
		err = n.master.Commit(ctx, catalog.Change{SetReplicas: &catalog.SetReplicas{Replicas: wanted}})
	}
	return err
}

// admitClients opens the MySQL and HTTP ports.
func (n *masterNode) admitClients() (Running, error) {
	server, err := mysql.Listen(n.listen.addr(mysqlPort), n.gateway, n.identity.ServerTLS())
	if err != nil {
		return Running{}, fmt.Errorf("%w; choose another with --port", err)
	}
	n.add(server.Close)
	listener, err := net.Listen("tcp", n.listen.addr(httpPort))
	if err != nil {
		return Running{}, fmt.Errorf("%w; choose another with --port", err)
	}
	web := &http.Server{Handler: n.health(), ReadHeaderTimeout: 10 * time.Second}
	var serving sync.WaitGroup
	serving.Go(func() { _ = web.Serve(listener) }) // it ends with Close
	n.add(func() error { defer serving.Wait(); return web.Close() })
	return Running{
		MySQL: []string{n.listen.public(server.Addr())}, Flight: []string{n.node.Addr}, HTTP: []string{n.listen.public(listener.Addr().String())},
		Cluster: n.Cluster, Nodes: []Process{n.process()},
	}, nil
}

func (m *member) process() Process {
	dir, _ := filepath.Abs(m.dir) // it fails only with no working folder, and is then left empty
	return Process{Name: m.Name, Role: m.Role, PID: os.Getpid(), Dir: dir, Addr: m.node.Addr}
}

func (n *masterNode) health() http.Handler {
	routes := http.NewServeMux()
	routes.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	routes.HandleFunc("GET /readyz", func(w http.ResponseWriter, r *http.Request) {
		state, err := n.master.Log.Read(r.Context())
		if err == nil {
			_, err = n.master.Slaves(r.Context(), state)
		}
		if err != nil {
			http.Error(w, err.Error(), http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ok")
	})
	return routes
}

// RunMaster runs a master in its own folder until ctx ends. A new one with nothing
// to join founds a cluster.
func RunMaster(ctx context.Context, dir string, config Membership, service Service, progress Progress) error {
	f, err := openFolder(ctx, dir, pki.Master)
	if err != nil {
		return err
	}
	if !f.made() && len(config.Join) == 0 {
		name := cmp.Or(config.Name, nodeName(pki.Master, 1))
		if err = master.CheckNodeName(name); err == nil {
			err = found(ctx, f, name, nil, dir)
		}
		if err != nil {
			return errors.Join(err, f.Close())
		}
	}
	n, err := startMaster(ctx, f, config, service)
	if err != nil {
		return err
	}
	n.begin()
	progress.listening(n.node.Addr)
	var running Running
	if err = n.settle(ctx); err == nil {
		running, err = n.admitClients()
	}
	if err == nil {
		err = announce(ctx, dir, running, progress)
	}
	return errors.Join(unlessStopped(ctx, err), n.closers.Close())
}
