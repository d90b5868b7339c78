package node

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/consensus"
	"github.com/sphereql/sphere/node/console"
	"github.com/sphereql/sphere/node/gateway"
	"github.com/sphereql/sphere/node/master"
	"github.com/sphereql/sphere/node/monitor"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/node/timetable"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/flightsql"
	"github.com/sphereql/sphere/wire/mysql"
	"github.com/sphereql/sphere/wire/pki"
	"github.com/sphereql/sphere/wire/rpc"
)

// What a master has for the queries that it answers by itself.
const (
	scratchFolder = "scratch"
	scratchMemory = 256 << 20
)

// masterNode is a master on the network.
type masterNode struct {
	member
	master  *master.Master
	gateway *gateway.Gateway
	// These are nil until clients are admitted.
	mysql  *mysql.Server
	flight *flightsql.Server
}

func openLog(c *closers, f *folder, network *consensus.Network) (*consensus.Log, error) {
	if f.Voter && !exists(f.path(catalogFolder)) {
		return nil, fmt.Errorf("the catalog in %s is missing; restore it, or remove that whole folder to start a new master", f.dir)
	}
	log, err := consensus.Open(consensus.Config{Dir: f.path(catalogFolder), Name: f.Name, Network: network})
	if err == nil {
		c.add(log.Close)
	}
	return log, err
}

// startMaster opens a master that answers nothing until begin.
func startMaster(ctx context.Context, f *folder, options Options, config Membership) (_ *masterNode, err error) {
	n, service := &masterNode{member: member{folder: f, options: options}, gateway: &gateway.Gateway{}}, options.Service
	defer n.onFailure(&err)
	if n.gateway.Files, err = service.files(); err != nil {
		return nil, err
	} else if err := n.start(ctx, pki.Master, config); err != nil {
		return nil, err
	} else if n.gateway.Guard, err = service.guard(n.authority); err != nil {
		return nil, err
	} else if err := n.prepare(ctx); err != nil {
		return nil, err
	}
	n.seeds = append(slices.Clip(n.seeds), n.node.Addr)
	log, err := openLog(&n.closers, f, &consensus.Network{
		Server: n.calls, Client: n.caller, Resolve: func(name string) string { return n.roster.Masters()[name] },
		Admits: func(peer pki.Peer) bool { return n.screen(peer) == nil },
	})
	if err != nil {
		return nil, err
	}
	own, err := openSlave(&n.closers, &folder{record: f.record, dir: f.path(scratchFolder)}, Memory{Bytes: scratchMemory}, nil)
	if err != nil {
		return nil, err
	}
	n.master = master.New(master.Config{
		Name: n.Name, Addr: n.node.Addr, Authority: n.authority, Allow: options.Listen.Allow, Log: log, Roster: n.roster,
		Tuning: service.tuning(), Calls: n.caller, Streams: n.streamer, Registry: service.Registry, Own: own,
	})
	n.addPlain(n.master.Close)
	n.master.Serve(n.calls)
	n.gateway.Master = n.master
	n.gateway.Serve(n.streams)
	n.add(n.disconnect) // first, so that clients see a lost master and not failing statements
	return n, nil
}

func (n *masterNode) screen(peer pki.Peer) error {
	return cmp.Or(n.identity.Screen(peer), n.master.Screen(peer))
}

func (n *masterNode) others() []string {
	return slices.DeleteFunc(n.masterAddrs(), func(addr string) bool { return addr == n.node.Addr })
}

// prepare gets a valid certificate, and for a master with no log, gives up any vote that it had
// before it lost one. Voting again in a term that it has forgotten could elect two leaders.
func (n *masterNode) prepare(ctx context.Context) error {
	if life := cmp.Or(n.authority.Life, pki.DefaultLife); n.identity.Due() || !n.identity.Names(n.host()) || time.Until(n.identity.Expires()) > life {
		if err := n.renew(ctx); err != nil {
			return err
		}
	}
	if n.Voter || exists(n.path(catalogFolder)) {
		return nil
	}
	err := persist(ctx, n.others(), func(addr string) error {
		_, err := protocol.Resign.Call(ctx, n.caller, addr, &protocol.Nothing{})
		return err
	})
	if fault.CodeOf(err) == fault.Removed {
		n.remove()
		return errRemoved
	} else if err != nil {
		return fmt.Errorf("%s has no catalog and cannot get one: %w; if most masters are lost for good, remove the folders of the rest and use RECOVER CATALOG", n.Name, err)
	}
	return nil
}

func (n *masterNode) begin() {
	n.serve(n.screen, func() *protocol.Pulse { return n.master.Pulse(&n.node) })
	n.master.Start()
}

// settle returns once the master has its vote and the whole catalog.
func (n *masterNode) settle(ctx context.Context) error {
	if err := n.await(ctx); err != nil {
		return err
	}
	for attempt := 0; n.removed.Err() == nil; attempt++ {
		if err := n.catchUp(ctx, attempt); fault.CodeOf(err) != fault.Unreachable {
			return err
		} else if err := rpc.Pause(ctx, master.HeartbeatEvery/5); err != nil {
			return err
		}
	}
	return errRemoved
}

