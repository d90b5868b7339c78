package spe

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sort"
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
		made.Replicas, err = engine.Copier.Spread(s.ctx, made.ID, s.spec.Identity.Table, engine.Name, s.job.targets(s.spec, made), s.spec.Copies, s.job.via)
		if !slices.Contains(made.Replicas, engine.Name) {
			err = cmp.Or(err, engine.Copier.Store.Delete([]catalog.SliceID{made.ID}))
		}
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
	// key is that of the rows being written: their partition's, or the place of the slice that they replace.
	key    vector.Scalar
	layout layout
}

func newTableWriter(set *sliceSet) *tableWriter {
	j := set.job
	j.mu.Lock()
	defer j.mu.Unlock()
	w := &tableWriter{set: set, layout: layout{spec: set.spec}, reservation: j.engine.Budget.Reserve()}
	if idle := j.writers[set.spec]; len(idle) > 0 {
		w.writer, j.writers[set.spec] = idle[len(idle)-1], idle[:len(idle)-1]
	} else {
		w.writer = slice.NewWriter(set.spec.Identity.Columns, w.layout.groupRows(j.Tuning))
		w.writer.Opaque = set.spec.Opaque
	}
	return w
}

func (w *tableWriter) Push(b *vector.Batch) error {
	if !w.set.spec.Rewrites && !w.layout.keyed() {
		return w.write(b)
	}
	run := vector.NewBatch(b.Types())
	for from := 0; from < b.Rows; from += run.Rows {
		key := w.layout.keyAt(b, from)
		if key.Compare(w.key) != 0 {
			if err := cmp.Or(w.Finish(), w.layout.countKey()); err != nil {
				return err
			}
		}
		w.key = key
		run.View(b, from, from+sort.Search(b.Rows-from, func(i int) bool { return w.layout.keyAt(b, from+i).Compare(key) != 0 }))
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
	w.layout.note(b)
	if err := w.writer.Write(&vector.Batch{Columns: b.Columns[:len(identity.Columns)], Rows: b.Rows}); err != nil {
		return writeFailure(j.engine, err)
	}
	if w.reservation.Force(w.writer.Footprint()); w.writer.Size() >= j.Tuning.SliceBytes || w.layout.full(j.Tuning) {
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
		w.layout.describe(written.Slices[0], w.key)
		w.set.settle(w.file, written, int(w.key.Int))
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
