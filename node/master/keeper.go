package master

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"time"

	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/rpc"
)

const (
	// tidyAfter gathers a burst of writes into one round of tidying.
	tidyAfter = time.Second
	// tidyEvery finds what expired, or was left by a master that died.
	tidyEvery = time.Minute
	// lastTidyLimit bounds the round that a closing master still owes.
	lastTidyLimit = 30 * time.Second
	// mostBackoff is the longest that a routine waits after it has failed.
	mostBackoff = 30 * time.Second
)

// keeper does a master's background work.
type keeper struct {
	wanted  chan struct{}
	closing chan struct{}
	ctx     context.Context
	cancel  context.CancelFunc
	// tidier ends before ctx does, and the rest after.
	tidier, rest sync.WaitGroup
}

// Start begins the background work, once Config is final.
func (m *Master) Start() {
	m.keeper.tidier.Go(m.keepTidy)
	m.repeat("repairing", m.repairDamage)
	if m.Calls != nil {
		m.repeat("making copies anew", m.keepCopies())
		m.repeat("mirroring the catalog", m.keepMirrors)
		m.repeat("following the leader", m.keepCurrent)
		m.repeat("copying what is often read", m.keepWarm)
		m.repeat("recording failures", m.keepRecords())
	}
}

// start runs f in the background, or if the master is closing, at once, when all its calls fail quickly.
func (m *Master) start(f func()) {
	m.mu.Lock()
	open := m.keeper.ctx.Err() == nil
	if open {
		m.keeper.rest.Go(f)
	}
	if m.mu.Unlock(); !open {
		f()
	}
}

// repeat runs a routine again and again, resting the longer the more it has to do.
func (m *Master) repeat(what string, routine func(context.Context) error) {
	ctx := m.keeper.ctx
	once := func() (err error) {
		defer fault.Recover(&err)
		return routine(ctx)
	}
	m.start(func() {
		for rest := HeartbeatEvery; rpc.Pause(ctx, rest) == nil; {
			began := time.Now()
			if err := once(); err == nil {
				rest = min(HeartbeatEvery+10*time.Since(began), silenceLimit)
			} else if rest = min(2*rest, mostBackoff); ctx.Err() == nil {
				slog.Warn(what+" stopped, and will be tried again", "error", err)
			}
		}
	})
}

func (m *Master) keepTidy() {
	k := &m.keeper
	for regular, took := time.Tick(tidyEvery), time.Duration(0); ; {
		select {
		case <-k.wanted:
			select {
			case <-time.After(min(tidyAfter+4*took, tidyEvery)): // a large catalog takes long to go through
			case <-k.closing:
			}
		case <-regular:
			if m.Log.Leader() != m.Name {
				continue
			}
		case <-k.closing:
			if len(k.wanted) == 0 || k.ctx.Err() != nil {
				return
			}
		}
		select {
		case <-k.wanted:
		default:
		}
		began := time.Now()
		err := m.Tidy(k.ctx)
		if took = max(time.Since(began)-tidyAfter, 0); err != nil && k.ctx.Err() == nil {
			slog.Warn("tidying stopped, and will be tried again", "error", err)
		}
	}
}

// Changed tells the master that slices have been written or let go.
func (m *Master) Changed() {
	select {
	case m.keeper.wanted <- struct{}{}:
	default:
	}
}

// Tidy compacts small slices, refreshes materialised views, and deletes the files that nothing refers to.
func (m *Master) Tidy(ctx context.Context) (err error) {
	defer fault.Recover(&err)
	return errors.Join(m.compact(ctx), m.refreshViews(ctx), m.Collect(ctx))
}

// Close ends the background work. A process that is its own cluster finishes what
// is due, since nobody else will.
func (m *Master) Close() {
	k := &m.keeper
	if m.Calls != nil {
		k.cancel()
	}
	defer time.AfterFunc(lastTidyLimit, k.cancel).Stop()
	close(k.closing)
	k.tidier.Wait()
	m.mu.Lock()
	k.cancel()
	m.mu.Unlock()
	k.rest.Wait()
}
