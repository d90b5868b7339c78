package client

import (
	"cmp"
	"context"
	"os"
	"runtime"
	"slices"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/storage/format"
	"github.com/sphereql/sphere/wire/vector"
)

// Import adds the rows of files that this process can read to a table, which it creates
// if there is none. It is all or nothing.
func Import(ctx context.Context, conn Conn, table string, paths []string, options format.Options) (Summary, error) {
	f := &files{paths: paths, options: options}
	summary, err := conn.Load(ctx, protocol.Target{Table: table}, f)
	if f.source != nil {
		summary.Warnings = append(summary.Warnings, f.source.Notes()...)
	}
	return summary, err
}

// files is a Source that reads on all cores.
type files struct {
	paths   []string
	options format.Options
	source  *format.Source
}

// Repeatable is false for a pipe.
func (f *files) Repeatable() bool {
	return !slices.ContainsFunc(f.paths, func(path string) bool {
		info, err := os.Stat(path)
		return err == nil && !info.IsDir() && !info.Mode().IsRegular()
	})
}

func (f *files) Describe(ctx context.Context, table []schema.Column) ([]schema.Column, error) {
	paths, err := format.Expand(f.paths)
	if err != nil {
		return nil, err
	}
	f.options.Target = table
	if f.source, err = format.Inspect(ctx, paths, f.options); err != nil {
		return nil, err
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
	readers := runtime.GOMAXPROCS(0) + 1 // one may be waiting for a disk
	bounds, columns := f.segments(readers, to.SliceBytes), make([]int, len(f.source.Columns))
	for i := range columns {
		columns[i] = i
	}
	failures := make([]error, len(bounds)-1)
	var group errgroup.Group
	var failed atomic.Bool
	group.SetLimit(readers)
	// Segments that have begun are left to end, so that the fault reported is the first in the files.
	for segment := 0; segment < len(failures) && !failed.Load(); segment++ {
		produce := func(emit vector.Emit) (err error) {
			for part := bounds[segment]; part < bounds[segment+1] && err == nil; part++ {
				err = f.source.Read(ctx, part, columns, emit)
			}
			return err
		}
		group.Go(func() error {
			if failures[segment] = to.Put(ctx, segment, schema.Layout(f.source.Columns), produce); failures[segment] != nil {
				failed.Store(true)
			}
			return failures[segment]
		})
	}
	if group.Wait() == nil {
		return len(failures), nil
	}
	return 0, cmp.Or(failures...)
}
