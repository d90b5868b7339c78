package spe

import (
	"context"
	"slices"

	"github.com/sphereql/sphere/catalog"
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
