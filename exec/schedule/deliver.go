package schedule

import (
	"context"

	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// mostCollected is the largest output that is fetched whole before the client sees any of
// it, so that losing its slave midway loses nothing.
const mostCollected = 64 << 20

// deliver sends the client the next segment's rows, and reports whether they were ready.
func (r *run) deliver(ctx context.Context) (bool, error) {
	if len(r.result) == 0 || r.result[0].report == nil {
		return false, nil
	}
	seg, types := r.result[0], r.job.Query.Exchanges[r.job.Query.Result].Types
	size, emit, collected := seg.total, r.client.Emit, vector.NewBatch(types)
	if seg.delivered = len(r.slaves) == 1 || size.Bytes > mostCollected; !seg.delivered {
		emit = func(b *vector.Batch) error {
			collected.Append(b)
			return nil
		}
	}
	if size.Rows > 0 {
		err := r.executor.Fetch(ctx, share{makersOf(seg), 0, lastBucket}.input(r.job.ID, 0).Pieces, types, emit)
		if fault.CodeOf(err) == fault.Unreachable && !seg.delivered {
			return true, r.lose(seg.slave, err)
		} else if err != nil {
			return true, err
		}
	}
	r.result, r.delivered, seg.delivered = r.result[1:], r.delivered+1, true
	if r.release(releases{}.with(seg)); collected.Rows == 0 {
		return true, nil
	}
	return true, collected.Split(r.client.Emit)
}
