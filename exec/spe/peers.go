package spe

import (
	"context"
	"slices"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/placement"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/storage/replica"
	"github.com/sphereql/sphere/wire/fault"
)

// peer is a slave of a job. Its context ends when the master gives it up.
type peer struct {
	context.Context
	node   *catalog.Node
	giveUp context.CancelFunc
}

func (j *job) meetPeers() {
	j.peers = make(map[string]peer, len(j.Slaves))
	for _, node := range j.Slaves {
		ctx, cancel := context.WithCancel(j.ctx)
		j.peers[node.Name] = peer{ctx, node, cancel}
	}
}

func (j *job) slave(name string) *catalog.Node { return j.peers[name].node }

// takers are the slaves that may be given copies.
func (j *job) takers() []*catalog.Node {
	return slices.DeleteFunc(slices.Clone(j.Slaves), func(node *catalog.Node) bool {
		return j.peers[node.Name].Err() != nil || slices.Contains(j.Closed, node.Name)
	})
}

// targets ranks the slaves that a new slice may go to, with some to spare.
func (j *job) targets(write *plan.Write, made *catalog.Slice) []*catalog.Node {
	self, takers, limit := j.slave(j.engine.Name), j.takers(), write.Copies.Wanted+replica.Spares
	if write.Homes == nil {
		return append([]*catalog.Node{self}, placement.Order(made.ID, self, takers, limit-1)...)
	}
	held, open := write.Held, map[string]bool{}
	if held == nil && write.Homes.Keeps(self.Name, made) {
		held = []string{self.Name}
	}
	for _, node := range takers {
		open[node.Name] = true
	}
	ranked := write.Homes.Rank(made, held, func(name string) bool { return open[name] }, limit)
	for i, node := range ranked {
		ranked[i] = j.slave(node.Name) // which has its present address
	}
	return ranked
}

// via implements replica.Via.
func (j *job) via(ctx context.Context, slave *catalog.Node, file string, call replica.Call) error {
	limited, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(j.peers[slave.Name], cancel)()
	err := j.reach(limited, slave, file, call)
	if err != nil && limited.Err() != nil && ctx.Err() == nil {
		err = fault.New(fault.Unreachable, "%s has stopped answering", slave.Name)
	}
	if fault.CodeOf(err) == fault.Removed {
		return fault.At(j.engine.Name, fault.New(fault.Unreachable, "%v", err))
	}
	return fault.At(slave.Name, err)
}
