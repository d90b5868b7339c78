package node

import (
	"context"
	"errors"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/sphereql/sphere/node/master"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/pki"
	"github.com/sphereql/sphere/wire/rpc"
)

// beatLimit is how long a master has to answer a heartbeat.
const beatLimit = 4 * master.HeartbeatEvery

var errRemoved = errors.New("the node has been removed from the cluster")

// echo is what came of one heartbeat. Addresses is nil if it failed.
type echo struct {
	addr string
	*protocol.Addresses
	err error
}

func (m *member) masterAddrs() []string {
	return slices.Compact(slices.Sorted(slices.Values(slices.AppendSeq(slices.Clone(m.seeds), maps.Values(m.roster.Masters())))))
}

// keepBeating calls each master on its own, so that one that is frozen delays no other.
func (m *member) keepBeating(ctx context.Context, pulse func() *protocol.Pulse) {
	caller := rpc.NewClient(pki.RequireRole(m.identity.ClientTLS(), pki.Master))
	defer caller.Close()
	var calls sync.WaitGroup
	defer calls.Wait()
	echoes, waiting, latest := make(chan echo), map[string]bool{}, map[string]echo{}
	saved, every, due := m.roster.Masters(), master.HeartbeatEvery/10, time.NewTimer(0)
	defer due.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-m.beatNow:
			due.Reset(0)
		case <-due.C:
			due.Reset(every)
			addrs, now := m.masterAddrs(), pulse()
			maps.DeleteFunc(latest, func(addr string, _ echo) bool { return !slices.Contains(addrs, addr) })
			for _, addr := range addrs {
				if !waiting[addr] {
					waiting[addr] = true
					calls.Go(func() { beat(ctx, caller, addr, now, echoes) })
				}
			}
		case e := <-echoes:
			if code := fault.CodeOf(e.err); e.err != nil && code != fault.Unreachable && (latest[e.addr].err == nil || code != fault.CodeOf(latest[e.addr].err)) {
				slog.Warn("a master refused the heartbeat", "node", m.Name, "master", e.addr, "why", e.err)
			}
			delete(waiting, e.addr)
			if latest[e.addr] = e; m.hear(e, latest) && every != master.HeartbeatEvery {
				every = master.HeartbeatEvery
				close(m.recognised)
			}
			if known := m.roster.Masters(); !maps.Equal(saved, known) {
				if err := writeJSON(m.path(mastersFile), known); err != nil {
					slog.Warn("the masters' addresses were not saved", "error", err)
				}
				saved = known
			}
		}
	}
}

func beat(ctx context.Context, caller *rpc.Client, addr string, pulse *protocol.Pulse, echoes chan<- echo) {
	limited, cancel := context.WithTimeout(ctx, beatLimit)
	defer cancel()
	e := echo{addr: addr}
	if e.Addresses, e.err = protocol.Heartbeat.Call(limited, caller, addr, pulse); e.err != nil && limited.Err() != nil {
		e.err = rpc.Unreachable(addr, "it took too long")
	}
	select {
	case echoes <- e:
	case <-ctx.Done():
	}
}

// hear reports whether the catalog has this node as it is, and every master has been called.
func (m *member) hear(e echo, latest map[string]echo) (settled bool) {
	if fault.CodeOf(e.err) == fault.Removed {
		m.remove()
	} else if e.err == nil {
		m.roster.Learn(e.Masters)
		m.identity.Revoke(e.Revoked)
		m.gate.SetClock(time.UnixMicro(e.Now))
		m.lastHeard.Store(time.Now().UnixNano())
	}
	named := map[string]string{}
	for _, other := range latest {
		if other.err == nil {
			maps.Copy(named, other.Masters)
			settled = settled || other.Recorded
		}
	}
	if settled {
		m.roster.Keep(named)
	}
	return settled && !slices.ContainsFunc(m.masterAddrs(), func(addr string) bool { return latest[addr].addr == "" })
}

// await returns once the cluster knows the node.
func (m *member) await(ctx context.Context) error {
	for {
		select {
		case <-m.recognised:
			return nil
		case <-m.removed.Done():
			return errRemoved
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(10 * time.Second):
			slog.Warn("still waiting for a majority of the masters", "node", m.Name, "masters", m.masterAddrs())
		}
	}
}
