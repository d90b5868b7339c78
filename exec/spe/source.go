package spe

import (
	"slices"
	"sync"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/placement"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/exec/scan"
	"github.com/sphereql/sphere/exec/spool"
	"github.com/sphereql/sphere/storage/format/gensort"
	"github.com/sphereql/sphere/storage/store"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// morsel is a part of a segment that one lane takes at a time.
type morsel func(l *lane) error

// mostMorsels bounds the parts of a generated segment.
const mostMorsels = 256

// cutSource divides the segment into morsels.
func (t *task) cutSource() error {
	switch source := t.stage.Source; {
	case source.Scan != nil && source.Scan.Files != nil:
		t.cutFiles()
	case source.Scan != nil:
		for _, run := range t.Groups {
			t.cutGroups(source.Scan, run)
		}
	case source.Read != nil:
		return t.cutPieces()
	case source.Values != nil:
		t.morsels = append(t.morsels, func(l *lane) error { return l.pushSplit(literalRows(source.Values)) })
	case source.File != nil:
		for part := t.From; part < t.To; part++ {
			t.morsels = append(t.morsels, func(l *lane) error {
				return source.File.Source.Read(t.ctx, int(part), source.File.Columns, l.push)
			})
		}
	case source.Numbers != nil:
		t.cutRows(countRows)
	case source.Records != nil:
		t.cutRows(func(first, count int64, emit vector.Emit) error {
			return gensort.Generate(source.Records.Kind, first, count, emit)
		})
	}
	return nil
}

func (t *task) cutRows(generate func(first, count int64, emit vector.Emit) error) {
	size := max(int64(t.job.Tuning.GroupRows), (t.To-t.From)/mostMorsels)
	for first := t.From; first < t.To; first += min(size, t.To-first) {
		from := first
		t.morsels = append(t.morsels, func(l *lane) error { return generate(from, min(size, t.To-from), l.push) })
	}
}

func countRows(first, count int64, emit vector.Emit) error {
	b := vector.NewBatch([]vector.Type{{Kind: vector.Int64}})
	for end := first + count; first < end; first += int64(b.Rows) {
		b.Reset()
		b.Rows = int(min(end-first, vector.BatchRows))
		numbers := b.Columns[0].ExtendInts(b.Rows)
		for i := range numbers {
			numbers[i] = first + int64(i)
		}
		if err := emit(b); err != nil {
			return err
		}
	}
	return nil
}

func literalRows(values *plan.Values) *vector.Batch {
	b := vector.NewBatch(values.Types)
	b.Rows = values.Rows
	for i, column := range values.Columns {
		for _, value := range column {
			b.Columns[i].AppendScalar(value)
		}
	}
	return b
}

func (t *task) cutPieces() error {
	j, types := t.job, t.inputTypes(0)
	var local []spool.Block
	others := j.newFetcher(t.ctx, types)
	t.cleanup = append(t.cleanup, others.close)
	for _, pieces := range plan.BySlave(t.Source.Pieces) {
		if pieces[0].Slave != j.engine.Name {
			read := others.add(pieces)
			t.morsels = append(t.morsels, func(l *lane) error { return read(l.pushSplit) })
			continue
		}
		for _, piece := range pieces {
			blocks, done, err := j.blocks(piece)
			if err != nil {
				return err
			}
			t.cleanup = append(t.cleanup, done)
			for i := len(local); i < len(local)+len(blocks); i++ {
				t.morsels = append(t.morsels, func(l *lane) error { return l.reader.Replay(t.ctx, local[i:i+1], l.push) })
			}
			if local == nil {
				local = blocks
			} else {
				local = append(local, blocks...)
			}
		}
	}
	t.cleanup = append(t.cleanup, t.spaces[0].Preload(local))
	return nil
}

// sliceUse is a slice that a task opens for its first row group and lets go
// after its last, so that a segment of many slices holds few at once.
type sliceUse struct {
	mu     sync.Mutex
	handle *store.Handle
	left   int
}

func (t *task) cutGroups(spec *plan.Scan, run plan.GroupRun) {
	use := &sliceUse{left: run.To - run.From}
	t.cleanup = append(t.cleanup, use.release)
	for group := run.From; group < run.To; group++ {
		t.morsels = append(t.morsels, func(l *lane) (err error) {
			if l.scanner == nil {
				if l.scanner, err = scan.New(spec); err != nil {
					return err
				}
				l.scanner.UseKeys(t.filters)
				l.offerTop()
			}
			l.scanner.Place = run.Place
			handle, err := t.openSlice(use, run)
			if err != nil {
				return err
			}
			defer handle.Release()
			if l.readAhead(handle, run, group); group == run.To-1 && t.job.engine.Budget.SpillsHeavily() {
				t.job.engine.Copier.Store.Evict(handle)
			}
			return t.blameCopy(run.Slice, store.Unreadable(run.Slice, func() error { return l.scanner.Group(handle.Reader, group, l.push) }))
		})
	}
}

func (t *task) openSlice(use *sliceUse, run plan.GroupRun) (_ *store.Handle, err error) {
	use.mu.Lock()
	defer use.mu.Unlock()
	if use.handle == nil {
		if use.handle, err = t.findSlice(run); err != nil {
			return nil, err
		}
	}
	handle := use.handle.Retain()
	if use.left--; use.left == 0 {
		use.release()
	}
	return handle, nil
}

func (u *sliceUse) release() {
	if u.handle != nil {
		u.handle.Release()
		u.handle = nil
	}
}

func (t *task) findSlice(run plan.GroupRun) (*store.Handle, error) {
	engine := t.job.engine
	var holders []*catalog.Node
	for _, name := range run.Replicas {
		if name == engine.Name {
			return t.readLocal(run.Slice)
		}
		if node := t.job.slave(name); node != nil && t.job.peers[name].Err() == nil {
			holders = append(holders, node)
		}
	}
	if len(holders) == 0 {
		return nil, fault.New(fault.Unreachable, "no slave that holds slice %s is alive", run.Slice)
	}
	slices.SortStableFunc(holders, func(a, b *catalog.Node) int {
		return placement.Distance(a, t.job.slave(engine.Name)) - placement.Distance(b, t.job.slave(engine.Name))
	})
	return engine.Copier.Borrow(t.ctx, run.Slice, holders, t.job.via)
}
