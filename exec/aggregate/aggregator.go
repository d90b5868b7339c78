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
	table        table
	direct       direct

	keys   vector.Batch
	groups []uint32
	args   []*vector.Vector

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
	a.table.keys = vector.NewBatch(a.stateTypes)
	a.direct = direct{spans: spec.Spans, most: space.Budget.Share() / 8, keys: vector.NewBatch(a.stateTypes)}
	for _, call := range spec.Calls {
		binding, err := BindCall(call)
		if err != nil {
			return nil, err
		}
		a.bindings, a.stateTypes = append(a.bindings, binding), append(a.stateTypes, binding.State...)
	}
	a.reset()
	return a, nil
}

func (a *Aggregator) reset() {
	a.table.reset()
	a.direct.groups, a.accumulators = a.direct.groups[:0], a.accumulators[:0]
	if len(a.spec.Keys) == 0 {
		a.table.keys.Rows = 1 // the one group exists even with no rows
	}
	for _, binding := range a.bindings {
		accumulator := binding.New()
		accumulator.Grow(a.table.keys.Rows)
		a.accumulators = append(a.accumulators, accumulator)
	}
}

func (a *Aggregator) group(b *vector.Batch) error {
	a.keys = vector.Batch{Columns: b.Pick(a.keys.Columns[:0], a.spec.Keys), Rows: b.Rows}
	a.groups = vector.Resize(a.groups, b.Rows)
	switch {
	case len(a.spec.Keys) == 0: // the buffer only ever holds zeros
	case a.direct.prepare(&a.keys):
		return a.direct.find(a.groups, &a.keys, &a.table)
	default:
		a.table.find(a.groups, &a.keys)
	}
	return nil
}

// Push takes rows, or states in the final phase.
func (a *Aggregator) Push(b *vector.Batch) error {
	err := a.group(b)
	states, footprint := b.Columns[min(len(a.spec.Keys), len(b.Columns)):], a.table.footprint()+4*cap(a.direct.groups)
	for i := 0; i < len(a.accumulators) && err == nil; i++ {
		accumulator := a.accumulators[i]
		accumulator.Grow(a.table.keys.Rows)
		if a.spec.Phase == plan.Final {
			width := len(a.bindings[i].State)
			err, states = accumulator.Merge(a.groups, states[:width]), states[width:]
		} else {
			a.args = b.Pick(a.args[:0], a.spec.Calls[i].Args)
			err = accumulator.Add(a.groups, a.args)
		}
		footprint += accumulator.Footprint()
	}
	if err != nil {
		return err
	}
	return a.makeRoom(footprint)
}

func (a *Aggregator) makeRoom(footprint int) error {
	switch partial := a.spec.Phase == plan.Partial; {
	case partial && footprint > a.space.Budget.Share(): // the final phase will merge them
		return a.unload(a.next)
	case partial || a.table.keys.Rows <= fewGroups:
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
	a.table = table{keys: vector.NewBatch(a.table.keys.Types())}
	a.reset()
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
	for from := 0; from < a.table.keys.Rows; from += vector.BatchRows {
		to := min(from+vector.BatchRows, a.table.keys.Rows)
		for i, key := range a.table.keys.Columns {
			*out.Columns[i] = key.Window(from, to)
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
	a.spiller.Close()
	a.spilled.Close()
}
