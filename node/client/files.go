package client

import (
	"cmp"
	"context"
	"math/rand/v2"
	"runtime"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/storage/format"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// Files is the client's side of an import: it reads files on all cores and sends
// their rows straight to the slaves.
type Files struct {
	Paths   []string
	Options format.Options
	// Upload takes one segment to a slave.
	Upload func(ctx context.Context, to protocol.Destination, segment protocol.Segment, types []vector.Type, produce func(vector.Emit) error) error
	// Notes tell how the files were understood, once they have been described.
	Notes []string

	source *format.Source
}

// Describe inspects the files for a table, which has no columns if it is new.
func (f *Files) Describe(ctx context.Context, table []schema.Column) ([]schema.Column, error) {
	paths, err := format.Expand(f.Paths)
	if err != nil {
		return nil, err
	}
	f.Options.Target = table
	if f.source, err = format.Inspect(ctx, paths, f.Options); err != nil {
		return nil, err
	}
	f.Notes = f.source.Notes()
	return f.source.Columns, nil
}

// segments groups the parts into runs, as large as a slice if that leaves every
// reader some work. Run i is parts [bounds[i], bounds[i+1]).
func (f *Files) segments(readers int, sliceBytes int64) (bounds []int) {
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

// Send uploads the rows, and names the slave that took each segment.
func (f *Files) Send(ctx context.Context, ticket protocol.Ticket) ([]string, error) {
	if len(ticket.Slaves) == 0 {
		return nil, fault.New(fault.Unreachable, "no slave can be reached")
	}
	readers := runtime.GOMAXPROCS(0) + 1 // one may be waiting for a disk
	bounds, columns := f.segments(readers, ticket.SliceBytes), make([]int, len(f.source.Columns))
	for i := range columns {
		columns[i] = i
	}
	takers, failures := make([]string, len(bounds)-1), make([]error, len(bounds)-1)
	var group errgroup.Group
	var failed atomic.Bool
	group.SetLimit(readers)
	// Segments that have begun are left to end, so that the fault reported is the first in the files.
	for segment, first := 0, rand.IntN(len(ticket.Slaves)); segment < len(takers) && !failed.Load(); segment++ {
		to := ticket.Slaves[(first+segment)%len(ticket.Slaves)]
		takers[segment] = to.Name
		id := protocol.Segment{ID: plan.OutputID{Job: ticket.Job, Segment: segment}, Ticket: ticket.Secret}
		produce := func(emit vector.Emit) (err error) {
			defer fault.Recover(&err)
			for part := bounds[segment]; part < bounds[segment+1] && err == nil; part++ {
				err = f.source.Read(ctx, part, columns, emit)
			}
			return err
		}
		group.Go(func() error {
			if failures[segment] = f.Upload(ctx, to, id, schema.Layout(f.source.Columns), produce); failures[segment] != nil {
				failed.Store(true)
			}
			return failures[segment]
		})
	}
	if group.Wait() == nil {
		return takers, nil
	}
	return nil, cmp.Or(failures...)
}
