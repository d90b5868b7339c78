// Package memory is a slave's memory budget. Operators reserve from it and
// spill when refused; rows that wait between stages borrow its pages. It knows
// nothing of what the memory holds.
//
// It is exported for SphereQL's own packages and is not a supported API.
package memory

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// mostHeld is the most that one reservation is granted. It keeps a vector's
// 32-bit offsets from overflowing even after its buffers double.
const mostHeld = 1 << 30

// Budget is safe for concurrent use.
type Budget struct {
	// Heavy is the bytes from which a spill is heavy.
	Heavy atomic.Int64

	limit int64
	used  atomic.Int64
	pages pagePool
	// spilled is the bytes on disk for want of memory.
	spilled atomic.Int64
	chores  sync.WaitGroup
}

// NewBudget returns a budget of so many bytes. Close returns its pages.
func NewBudget(limit int64) *Budget {
	b := &Budget{limit: limit}
	b.Heavy.Store(max(limit/2, 1<<30))
	return b
}

// Limit is the budget's size.
func (b *Budget) Limit() int64 { return b.limit }

// Used is the number of bytes reserved, pages included.
func (b *Budget) Used() int64 { return b.used.Load() }

// Share is what one operator may hold however full the budget is, so that it
// makes progress between spills.
func (b *Budget) Share() int {
	return int(min(b.limit/int64(16*runtime.GOMAXPROCS(0)), 64<<20))
}

// Spill counts bytes that go to disk for want of memory, or if negative, that are freed.
func (b *Budget) Spill(bytes int64) { b.spilled.Add(bytes) }

// SpillsHeavily reports whether more is on disk than the kernel is likely to keep to itself.
func (b *Budget) SpillsHeavily() bool { return b.spilled.Load() > b.Heavy.Load() }

// Later frees something without making a query wait. Close waits for it.
func (b *Budget) Later(free func()) { b.chores.Go(free) }

// take reserves n bytes unless that would bring the total above ceiling.
func (b *Budget) take(n, ceiling int64) bool {
	if b.used.Add(n) > ceiling {
		b.used.Add(-n)
		return false
	}
	return true
}

// Reservation is the memory that one operator holds. It is used by one goroutine.
type Reservation struct {
	budget *Budget
	held   int
}

// Reserve returns an empty reservation.
func (b *Budget) Reserve() Reservation { return Reservation{budget: b} }

// Resize asks to hold n bytes in all. When refused, the caller should spill.
func (r *Reservation) Resize(n int) bool {
	if n <= r.held || n <= r.budget.Share() {
		r.Force(n)
		return true
	}
	// The last quarter is for what nobody counts: batches in flight, and buffers
	// that were outgrown and await the garbage collector.
	if n > mostHeld || !r.budget.take(int64(n-r.held), r.budget.limit/4*3) {
		return false
	}
	r.held = n
	return true
}

// Force records that n bytes are held, whether or not they fit.
func (r *Reservation) Force(n int) {
	if n != r.held {
		r.budget.used.Add(int64(n - r.held))
		r.held = n
	}
}

// Release gives everything back.
func (r *Reservation) Release() { r.Force(0) }
