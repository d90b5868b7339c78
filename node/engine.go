package node

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/node/master"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/node/session"
	"github.com/sphereql/sphere/wire/pki"
)

// Engine is all the nodes of a data folder, in this process.
type Engine struct {
	closers
	Options
	// Master is the first.
	Master *master.Master
	layout *layout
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
	if e.layout, err = openLayout(ctx, options); err != nil {
		return nil, err
	}
	e.add(e.layout.Close)
	if serving || len(e.layout.masters) != 1 || len(e.layout.slaves) != 1 {
		err = e.startAll(ctx)
	} else {
		err = e.embed(ctx, e.layout.masters[0], e.layout.slaves[0])
	}
	return e, err
}

func (e *Engine) embed(ctx context.Context, m, s *folder) error {
	log, err := openLog(&e.closers, m, nil)
	if err == nil && log.State().Nodes[s.Name] == nil {
		_, err = log.Commit(ctx, putNode(localSubject(s, pki.Slave)))
	}
	if err != nil {
		return err
	}
	local, err := openSlave(&e.closers, s, e.Memory, e.Service.Registry)
	if err != nil {
		return err
	}
	e.Master = master.New(master.Config{
		Name: m.Name, Authority: e.layout.authority, Log: log, Roster: master.NewRoster(), Tuning: e.Service.tuning(), Local: local, Registry: e.Service.Registry,
	})
	e.addPlain(e.Master.Close)
	e.Master.Start()
	return nil
}

func (e *Engine) startAll(ctx context.Context) error {
	var slaves closers // they outlive the masters' statements
	e.add(slaves.Close)
	var config Membership
	for _, f := range e.layout.masters {
		n, err := startMaster(ctx, f, e.layout.optionsFor(f, e.Options), config)
		if errors.Is(err, errRemoved) {
			continue
		} else if err != nil {
			return err
		}
		e.add(n.closers.Close)
		e.masters, config.Join = append(e.masters, n), append(slices.Clip(config.Join), n.node.Addr)
		if len(e.masters) == 1 {
			if err := e.startSlaves(ctx, &slaves, config); err != nil {
				return err
			} else if len(e.slaves) == 1 {
				n.master.Local = e.slaves[0].slave
			}
		}
		n.begin()
	}
	return e.settle(ctx)
}

func (e *Engine) startSlaves(ctx context.Context, started *closers, config Membership) error {
	for _, f := range e.layout.slaves {
		options := e.layout.optionsFor(f, e.Options)
		options.Memory = e.Memory.share(len(e.layout.slaves))
		n, err := startSlave(ctx, f, options, config)
		if err != nil {
			return err
		}
		e.slaves = append(e.slaves, n)
		started.add(n.closers.Close)
	}
	return nil
}

// settle leaves out the nodes that turn out to have been removed.
func (e *Engine) settle(ctx context.Context) (failure error) {
	removed := func(err error) bool {
		if !errors.Is(err, errRemoved) {
			failure = cmp.Or(failure, err)
		}
		return err != nil
	}
	e.masters = slices.DeleteFunc(e.masters, func(n *masterNode) bool { return removed(n.settle(ctx)) })
	e.slaves = slices.DeleteFunc(e.slaves, func(n *slaveNode) bool { return removed(n.await(ctx)) })
	if len(e.masters) == 0 {
		return cmp.Or(failure, errRemoved)
	}
	slices.SortStableFunc(e.masters, func(a, b *masterNode) int { return strings.Compare(a.Name, b.Name) })
	e.Master = e.masters[0].master
	return failure
}

// Connect opens a session as root.
func (e *Engine) Connect(ctx context.Context) (client.Conn, error) {
	if len(e.masters) == 0 {
		return session.New(e.Master, session.Client{ID: e.Master.NewID(), Account: catalog.Root, Files: session.Files{Any: true}}), nil
	}
	return dialAsOwner(ctx, e.layout.authority, []string{e.masters[0].node.Addr})
}

// dialAsOwner logs in as root by the cluster's key, whatever root's password has become.
func dialAsOwner(ctx context.Context, authority *pki.Authority, masters []string) (client.Conn, error) {
	return client.Dial(ctx, masters, pki.PinnedTLS(authority.Fingerprint()), func() protocol.Login {
		return protocol.Login{Token: authority.Token(pki.Owner, pki.TicketLife).Secret}
	})
}

// dial reaches the servers that are running on a folder.
func (r Running) dial(ctx context.Context, dir string) (client.Conn, error) {
	for _, p := range r.Nodes {
		for _, folder := range []string{dir, filepath.Join(dir, p.Name)} {
			if authority, err := readPEM(filepath.Join(folder, authorityFile), pki.ParseAuthority); err == nil {
				return dialAsOwner(ctx, authority, r.Flight)
			}
		}
	}
	return nil, fmt.Errorf("%s is in use, and has no master's key that this user can read; reach its cluster with --host", dir)
}

// Serve runs a data folder's nodes in this process, listening, until ctx ends.
func Serve(ctx context.Context, options Options, progress Progress) (err error) {
	e, err := open(ctx, options, true)
	if err != nil {
		return unlessStopped(ctx, err)
	}
	defer func() { err = errors.Join(err, e.Close()) }()
	var running Running
	for _, n := range e.masters {
		if err := n.openHTTP(); err != nil {
			return err
		}
		own, err := n.admitClients()
		if err != nil {
			return err
		}
		running.add(own)
	}
	for _, n := range e.slaves {
		running.Nodes = append(running.Nodes, n.process())
	}
	err = announce(ctx, options, e.layout.authority, running, progress)
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), options.Grace)
	defer cancel()
	for _, n := range slices.Backward(e.masters) {
		n.drain(grace)
	}
	return err
}

// Reach opens a data folder, unless servers are running on it, in which case the engine
// is nil. Either way connect opens sessions as root.
func Reach(ctx context.Context, options Options) (e *Engine, connect func(context.Context) (client.Conn, error), err error) {
	if e, err = Open(ctx, options); err == nil {
		return e, e.Connect, nil
	}
	if running, unread := readJSON[Running](filepath.Join(options.Dir, runningFile)); unread == nil && errors.Is(err, errLocked) {
		return nil, func(ctx context.Context) (client.Conn, error) { return running.dial(ctx, options.Dir) }, nil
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

// Share is Connect for a command that runs for long. Unless servers are running on the folder,
// it serves it on free ports until f returns, so that other commands can reach it.
func Share(ctx context.Context, options Options, f func(client.Conn) error) error {
	serving, stop := context.WithCancel(context.WithoutCancel(ctx))
	said, out := io.Pipe()
	ended := make(chan error, 1)
	options.Listen = Listen{Host: "127.0.0.1"}
	go func() {
		defer out.Close()
		ended <- Serve(serving, options, Progress{out})
	}()
	for lines := bufio.NewScanner(said); lines.Scan() && !strings.HasPrefix(lines.Text(), "ready"); {
	}
	said.Close()
	conn, err := Connect(ctx, options)
	if err == nil {
		err = errors.Join(f(conn), conn.Close())
	}
	stop()
	if failed := <-ended; !errors.Is(failed, errLocked) {
		return cmp.Or(failed, err)
	}
	return err
}

// soleConn closes its engine too.
type soleConn struct {
	client.Conn
	engine *Engine
}

func (c soleConn) Close() error { return errors.Join(c.Conn.Close(), c.engine.Close()) }
