package aggregate

import (
	"math"

	"github.com/sphereql/sphere/exec/memory"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/exec/sort"
	"github.com/sphereql/sphere/exec/spool"
	"github.com/sphereql/sphere/wire/vector"
)

// Leaders is the operator for plan.Leaders. It gives up once it holds all that it may.
type Leaders struct {
	spec        *plan.Leaders
	next        vector.Emit
	share       int
	reservation memory.Reservation

	grouper *grouper
	// best has the least prefixes that each group has had, in order.
	best []uint64

	keys           vector.Batch
	prefixes       []uint64
	groups, passed []uint32
	out            *vector.Batch
}

// NewLeaders returns an operator for batches of the given types.
func NewLeaders(spec *plan.Leaders, types []vector.Type, space *spool.Space, next vector.Emit) *Leaders {
	var keys []vector.Type
	for _, key := range spec.Keys {
		keys = append(keys, types[key])
	}
	share := space.Budget.Share()
	return &Leaders{spec: spec, next: next, share: share, reservation: space.Budget.Reserve(), grouper: newGrouper(keys, nil, share/8), out: vector.NewBatch(types)}
}

// Push passes on the rows that may lead.
func (l *Leaders) Push(b *vector.Batch) error {
	if l.grouper == nil {
		return l.next(b)
	}
	l.keys = vector.Batch{Columns: b.Pick(l.keys.Columns[:0], l.spec.Keys), Rows: b.Rows}
	l.groups, l.prefixes, l.passed = vector.Resize(l.groups, b.Rows), sort.Prefixes(l.prefixes, b, l.spec.Order), l.passed[:0]
	l.grouper.find(l.groups, &l.keys)
	count, had := l.spec.Count, len(l.best)
	l.best = vector.Grow(l.best, count*l.grouper.groups()-had)
	for i := had; i < len(l.best); i++ {
		l.best[i] = math.MaxUint64
	}
	for row, prefix := range l.prefixes {
		best, at := l.best[int(l.groups[row])*count:][:count], count-1
		if prefix > best[at] {
			continue
		}
		for ; at > 0 && best[at-1] > prefix; at-- {
			best[at] = best[at-1]
		}
		best[at], l.passed = prefix, append(l.passed, uint32(row))
	}
	if size := l.grouper.footprint() + 8*cap(l.best); size > l.share {
		l.Close()
	} else {
		l.reservation.Force(size)
	}
	l.out.Take(b, l.passed)
	return l.next(l.out)
}

// Finish has nothing to emit.
func (l *Leaders) Finish() error { return nil }

// Close frees everything.
func (l *Leaders) Close() {
	l.grouper, l.best = nil, nil
	l.reservation.Release()
}
