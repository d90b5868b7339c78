package master

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"time"

	"github.com/sphereql/sphere/wire/fault"
)

const (
	// tidyAfter gathers a burst of writes into one round of tidying.
	tidyAfter = time.Second
	// tidyEvery finds what expired, or was left by a master that died.
	tidyEvery = time.Minute
	// lastTidyLimit bounds the round that a closing master still owes.
	lastTidyLimit = 30 * time.Second
)

// keeper compacts and collects in the background.
type keeper struct {
	wanted  chan struct{}
	closing chan struct{}
	cancel  context.CancelFunc
	running sync.WaitGroup
}

func (m *Master) startKeeper() {
	k := &m.keeper
	k.wanted, k.closing = make(chan struct{}, 1), make(chan struct{})
	var ctx context.Context
	ctx, k.cancel = context.WithCancel(context.Background())
	k.running.Go(func() {
		for regular := time.Tick(tidyEvery); ; {
			select {
			case <-k.wanted:
				select {
				case <-time.After(tidyAfter):
				case <-k.closing:
				}
			case <-regular:
				if m.Log.Leader() != m.Name {
					continue
				}
			case <-k.closing:
				if len(k.wanted) == 0 {
					return
				}
			}
			select {
			case <-k.wanted:
			default:
			}
			if err := m.Tidy(ctx); err != nil && ctx.Err() == nil {
				slog.Warn("tidying stopped, and will be tried again", "error", err)
			}
		}
	})
}

// Changed tells the master that slices have been written or let go.
func (m *Master) Changed() {
	select {
	case m.keeper.wanted <- struct{}{}:
	default:
	}
}

// Tidy compacts small slices and deletes those that nothing refers to.
func (m *Master) Tidy(ctx context.Context) (err error) {
	defer fault.Recover(&err)
	return errors.Join(m.compact(ctx), m.collect(ctx))
}

// Close ends the background work. A process that is its own cluster finishes what
// is due, since nobody else will.
func (m *Master) Close() {
	if m.Calls != nil {
		m.keeper.cancel()
	}
	defer time.AfterFunc(lastTidyLimit, m.keeper.cancel).Stop()
	close(m.keeper.closing)
	m.keeper.running.Wait()
	m.keeper.cancel()
}
