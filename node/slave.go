package node

import (
	"context"
	"fmt"
	"os"
	"runtime/debug"

	"github.com/sphereql/sphere/exec/memory"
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

// startSlave takes over the folder.
func startSlave(ctx context.Context, f *folder, config Membership, budget Memory, registry *host.Registry) (_ *slaveNode, err error) {
	n := &slaveNode{member: member{folder: f}}
	n.add(f.Close)
	defer n.onFailure(&err)
	if err := n.start(ctx, pki.Slave, config); err != nil {
		return nil, err
	}
	if len(n.seeds)+len(n.roster.Masters()) == 0 {
		return nil, fmt.Errorf("%s knows of no master; give it --join", n.Name)
	}
	if n.slave, err = openSlave(&n.closers, f, budget, registry); err != nil {
		return nil, err
	}
	n.slave.Serve(n.calls, n.streams, n.streamer)
	n.add(n.disconnect) // before the store closes
	n.serve(func() *protocol.Pulse { return n.slave.Pulse(n.node) })
	return n, nil
}

// RunSlave runs a slave in its own folder until ctx ends.
func RunSlave(ctx context.Context, dir string, config Membership, budget Memory, progress Progress) error {
	f, err := openFolder(ctx, dir, pki.Slave)
	if err != nil {
		return err
	}
	n, err := startSlave(ctx, f, config, budget, nil)
	if err != nil {
		return err
	}
	if progress.listening(n.node.Addr); n.await(ctx) == nil {
		progress.ready(fmt.Sprintf("%s at %s", n.Name, n.node.Addr))
	}
	<-ctx.Done()
	return n.closers.Close()
}
