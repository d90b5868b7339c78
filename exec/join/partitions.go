package join

import (
	"github.com/sphereql/sphere/exec/memory"
	"github.com/sphereql/sphere/exec/spool"
	"github.com/sphereql/sphere/wire/vector"
)

// joinPartitions joins two sides that are both on disk, a partition at a time.
func (p *Prober) joinPartitions() error {
	reservation := p.task.space.Budget.Reserve()
	defer reservation.Release()
	for i := range p.task.build.partitions {
		left, right := p.task.spilled.Blocks(i, i+1), p.task.build.spilled.Blocks(i, i+1)
		if len(left) == 0 && !p.spec.Kind.TracksRight() {
			continue
		}
		if err := p.joinPartition(left, right, &reservation); err != nil {
			return err
		}
	}
	return nil
}

// joinPartition runs the left rows past as much of the right as fits, again and
// again. More than one turn is needed only when a single key is too frequent to
// fit, which no further hashing would help.
func (p *Prober) joinPartition(left, right []spool.Block, reservation *memory.Reservation) error {
	var found []bool // for all of the partition's left rows
	var reader spool.Reader
	for last := false; !last; {
		var err error
		if right, err = p.loadTable(right, reservation); err != nil {
			return err
		}
		last = len(right) == 0
		seen := 0
		err = reader.Replay(p.task.space.Context, left, func(b *vector.Batch) error {
			var own []bool
			if seen += b.Rows; p.tracksLeft() {
				found = vector.GrowZero(found, seen)
				own = found[seen-b.Rows : seen]
			}
			if err := p.match(b, own); err != nil || !last {
				return err
			}
			return p.settleLeft(b, own)
		})
		if err == nil {
			err = p.settleRight()
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// loadTable builds p.table from as many blocks as fit, and returns the rest.
func (p *Prober) loadTable(blocks []spool.Block, reservation *memory.Reservation) ([]spool.Block, error) {
	var reader spool.Reader
	rows := vector.NewBatch(p.task.build.types)
	for fits := true; fits && len(blocks) > 0; blocks = blocks[1:] {
		b, err := reader.Read(blocks[0])
		if err != nil {
			return nil, err
		}
		rows.Append(b)
		fits = reservation.Resize(rows.Footprint() + indexBytes*rows.Rows)
	}
	p.table = newTable(p.spec, rows, p.task.space.Budget.Share())
	p.matched = newMatchedRows(p.spec, p.table)
	return blocks, nil
}
