package spe

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"syscall"

	"golang.org/x/sync/errgroup"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/exec/memory"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/storage/slice"
	"github.com/sphereql/sphere/storage/store"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// mostSettling is how many of a task's slices may be on their way to disk and
// to other slaves before its lanes wait.
const mostSettling = 4

// sliceSet makes a task's slices durable while its lanes go on.
type sliceSet struct {
	ctx      context.Context
	job      *job
	spec     *plan.Write
	settling *errgroup.Group

	mu      sync.Mutex
	written catalog.Written
	places  []int
}

func newSliceSet(ctx context.Context, j *job, spec *plan.Write) *sliceSet {
	s := &sliceSet{job: j, spec: spec}
	s.settling, s.ctx = errgroup.WithContext(ctx)
	s.settling.SetLimit(mostSettling)
	return s
}

// settle takes over a finished slice.
func (s *sliceSet) settle(file *store.Pending, written catalog.Written, place int) {
	s.mu.Lock()
	if s.written.Add(written); s.spec.Rewrites {
		s.places = append(s.places, place)
	}
	s.mu.Unlock()
	s.settling.Go(func() (err error) {
		defer fault.Recover(&err)
		if s.ctx.Err() != nil {
			file.Abort()
			return s.ctx.Err()
		}
		engine, made := s.job.engine, written.Slices[0]
		if err := file.Commit(); err != nil {
			return writeFailure(engine, err)
		}
		made.Replicas, err = engine.Copier.Spread(s.ctx, made.ID, s.spec.Identity.Table, s.job.slave(engine.Name), s.job.takers(), s.spec.Copies, s.job.via)
		return err
	})
}

func (s *sliceSet) wait() (catalog.Written, error) {
	err := s.settling.Wait()
	return s.written, err
}

func writeFailure(engine *Engine, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s cannot write a slice: %w", engine.Name, err)
}

// ifFull explains a spill that found no space.
func (e *Engine) ifFull(err error) error {
	if errors.Is(err, syscall.ENOSPC) {
		return fmt.Errorf("%s cannot spill: %w", e.Name, e.Copier.Store.Explain(err))
	}
	return err
}

// tableWriter is the operator that ends one lane in new slices.
type tableWriter struct {
	set         *sliceSet
	writer      *slice.Writer
	file        *store.Pending
	reservation memory.Reservation
	// place is that of the slice being rewritten.
	place int
}

func newTableWriter(set *sliceSet) *tableWriter {
	j := set.job
	j.mu.Lock()
	defer j.mu.Unlock()
	w := &tableWriter{set: set, reservation: j.engine.Budget.Reserve()}
	if idle := j.writers[set.spec]; len(idle) > 0 {
		w.writer, j.writers[set.spec] = idle[len(idle)-1], idle[:len(idle)-1]
	} else {
		w.writer = slice.NewWriter(set.spec.Identity.Columns, j.Tuning.GroupRows)
	}
	return w
}

func (w *tableWriter) Push(b *vector.Batch) error {
	if !w.set.spec.Rewrites {
		return w.write(b)
	}
	last := len(b.Columns) - 1
	ids, rows := b.Columns[last].Ints, &vector.Batch{Columns: b.Columns[:last]}
	run := vector.NewBatch(rows.Types())
	for from := 0; from < b.Rows; from += run.Rows {
		place := ids[from] >> plan.RowBits
		to, _ := slices.BinarySearch(ids, (place+1)<<plan.RowBits)
		if int(place) != w.place {
			if err := w.Finish(); err != nil {
				return err
			}
		}
		w.place = int(place)
		run.View(rows, from, to)
		if err := w.write(run); err != nil {
			return err
		}
	}
	return nil
}

func (w *tableWriter) write(b *vector.Batch) (err error) {
	identity, j := w.set.spec.Identity, w.set.job
	for i, column := range identity.Columns {
		if column.NotNull && slices.Contains(b.Columns[i].Nulls, true) {
			return fault.New(fault.NullValue, "column %q cannot be NULL", column.Name)
		}
	}
	if w.file == nil {
		identity.Slice.Nonce = rand.Uint64()
		if w.file, err = j.engine.Copier.Store.Create(identity.Slice); err != nil {
			return writeFailure(j.engine, err)
		}
		if j.engine.Budget.SpillsHeavily() {
			w.file.BypassCache()
		}
		w.writer.Begin(w.file, identity)
	}
	if err := w.writer.Write(b); err != nil {
		return writeFailure(j.engine, err)
	}
	if w.reservation.Force(w.writer.Footprint()); w.writer.Size() >= j.Tuning.SliceBytes {
		return w.Finish()
	}
	return nil
}

func (w *tableWriter) Finish() error {
	if w.file == nil {
		return nil
	}
	written, err := w.writer.End()
	if err == nil {
		w.set.settle(w.file, written, w.place)
		w.file = nil
	}
	return writeFailure(w.set.job.engine, err)
}

func (w *tableWriter) Close() {
	w.writer.Close()
	if w.reservation.Release(); w.file != nil {
		w.file.Abort()
		return
	}
	j := w.set.job
	j.mu.Lock()
	defer j.mu.Unlock()
	j.writers[w.set.spec] = append(j.writers[w.set.spec], w.writer)
}
