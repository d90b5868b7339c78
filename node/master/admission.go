package master

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/sphereql/sphere/exec/schedule"
	"github.com/sphereql/sphere/wire/pki"
)

const (
	// A query is charged what it reads, but no more than this part of the slaves' memory, since it can spill.
	largestShare = 4
	// smallQuery is the charge, on each slave, of any that reads less. These have a queue of their
	// own, so that a look at a system table or a KILL never waits behind a sort.
	smallQuery = 4 << 20
	leastSmall = 16
)

// queue admits work in the order that it came.
type queue struct {
	mu      sync.Mutex
	used    int64
	waiting []chan struct{}
}

// enter returns once need fits in what room returns, or nothing else is running.
func (q *queue) enter(ctx context.Context, need int64, room func() int64, queued func()) error {
	wake := make(chan struct{}, 1)
	q.mu.Lock()
	defer q.mu.Unlock()
	q.waiting = append(q.waiting, wake)
	defer func() {
		q.waiting = slices.DeleteFunc(q.waiting, func(other chan struct{}) bool { return other == wake })
		q.wakeFirst()
	}()
	for q.waiting[0] != wake || q.used > 0 && q.used+need > room() {
		q.mu.Unlock()
		queued()
		select {
		case <-wake:
		case <-time.After(HeartbeatEvery): // other masters' work may have ended
		case <-ctx.Done():
		}
		if q.mu.Lock(); ctx.Err() != nil {
			return ctx.Err()
		}
	}
	q.used += need
	return nil
}

func (q *queue) wakeFirst() {
	if len(q.waiting) > 0 {
		select {
		case q.waiting[0] <- struct{}{}:
		default:
		}
	}
}

func (q *queue) leave(need int64) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.used -= need
	q.wakeFirst()
}

// Admitted is the memory charged to this master's large queries.
func (m *Master) Admitted() int64 {
	m.large.mu.Lock()
	defer m.large.mu.Unlock()
	return m.large.used
}

// Admit waits until the slaves have room for a query, calling queued if they have none now.
func (m *Master) Admit(ctx context.Context, planned Planned, queued func()) (leave func(), err error) {
	var budget int64
	for _, slave := range planned.Slaves {
		budget += slave.Memory
	}
	small, reads := smallQuery*int64(len(planned.Slaves)), schedule.InputBytes(planned.Query)
	q, need, room := &m.small, int64(1), func() int64 { return max(budget/largestShare/small, leastSmall) }
	if reads > small {
		q, need, room = &m.large, min(reads, budget/largestShare), func() int64 { return budget - m.admittedElsewhere() }
	}
	return func() { q.leave(need) }, q.enter(ctx, need, room, queued)
}

func (m *Master) admittedElsewhere() (bytes int64) {
	for _, node := range m.Log.State().NodesOf(pki.Master) {
		if pulse, _ := m.Roster.pulse(node.Name); pulse != nil && node.Name != m.Name {
			bytes += pulse.Used
		}
	}
	return bytes
}
