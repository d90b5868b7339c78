package node

import (
	"context"
	"errors"
	"path/filepath"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/node/master"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/node/session"
	"github.com/sphereql/sphere/wire/pki"
)

// Options describe the nodes of a data folder.
type Options struct {
	Dir string
	// Masters and Slaves are the least numbers of nodes. A folder keeps all that it has.
	Masters, Slaves int
	Memory          Memory
	Service         Service
	Listen          Listen
}

func (o Options) count(role pki.Role) int {
	return max(1, countNodes(o.Dir, role), map[pki.Role]int{pki.Master: o.Masters, pki.Slave: o.Slaves}[role])
}

// Engine is all the nodes of a data folder, in this process.
type Engine struct {
	closers
	Options
	// Master is the first.
	Master *master.Master
	// masters and slaves are empty if there is one of each and no sockets.
	masters []*masterNode
	slaves  []*slaveNode
}

// Open opens a data folder, making it if need be. One master and one slave work
// with no sockets; any more talk over loopback.
func Open(ctx context.Context, options Options) (*Engine, error) {
	options.Service.anyFile = true
	return open(ctx, options, false)
}

func open(ctx context.Context, options Options, serving bool) (_ *Engine, err error) {
	e := &Engine{Options: options}
	defer e.onFailure(&err)
	held, err := lock(ctx, e.Dir)
	if err != nil {
		return nil, err
	}
	e.add(held.Close)
	m, s, err := firstNodes(ctx, e.Dir)
	if err != nil {
		return nil, err
	}
	if serving || e.count(pki.Master) > 1 || e.count(pki.Slave) > 1 {
		err = e.startAll(ctx, m, s)
	} else {
		err = e.embed(m, s)
	}
	return e, err
}

func (e *Engine) embed(m, s *folder) error {
	e.add(m.Close)
	e.add(s.Close)
	log, err := openLog(&e.closers, m, nil)
	if err != nil {
		return err
	}
	local, err := openSlave(&e.closers, s, e.Memory, e.Service.Registry)
	if err != nil {
		return err
	}
	e.Master = master.New(master.Config{Name: m.Name, Log: log, Roster: master.NewRoster(), Tuning: e.Service.tuning(), Local: local, Registry: e.Service.Registry})
	e.addPlain(e.Master.Close)
	return nil
}

// membership is that of a data folder's node. Only the first master has fixed ports.
func (o Options) membership(role pki.Role, number int, join []string) Membership {
	config := Membership{Name: nodeName(role, number), Join: join, Listen: o.Listen}
	config.Token, _ = readSecret(filepath.Join(o.Dir, tokenFile(role))) // only a new node needs it, and says so
	if role != pki.Master || number > 1 {
		config.Listen.Port = 0
	}
	return config
}

func (e *Engine) startAll(ctx context.Context, m, s *folder) error {
	first, err := startMaster(ctx, m, e.membership(pki.Master, 1, nil), e.Service)
	if err != nil {
		return errors.Join(err, s.Close())
	}
	var slaves closers // they outlive the masters' statements
	e.add(slaves.Close)
	e.add(first.closers.Close)
	e.Master, e.masters = first.master, []*masterNode{first}
	join, budget := []string{first.node.Addr}, e.Memory.share(e.count(pki.Slave))
	addSlave := func(f *folder, number int) error {
		n, err := startSlave(ctx, f, e.membership(pki.Slave, number, join), budget, e.Service.Registry)
		if err == nil {
			e.slaves = append(e.slaves, n)
			slaves.add(n.closers.Close)
		}
		return err
	}
	if err := addSlave(s, 1); err != nil {
		return err
	}
	if e.count(pki.Slave) == 1 {
		first.master.Local = e.slaves[0].slave
	}
	first.begin()
	for number := 2; number <= e.count(pki.Master); number++ {
		f, err := openFolder(ctx, filepath.Join(e.Dir, nodeName(pki.Master, number)), pki.Master)
		if err != nil {
			return err
		}
		n, err := startMaster(ctx, f, e.membership(pki.Master, number, join), e.Service)
		if err != nil {
			return err
		}
		e.masters = append(e.masters, n)
		e.add(n.closers.Close)
		n.begin()
	}
	for number := 2; number <= e.count(pki.Slave); number++ {
		f, err := openFolder(ctx, filepath.Join(e.Dir, nodeName(pki.Slave, number)), pki.Slave)
		if err == nil {
			err = addSlave(f, number)
		}
		if err != nil {
			return err
		}
	}
	return e.settle(ctx)
}

func (e *Engine) settle(ctx context.Context) error {
	for _, n := range e.masters {
		if err := n.settle(ctx); err != nil {
			return err
		}
	}
	for _, n := range e.slaves {
		if err := n.await(ctx); err != nil {
			return err
		}
	}
	return nil
}

// Connect opens a session as root.
func (e *Engine) Connect(ctx context.Context) (client.Conn, error) {
	if len(e.masters) == 0 {
		return session.New(e.Master, catalog.RootUser, session.Files{Any: true}), nil
	}
	return dialAsRoot(ctx, e.Dir, Running{Flight: []string{e.masters[0].node.Addr}, Cluster: e.masters[0].Cluster})
}

func dialAsRoot(ctx context.Context, dir string, running Running) (client.Conn, error) {
	password, err := readSecret(filepath.Join(dir, passwordFile))
	if err != nil {
		return nil, err
	}
	return client.Dial(ctx, running.Flight, pki.PinnedTLS(running.Cluster), protocol.Login{User: catalog.RootUser, Password: password})
}

// Serve runs a data folder's nodes in this process, listening, until ctx ends.
func Serve(ctx context.Context, options Options, progress Progress) error {
	e, err := open(ctx, options, true)
	if err != nil {
		return unlessStopped(ctx, err)
	}
	var running Running
	for _, n := range e.masters {
		own, err := n.admitClients()
		if err != nil {
			return errors.Join(err, e.Close())
		}
		running.add(own)
	}
	for _, n := range e.slaves {
		running.Nodes = append(running.Nodes, n.process())
	}
	return errors.Join(announce(ctx, e.Dir, running, progress), e.Close())
}

// Reach opens a data folder, unless servers are running on it, in which case the engine
// is nil. Either way connect opens sessions as root.
func Reach(ctx context.Context, options Options) (e *Engine, connect func(context.Context) (client.Conn, error), err error) {
	if e, err = Open(ctx, options); err == nil {
		return e, e.Connect, nil
	}
	if running, unread := readJSON[Running](filepath.Join(options.Dir, runningFile)); unread == nil && errors.Is(err, errLocked) {
		return nil, func(ctx context.Context) (client.Conn, error) { return dialAsRoot(ctx, options.Dir, running) }, nil
	}
	return nil, nil, err
}

// Connect reaches a data folder for as long as one connection lasts.
func Connect(ctx context.Context, options Options) (client.Conn, error) {
	e, connect, err := Reach(ctx, options)
	if err != nil {
		return nil, err
	}
	conn, err := connect(ctx)
	switch {
	case e == nil:
		return conn, err
	case err != nil:
		return nil, errors.Join(err, e.Close())
	}
	return soleConn{conn, e}, nil
}

// soleConn closes its engine too.
type soleConn struct {
	client.Conn
	engine *Engine
}

func (c soleConn) Close() error { return errors.Join(c.Conn.Close(), c.engine.Close()) }