func (n *masterNode) catchUp(ctx context.Context, attempt int) error {
	if addrs := append(n.others(), n.node.Addr); !n.Voter {
		if _, err := protocol.Enlist.Call(ctx, n.caller, addrs[attempt%len(addrs)], &protocol.Nothing{}); err != nil {
			return err
		}
		n.Voter = true
		if err := n.save(); err != nil {
			return err
		}
	}
	state, err := n.master.Log.Read(ctx)
	if wanted := n.options.Service.Replicas; err == nil && wanted != 0 && wanted != state.Replicas {
		err = n.master.Commit(ctx, catalog.Change{SetReplicas: &catalog.SetReplicas{Replicas: wanted}})
	}
	if err != nil {
		return err
	}
	return n.master.AwaitNews(ctx, state.NodesOf(pki.Master))
}

func (n *masterNode) openHTTP() error {
	pages := console.New(console.Config{Master: n.master, Guard: n.gateway.Guard, Files: n.gateway.Files, Names: []string{n.host(), n.options.Listen.Host}})
	n.addPlain(pages.Close)
	return n.monitor(pages, func(ctx context.Context) error {
		if n.master.Leaving.Load() {
			return errors.New("it is stopping")
		} else if _, err := n.master.Log.Read(ctx); err != nil {
			return errors.New("it cannot reach a majority of the masters")
		}
		_, err := n.master.Slaves(ctx)
		return err
	}, func(s monitor.Samples) { s.Master(n.master, n.gateway.Guard) })
}

// admitClients opens the MySQL port, lets Flight SQL in at the node port, and starts the schedules.
func (n *masterNode) admitClients() (Running, error) {
	listen := n.options.Listen
	secure, err := listen.clientsTLS(n.identity)
	if err != nil {
		return Running{}, err
	}
	server, err := mysql.Listen(listen.addr(mysqlPort), n.gateway, secure)
	if err != nil {
		return Running{}, fmt.Errorf("%w; choose another with --port", err)
	}
	n.add(server.Close)
	n.mysql, n.flight = server, flightsql.Serve(n.calls.Guests(secure), n.gateway)
	n.addPlain(n.flight.Close)
	if sort := n.options.Service.Terasort; sort != nil {
		n.addPlain(timetable.Start(n.master, sort))
	}
	return Running{
		MySQL: []string{listen.public(server.Addr())}, Flight: []string{n.node.Addr}, HTTP: []string{n.httpAddr}, Cluster: n.Cluster, Nodes: []Process{n.process()},
	}, nil
}

// drain takes no new statements, but for those of open transactions, and waits for the running ones.
func (n *masterNode) drain(ctx context.Context) {
	n.master.Leaving.Store(true)
	if n.finish(ctx, n.master.Busy); n.mysql != nil {
		ctx, cancel := context.WithTimeout(ctx, lastReplies)
		defer cancel()
		n.finish(ctx, n.mysql.Replying)
		n.flight.Finish(ctx)
	}
}

// lastReplies is how long clients have to take what is left of the replies to statements that have ended.
const lastReplies = 5 * time.Second

// founderID is that of a master that founds a cluster in a folder of its own.
const founderID = "founder"

// RunMaster runs a master in its own folder until ctx ends. A new one with nothing
// to join founds a cluster.
func RunMaster(ctx context.Context, options Options, config Membership, progress Progress) error {
	ctx, alive := follow(ctx, config.Lifeline)
	f, err := openFolder(ctx, options.Dir, pki.Master)
	if err != nil {
		return err
	}
	defer f.Close()
	if first := (pki.Subject{Name: cmp.Or(config.Name, nodeName(pki.Master, 1)), Role: pki.Master, ID: founderID}); !f.made() && len(config.Join) == 0 {
		if err := master.CheckNodeName(first.Name); err != nil {
			return err
		} else if authority, err := found(ctx, f, first, f.dir); err != nil {
			return err
		} else if err := f.issue(authority, first, true); err != nil {
			return err
		}
	}
	n, err := startMaster(ctx, f, options, config)
	if err != nil {
		return unlessStopped(ctx, err)
	}
	n.begin()
	return n.live(ctx, alive, progress, func(ctx context.Context) (err error) {
		var running Running
		if err = n.openHTTP(); err == nil {
			err = n.settle(ctx)
		}
		if err == nil {
			running, err = n.admitClients()
		}
		if err != nil {
			return err
		}
		return announce(ctx, options, n.authority, running, progress)
	}, func(grace context.Context) {
		if n.drain(grace); !errors.Is(context.Cause(ctx), errDrained) {
			handover, cancel := context.WithTimeout(alive, time.Second)
			defer cancel()
			n.master.Log.StepDown(handover)
		}
	})
}
