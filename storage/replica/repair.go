package replica

import (
	"context"
	"io"
	"log/slog"
	"sync"
	"time"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/storage/store"
)

// Repair sees to it that the store has a good copy of a slice, and reports whether it had
// to fetch one. All repairs together take no more than rate bytes a second.
func (c *Copier) Repair(ctx context.Context, id catalog.SliceID, holders []*catalog.Node, rate int64, via Via) (fetched bool, err error) {
	before := c.Store.Stamp(id)
	_, damage := c.Store.Check(id)
	if damage == nil || len(holders) == 0 {
		return false, damage
	}
	slow := func(w io.Writer) io.Writer { return throttled{ctx, w, &c.pace, rate} }
	return true, c.fetch(ctx, id, holders, via, slow, func(pending *store.Pending, handle *store.Handle) error {
		if handle.Release(); c.Store.Stamp(id) != before && before == (store.Stamp{}) { // another repair was quicker
			pending.Abort()
			return nil
		} else if before != (store.Stamp{}) {
			slog.Warn("replacing a damaged copy, which is kept", "slice", id.String(), "damage", damage)
		}
		if err := c.Store.KeepDamaged(id); err != nil {
			pending.Abort()
			return err
		}
		return pending.Commit()
	})
}

// pace is when the bytes so far will have been paid for.
type pace struct {
	mu   sync.Mutex
	paid time.Time
}

type throttled struct {
	ctx  context.Context
	w    io.Writer
	pace *pace
	rate int64
}

func (t throttled) Write(data []byte) (int, error) {
	const burst = 50 * time.Millisecond // makes up for sleeping too long
	t.pace.mu.Lock()
	owed := max(time.Until(t.pace.paid), -burst) + time.Duration(int64(len(data))*int64(time.Second)/t.rate)
	t.pace.paid = time.Now().Add(owed)
	t.pace.mu.Unlock()
	select {
	case <-time.After(owed):
		return t.w.Write(data)
	case <-t.ctx.Done():
		return 0, t.ctx.Err()
	}
}
