package node

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"time"

	"github.com/sphereql/sphere/exec/memory"
	"github.com/sphereql/sphere/node/monitor"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/node/slave"
	"github.com/sphereql/sphere/udf/host"
	"github.com/sphereql/sphere/wire/pki"
)

// LeastMemory is the smallest budget that a user can ask for.
const LeastMemory = 16 << 20

// fallbackMemory is assumed of a machine that will not say.
const fallbackMemory = 4 << 30

// Memory is a slave's budget.
type Memory struct {
	// Bytes defaults to three quarters of the machine's.
	Bytes int64
	// Whole says that the process exists to run this slave, so the garbage collector
	// may be tuned for it.
	Whole bool
}

// share is the budget of each of so many slaves that have only this between them.
func (m Memory) share(slaves int) Memory {
	if m.Bytes == 0 {
		m.Bytes = machineMemory() / 4 * 3
	}
	return Memory{m.Bytes / int64(slaves), m.Whole && slaves == 1}
}

func openSlave(c *closers, f *folder, config Memory, registry *host.Registry) (*slave.Slave, error) {
	budget := memory.NewBudget(config.share(1).Bytes)
	if c.addPlain(budget.Close); config.Whole {
		budget.GovernHeap()
		if os.Getenv("GOGC") == "" {
			debug.SetGCPercent(300)
		}
	}
	s, err := slave.Open(f.dir, f.Name, budget, registry)
	if err == nil {
		c.addPlain(s.Close)
	}
	return s, err
}

// slaveNode is a slave on the network.
type slaveNode struct {
	member
	slave *slave.Slave
}

func startSlave(ctx context.Context, f *folder, options Options, config Membership) (_ *slaveNode, err error) {
	n := &slaveNode{member: member{folder: f, options: options}}
	defer n.onFailure(&err)
	if err := n.start(ctx, pki.Slave, config); err != nil {
		return nil, err
	}
	if len(n.masterAddrs()) == 0 {
		return nil, fmt.Errorf("%s knows of no master; give it --join", n.Name)
	}
	if n.slave, err = openSlave(&n.closers, f, options.Memory, options.Service.Registry); err != nil {
		return nil, err
	}
	n.slave.Serve(n.calls, n.streams, slave.Network{Self: &n.node, Calls: n.caller, Streams: n.streamer, Gate: n.gate})
	n.add(n.disconnect) // before the store closes
	n.serve(n.identity.Screen, n.pulse)
	return n, nil
}

func (n *slaveNode) pulse() *protocol.Pulse { return n.slave.Pulse(n.node) }

func (n *slaveNode) ready(context.Context) error {
	if n.slave.Leaving.Load() {
		return errors.New("it is stopping")
	} else if time.Since(time.Unix(0, n.lastHeard.Load())) > 2*beatLimit {
		return errors.New("no master answers")
	}
	return nil
}

// RunSlave runs a slave in its own folder until ctx ends.
func RunSlave(ctx context.Context, options Options, config Membership, progress Progress) error {
	ctx, alive := follow(ctx, config.Lifeline)
	f, err := openFolder(ctx, options.Dir, pki.Slave)
	if err != nil {
		return err
	}
	defer f.Close()
	n, err := startSlave(ctx, f, options, config)
	if err != nil {
		return unlessStopped(ctx, err)
	}
	return n.live(ctx, alive, progress, func(ctx context.Context) error {
		if err := n.monitor(nil, n.ready, func(s monitor.Samples) { s.Slave(n.pulse()) }); err != nil {
			return err
		} else if err := n.await(ctx); err != nil {
			return err
		}
		return announce(ctx, options, nil, Running{Cluster: n.Cluster, Nodes: []Process{n.process()}}, progress)
	}, func(grace context.Context) {
		n.slave.Leaving.Store(true)
		n.finish(grace, func() bool { return n.slave.Jobs() > 0 })
	})
}
