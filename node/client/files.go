package client

import (
	"cmp"
	"context"
	"errors"
	"os"
	"runtime"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/planner/bind"
	"github.com/sphereql/sphere/storage/format"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// files is a Source that reads on all cores.
type files struct {
	Importer
	spool    format.Spool
	paths    []string
	source   *format.Source
	rejects  *replacement
	rejected atomic.Int64
}

// Repeatable is true even of pipes, which have been kept.
func (f *files) Repeatable() bool { return true }

// errDryRun ends a load once it has told the table's columns and checked the user's privileges.
var errDryRun = errors.New("this was a dry run")

func (f *files) Describe(ctx context.Context, table []schema.Column) (_ []schema.Column, err error) {
	var size int64
	for _, path := range f.paths {
		if info, err := os.Stat(path); err == nil {
			size += info.Size()
		}
	}
	f.Options.Target, f.Options.Examined = table, f.Progress.counter(Examining, size)
	f.Options.Scratch = f.spool.Scratch()
	if f.source, err = format.Inspect(ctx, f.paths, f.Options); err != nil {
		return nil, err
	} else if f.DryRun {
		return nil, errDryRun
	}
	return f.source.Columns, nil
}

// segments groups the parts into runs, as large as a slice if that leaves every
// reader some work. Run i is parts [bounds[i], bounds[i+1]).
func (f *files) segments(readers int, sliceBytes int64) (bounds []int) {
	var total int64
	for _, part := range f.source.Parts {
		total += part.Bytes
	}
	target := min(max(total/int64(2*readers), sliceBytes/16), sliceBytes)
	bytes := target
	for i, part := range f.source.Parts {
		if bytes >= target {
			bounds, bytes = append(bounds, i), 0
		}
		bytes += part.Bytes
	}
	return append(bounds, len(f.source.Parts))
}

func (f *files) Send(ctx context.Context, to *Slaves) (int, error) {
	return f.read(ctx, to.SliceBytes, func(segment int, produce func(vector.Emit) error) error {
		return to.Put(ctx, segment, schema.Layout(f.source.Columns), produce)
	})
}

// rehearse counts the rows that Send would send, or fails as it would.
func (f *files) rehearse(ctx context.Context) (int64, error) {
	var rows atomic.Int64
	_, err := f.read(ctx, 0, func(_ int, produce func(vector.Emit) error) (err error) {
		defer fault.Recover(&err)
		return produce(func(b *vector.Batch) error { rows.Add(int64(b.Rows)); return nil })
	})
	return rows.Load(), cmp.Or(bind.CheckColumns(f.source.Columns), err)
}

// read has put take each segment, and returns how many there were.
func (f *files) read(ctx context.Context, sliceBytes int64, put func(segment int, produce func(vector.Emit) error) error) (int, error) {
	readers := runtime.GOMAXPROCS(0) + 1 // one may be waiting for a disk
	bounds, count := f.segments(readers, sliceBytes), f.Progress.counter(Moving, f.source.Rows)
	failures, asides := make([]error, len(bounds)-1), make([]aside, len(bounds)-1)
	var group errgroup.Group
	var failed atomic.Bool
	group.SetLimit(readers)
	f.rejected.Store(0)
	// Segments that have begun are left to end, so that the fault reported is the first in the files.
	for segment := 0; segment < len(failures) && !failed.Load(); segment++ {
		defer asides[segment].discard()
		produce := func(emit vector.Emit) (err error) {
			for part := bounds[segment]; part < bounds[segment+1] && err == nil; part++ {
				err = f.readPart(ctx, part, &asides[segment], func(b *vector.Batch) error { count(int64(b.Rows)); return emit(b) })
			}
			return err
		}
		group.Go(func() error {
			if failures[segment] = cmp.Or(put(segment, produce), asides[segment].close()); failures[segment] != nil {
				failed.Store(true)
			}
			return failures[segment]
		})
	}
	if group.Wait() != nil {
		return 0, cmp.Or(failures...)
	} else if f.rejects == nil {
		return len(failures), nil
	}
	return len(failures), f.writeRejects(asides)
}

func (f *files) readPart(ctx context.Context, part int, bad *aside, emit vector.Emit) error {
	columns := make([]int, len(f.source.Columns))
	for i := range columns {
		columns[i] = i
	}
	if f.Rejects == "" {
		return f.source.Read(ctx, part, columns, emit)
	}
	path := f.spool.Reword(f.source.Files[f.source.Parts[part].File].Path)
	return f.source.Sift(ctx, part, columns, emit, func(r format.Rejection) error {
		if f.rejected.Add(1); f.DryRun {
			return ctx.Err()
		}
		return cmp.Or(ctx.Err(), bad.add(path, r))
	})
}
