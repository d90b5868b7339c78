package aggregate

import (
	"github.com/sphereql/sphere/exec/memory"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/exec/spool"
	"github.com/sphereql/sphere/wire/vector"
)

const (
	// spillBuckets is how many ways groups that do not fit are divided. A bucket
	// that still does not fit is divided again.
	spillBuckets = 16
	// fewGroups are kept whatever they weigh, since dividing them gains little.
	fewGroups = 2 * spillBuckets
	// cachedGroups is about how many stay in the CPU's caches.
	cachedGroups = 1 << 15
	// mostTallied is how many groups' rows are counted once for all the calls that count them.
	mostTallied = 256
)

// Aggregator is the operator for plan.Aggregate.
type Aggregator struct {
	spec        *plan.Aggregate
	space       *spool.Space
	next        vector.Emit
	reservation memory.Reservation

	bindings     []Binding
	accumulators []Accumulator
	stateTypes   []vector.Type // the keys', then the states'
	grouper      *grouper
	// tally has a batch's rows in each group, while those are few.
	tally []int64

	keys   vector.Batch
	groups []uint32
	args   []*vector.Vector

	// rows counts those since the groups were last let go. sparse is set once a full table has proved to merge few.
	rows   int
	sparse bool

	level   int
	spilled *spool.Spool
	spiller *spool.Writer
}

// New returns an aggregator for batches of the given types.
func New(spec *plan.Aggregate, types []vector.Type, space *spool.Space, next vector.Emit) (*Aggregator, error) {
	a := &Aggregator{spec: spec, space: space, next: next, reservation: space.Budget.Reserve(), level: 1}
	for _, key := range spec.Keys {
		a.stateTypes = append(a.stateTypes, types[key])
	}
	for _, call := range spec.Calls {
		binding, err := BindCall(call)
		if err != nil {
			return nil, err
		}
		a.bindings, a.stateTypes = append(a.bindings, binding), append(a.stateTypes, binding.State...)
	}
	a.reset(false)
	return a, nil
}

// Expect makes room for the groups of so many states, most of which are usually different.
func (a *Aggregator) Expect(states int64) {
	a.grouper.expected = int(min(states, int64(a.space.Budget.Share()/256)))
}

func (a *Aggregator) reset(keepBuffers bool) {
	if keys := len(a.spec.Keys); keepBuffers {
		a.grouper.forget()
	} else {
		a.grouper.free()
		a.grouper = newGrouper(a.stateTypes[:keys], a.spec.Spans, a.space.Budget.Share()/8)
		a.grouper.table.keys.Rows = vector.Bit(keys == 0) // that one group exists even with no rows
	}
	a.rows = 0
	a.grouper.many, a.accumulators = a.spec.Many && a.spec.Phase == plan.Partial, a.accumulators[:0]
	for _, binding := range a.bindings {
		accumulator := binding.New()
		accumulator.Grow(a.grouper.groups())
		a.accumulators = append(a.accumulators, accumulator)
	}
}

// Push takes rows, or states in the final phase.
func (a *Aggregator) Push(b *vector.Batch) (err error) {
	a.keys = vector.Batch{Columns: b.Pick(a.keys.Columns[:0], a.spec.Keys), Rows: b.Rows}
	if a.groups, a.tally = vector.Resize(a.groups, b.Rows), a.tally[:0]; len(a.spec.Keys) > 0 { // else the buffer only ever holds zeros
		a.grouper.find(a.groups, &a.keys)
	}
	a.rows += b.Rows
	states, footprint := b.Columns[min(len(a.spec.Keys), len(b.Columns)):], a.grouper.footprint()
	for i := 0; i < len(a.accumulators) && err == nil; i++ {
		accumulator := a.accumulators[i]
		accumulator.Grow(a.grouper.groups())
		if a.spec.Phase == plan.Final {
			width := len(a.bindings[i].State)
			err, states = accumulator.Merge(a.groups, states[:width]), states[width:]
		} else if a.args = b.Pick(a.args[:0], a.spec.Calls[i].Args); !a.tallied(accumulator) {
			err = accumulator.Add(a.groups, a.args)
		}
		footprint += accumulator.Footprint()
	}
	if err != nil {
		return err
	}
	return a.makeRoom(footprint)
}

