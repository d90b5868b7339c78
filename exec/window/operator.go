package window

import (
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/exec/spool"
	"github.com/sphereql/sphere/wire/vector"
)

// Operator is the operator for plan.Window.
type Operator struct {
	spec *plan.Window
	next vector.Emit

	store     *store
	place     place
	functions []function
	sight     sight // of all the functions together
	// direct is set when no call reads a column or looks ahead, so that batches
	// pass through without being copied.
	direct bool

	changes changes
	emitted int

	columns []cursor
	views   *vector.Batch
	results []*vector.Vector
	out     vector.Batch
}

// New returns an operator for batches of the given types.
func New(spec *plan.Window, types []vector.Type, space *spool.Space, next vector.Emit) (*Operator, error) {
	o := &Operator{spec: spec, next: next, store: newStore(types, space), views: vector.NewBatch(types), direct: true}
	for _, call := range spec.Calls {
		bound, err := bind(site{AggregateCall: call, order: spec.Order, store: o.store})
		if err != nil {
			return nil, err
		}
		o.functions, o.results = append(o.functions, bound.function), append(o.results, vector.New(bound.result))
		o.sight = o.sight.union(bound.sight)
		o.direct = o.direct && len(call.Args) == 0 && bound.sight.ahead == 0 && !bound.sight.laterPeers
	}
	for column := range types {
		o.columns = append(o.columns, o.store.cursor(column))
	}
	return o, nil
}

// Push takes rows, and emits those whose results can no longer change.
func (o *Operator) Push(b *vector.Batch) error { return b.Split(o.push) }

func (o *Operator) push(b *vector.Batch) error {
	o.markBoundaries(b)
	if o.direct {
		return o.emit(b)
	}
	o.store.append(b)
	ready := o.store.rows - o.sight.ahead
	if o.sight.laterPeers {
		ready = min(ready, o.place.peers.last)
	}
	ready = max(ready, o.place.partitions.last)
	if o.store.rows-ready < pageRows {
		ready &^= pageMask // the rest of the page will be ready soon, and full batches are faster
	}
	if err := o.emitUpTo(ready); err != nil {
		return err
	}
	o.store.dropBefore(max(o.emitted-o.sight.behind, o.place.partitions.startOf(o.emitted)))
	return o.store.makeRoom()
}

func (o *Operator) markBoundaries(b *vector.Batch) {
	o.changes.begin(b.Rows)
	for _, column := range o.spec.Partition {
		o.changes.mark(b.Columns[column])
	}
	o.place.partitions.add(o.changes.flags)
	if o.sight.peers {
		for _, key := range o.spec.Order {
			o.changes.mark(b.Columns[key.Column])
		}
		o.place.peers.add(o.changes.flags)
	}
}

// Finish emits the remaining rows.
func (o *Operator) Finish() error { return o.emitUpTo(o.store.rows) }

func (o *Operator) emitUpTo(end int) error {
	for o.emitted < end {
		if err := o.store.space.Context.Err(); err != nil {
			return err
		}
		o.views.Rows = min(end, pageEnd(o.emitted)) - o.emitted
		for i := range o.columns {
			*o.views.Columns[i] = o.columns[i].view(o.emitted, o.views.Rows)
		}
		if err := o.emit(o.views); err != nil {
			return err
		}
	}
	return nil
}

// emit passes on the next rows, with their results.
func (o *Operator) emit(b *vector.Batch) error {
	o.place.moveTo(o.emitted, b, o.sight.peers)
	for i, f := range o.functions {
		o.results[i].Reset()
		o.store.fail(f.compute(&o.place, o.results[i]))
	}
	if o.store.err != nil {
		return o.store.err
	}
	o.emitted += b.Rows
	o.out = vector.Batch{Columns: append(append(o.out.Columns[:0], b.Columns...), o.results...), Rows: b.Rows}
	return o.next(&o.out)
}

// Close frees everything.
func (o *Operator) Close() { o.store.close() }
