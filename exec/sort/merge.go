package sort

import (
	"github.com/sphereql/sphere/exec/spool"
	"github.com/sphereql/sphere/wire/vector"
)

// mergeWidth is the most runs merged at once; each holds a block in memory.
const mergeWidth = 64

// cursor is a place in a sorted run.
type cursor struct {
	blocks   []spool.Block
	reader   spool.Reader
	batch    *vector.Batch
	prefixes []uint64
	row      int
}

// advance moves to the run's next block, and reports whether there is one.
func (s *Sorter) advance(c *cursor) (more bool, err error) {
	if len(c.blocks) == 0 {
		return false, nil
	}
	if c.batch, err = c.reader.Read(c.blocks[0]); err != nil {
		return false, err
	}
	c.blocks, c.row, c.prefixes = c.blocks[1:], 0, Prefixes(c.prefixes, c.batch, s.spec.Keys[0])
	return true, s.space.Context.Err()
}

func (s *Sorter) before(a, b *cursor) bool {
	if x, y := a.prefixes[a.row], b.prefixes[b.row]; x != y {
		return x < y
	}
	return Compare(s.spec.Keys, a.batch, a.row, b.batch, b.row) < 0
}

// sink restores the heap's order below position i.
func (s *Sorter) sink(heap []*cursor, i int) {
	for child := 2*i + 1; child < len(heap); i, child = child, 2*child+1 {
		if child+1 < len(heap) && s.before(heap[child+1], heap[child]) {
			child++
		}
		if !s.before(heap[child], heap[i]) {
			return
		}
		heap[i], heap[child] = heap[child], heap[i]
	}
}

// merge emits the rows of runs [from, to) in order.
func (s *Sorter) merge(runs *spool.Spool, from, to int, emit vector.Emit) error {
	var heap []*cursor
	for run := from; run < to; run++ {
		c := &cursor{blocks: runs.Blocks(run, run+1)}
		more, err := s.advance(c)
		if err != nil {
			return err
		}
		if more {
			heap = append(heap, c)
		}
	}
	for i := len(heap) / 2; i >= 0; i-- {
		s.sink(heap, i)
	}
	out := vector.NewBatch(runs.Types())
	for emitted := int64(1); len(heap) > 0; emitted++ {
		c := heap[0]
		for i, column := range out.Columns {
			column.AppendRow(c.batch.Columns[i], c.row)
		}
		out.Rows++
		if c.row++; c.row == c.batch.Rows {
			more, err := s.advance(c)
			if err != nil {
				return err
			}
			if !more {
				heap[0], heap = heap[len(heap)-1], heap[:len(heap)-1]
			}
		}
		if emitted == s.spec.Top {
			heap = nil
		}
		s.sink(heap, 0)
		if out.Rows == vector.BatchRows || len(heap) == 0 {
			if err := emit(out); err != nil {
				return err
			}
			out.Reset()
		}
	}
	return nil
}