// tallied gives a count of all the rows the batch's tally, and reports whether it did.
func (a *Aggregator) tallied(accumulator Accumulator) bool {
	c, counts := accumulator.(*counter)
	if !counts || len(c.counts) > mostTallied || len(a.args) > 0 && a.args[0].HasNulls() {
		return false
	}
	if len(a.tally) == 0 {
		a.tally = vector.GrowZero(a.tally, len(c.counts))
		countRows(a.tally, a.groups)
	}
	for group, rows := range a.tally {
		c.counts[group] += rows
	}
	return true
}

// stale reports whether the older half of many groups has all but stopped getting rows, as when
// the input is clustered by them or hardly any repeat. Keeping them would only cost cache misses.
func (a *Aggregator) stale() bool {
	if a.sparse {
		return a.grouper.groups() >= cachedGroups
	} else if !a.spec.Many || a.grouper.groups() < cachedGroups || len(a.groups) < vector.BatchRows/8 {
		return false
	}
	old, hits := uint32(a.grouper.groups()/2), 0
	for _, group := range a.groups {
		hits += vector.Bit(group < old)
	}
	return 50*hits < len(a.groups)
}

func (a *Aggregator) makeRoom(footprint int) error {
	switch partial := a.spec.Phase == plan.Partial; {
	case partial && footprint > a.space.Budget.Share(): // the final phase will merge them
		a.sparse = a.rows < 3*a.grouper.groups()
		return a.unload(a.next)
	case partial && a.stale():
		defer a.reset(a.grouper.footprint() < a.space.Budget.Share()/8)
		return a.emit(false, a.next)
	case partial || a.grouper.groups() <= fewGroups:
		a.reservation.Force(footprint)
		return nil
	case a.reservation.Resize(footprint):
		return nil
	}
	return a.spill()
}

func (a *Aggregator) spill() error {
	if a.spilled == nil {
		a.spilled = a.space.Spill(a.stateTypes)
		a.spiller = a.spilled.Writer(spillBuckets)
	}
	keys := leadingColumns(len(a.spec.Keys))
	return a.unload(func(b *vector.Batch) error { return a.spiller.DealByHash(b, keys, a.level) })
}

func leadingColumns(n int) []int {
	columns := make([]int, n)
	for i := range columns {
		columns[i] = i
	}
	return columns
}

// unload emits every group's state and starts afresh.
func (a *Aggregator) unload(emit vector.Emit) error {
	err := a.emit(false, emit)
	a.reset(false)
	a.reservation.Release()
	return err
}

func (a *Aggregator) emit(results bool, emit vector.Emit) error {
	keys := len(a.spec.Keys)
	types := a.stateTypes
	if results {
		types = types[:keys:keys]
		for _, binding := range a.bindings {
			types = append(types, binding.Result.Physical())
		}
	}
	out := vector.NewBatch(types)
	for from := 0; from < a.grouper.groups(); from += vector.BatchRows {
		to := min(from+vector.BatchRows, a.grouper.groups())
		for key := range keys {
			a.grouper.window(out.Columns[key], key, from, to)
		}
		rest := out.Columns[keys:]
		for _, column := range rest {
			column.Reset()
		}
		for i, accumulator := range a.accumulators {
			if !results {
				width := len(a.bindings[i].State)
				accumulator.State(from, to, rest[:width])
				rest = rest[width:]
			} else if err := accumulator.Result(from, to, rest[i]); err != nil {
				return err
			}
		}
		out.Rows = to - from
		if err := emit(out); err != nil {
			return err
		}
	}
	return nil
}

// Finish emits every group.
func (a *Aggregator) Finish() error {
	if a.spilled == nil {
		return a.emit(a.spec.Phase != plan.Partial, a.next)
	}
	err := a.spill()
	if err == nil {
		err = a.spiller.Flush()
	}
	a.spiller.Close()
	for bucket := 0; bucket < spillBuckets && err == nil; bucket++ {
		err = a.finishBucket(bucket)
	}
	return err
}

func (a *Aggregator) finishBucket(bucket int) error {
	spec := &plan.Aggregate{Phase: plan.Final, Keys: leadingColumns(len(a.spec.Keys)), Calls: a.spec.Calls}
	part, err := New(spec, a.stateTypes, a.space, a.next)
	if err != nil {
		return err
	}
	defer part.Close()
	part.level = a.level + 1
	if err := new(spool.Reader).Replay(a.space.Context, a.spilled.Blocks(bucket, bucket+1), part.Push); err != nil {
		return err
	}
	return part.Finish()
}

// Close frees everything.
func (a *Aggregator) Close() {
	a.reservation.Release()
	a.grouper.free()
	a.spiller.Close()
	a.spilled.Close()
}
