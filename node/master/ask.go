package master

import (
	"context"
	"sync"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/node/slave"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/rpc"
)

// call makes a call on a node, for as long as that is alive.
func call[Req, Resp any](ctx context.Context, m *Master, node *catalog.Node, method rpc.Method[Req, Resp], request *Req) (*Resp, error) {
	return whileAlive(ctx, m, node, func(ctx context.Context, addr string) (*Resp, error) { return method.Call(ctx, m.Calls, addr, request) })
}

func whileAlive[Resp any](ctx context.Context, m *Master, node *catalog.Node, f func(ctx context.Context, addr string) (*Resp, error)) (*Resp, error) {
	silent := fault.New(fault.Unreachable, "%s is not answering", node.Name)
	pulse := m.Pulse(node)
	if pulse == nil || m.Calls == nil {
		return nil, silent
	}
	limited, cancel := context.WithCancel(ctx)
	var watcher sync.WaitGroup
	defer watcher.Wait()
	defer cancel()
	watcher.Go(func() {
		for rpc.Pause(limited, HeartbeatEvery) == nil && m.Pulse(node) != nil {
		}
		cancel()
	})
	answer, err := f(limited, pulse.Node.Addr)
	if err != nil && limited.Err() != nil && ctx.Err() == nil {
		err = silent
	}
	return answer, err
}

// ask is call for a slave, which may be the one in this process.
func ask[Req, Resp any](ctx context.Context, m *Master, node *catalog.Node, method rpc.Method[Req, Resp],
	local func(*slave.Slave, context.Context, *Req) (*Resp, error), request *Req,
) (*Resp, error) {
	if m.isLocal(node.Name) {
		return local(m.Local, ctx, request)
	}
	return call(ctx, m, node, method, request)
}

// atOnce runs f on all the items together, and returns each one's outcome.
func atOnce[Item, Result any](items []Item, f func(Item) (Result, error)) ([]Result, []error) {
	results, failures := make([]Result, len(items)), make([]error, len(items))
	var running sync.WaitGroup
	for i, item := range items {
		running.Go(func() {
			defer fault.Recover(&failures[i])
			results[i], failures[i] = f(item)
		})
	}
	running.Wait()
	return results, failures
}
