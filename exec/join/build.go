package join

import (
	"sync"

	"github.com/sphereql/sphere/exec/memory"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/exec/spool"
	"github.com/sphereql/sphere/wire/vector"
)

const (
	mostPartitions = 256
	// partitionLevel makes spilled partitions independent of an exchange's buckets.
	partitionLevel = 1
)

// Build is a join's right side: a table if it fits in memory, else partitions
// on disk. Any number of tasks may probe it at once.
type Build struct {
	spec        *plan.Join
	types       []vector.Type
	reservation memory.Reservation

	table      *table
	spilled    *spool.Spool
	partitions int

	filtering   sync.Mutex
	filters     []*Filter // by column
	filterBytes int
}

// NewBuild reads a right side of known size. The caller must Close the result.
func NewBuild(spec *plan.Join, types []vector.Type, size plan.Size, space *spool.Space, read func(vector.Emit) error) (*Build, error) {
	b := &Build{spec: spec, types: types, reservation: space.Budget.Reserve(), filters: make([]*Filter, len(types))}
	var err error
	if need := int(size.Bytes + indexBytes*size.Rows); b.reservation.Resize(need) {
		err = b.load(size, space, read)
	} else {
		b.partitions = min(need/space.Budget.Share()+1, mostPartitions)
		err = b.spill(space, read)
	}
	if err != nil {
		b.Close()
		return nil, err
	}
	return b, nil
}

func (b *Build) load(size plan.Size, space *spool.Space, read func(vector.Emit) error) error {
	rows := vector.NewBatch(b.types)
	for _, column := range rows.Columns {
		column.Reserve(int(size.Rows), 0)
	}
	err := read(func(batch *vector.Batch) error {
		rows.Append(batch)
		return nil
	})
	if err == nil {
		b.table = newTable(b.spec, rows, space.Budget.Share())
		b.reservation.Force(b.table.footprint())
	}
	return err
}

func (b *Build) spill(space *spool.Space, read func(vector.Emit) error) error {
	if len(b.spec.RightKeys) == 0 {
		b.partitions = 1
	}
	b.spilled = space.Spill(b.types)
	w := b.spilled.Writer(b.partitions)
	defer w.Close()
	if err := read(func(batch *vector.Batch) error { return w.DealByHash(batch, b.spec.RightKeys, partitionLevel) }); err != nil {
		return err
	}
	return w.Flush()
}

// Close frees the right side.
func (b *Build) Close() {
	b.reservation.Release()
	for _, filter := range b.filters {
		filter.Free()
	}
	if b.spilled.Close(); b.table != nil {
		b.table.free()
		b.table = nil
	}
}
