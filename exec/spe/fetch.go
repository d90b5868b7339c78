package spe

import (
	"context"
	"sync"

	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/pki"
	"github.com/sphereql/sphere/wire/vector"
)

// fetcher reads other slaves' pieces in turn. It asks for the next few early, and their rows wait
// in the sockets' buffers.
type fetcher struct {
	job     *job
	ctx     context.Context
	cancel  context.CancelFunc
	types   []vector.Type
	fetches []*fetch
	running sync.WaitGroup
}

// fetch is what one slave holds.
type fetch struct {
	pieces []plan.Piece
	begin  sync.Once
	turn   chan vector.Emit
	done   chan error
}

func (j *job) newFetcher(ctx context.Context, types []vector.Type) *fetcher {
	f := &fetcher{job: j, types: types}
	f.ctx, f.cancel = context.WithCancel(ctx)
	return f
}

// add returns the function that emits one slave's pieces. All are added before any is read.
func (f *fetcher) add(pieces []plan.Piece) func(vector.Emit) error {
	at, own := len(f.fetches), &fetch{pieces: pieces, turn: make(chan vector.Emit, 1), done: make(chan error, 1)}
	f.fetches = append(f.fetches, own)
	return func(emit vector.Emit) error {
		own.turn <- emit
		for _, next := range f.fetches[at:min(len(f.fetches), at+plan.FetchesAtOnce)] {
			next.begin.Do(func() { f.running.Go(func() { next.done <- f.run(next) }) })
		}
		return <-own.done
	}
}

func (f *fetcher) run(own *fetch) (err error) {
	defer fault.Recover(&err)
	var emit vector.Emit
	j := f.job
	return j.via(f.ctx, j.slave(own.pieces[0].Slave), plan.Outputs(j.ID), func(ctx context.Context, addr string, ticket *pki.Ticket) error {
		return j.engine.Fetch(ctx, addr, ticket, own.pieces, f.types, func(b *vector.Batch) error {
			if emit == nil {
				select {
				case emit = <-own.turn:
				case <-ctx.Done():
					return ctx.Err()
				}
			}
			return emit(b)
		})
	})
}

func (f *fetcher) close() {
	f.cancel()
	f.running.Wait()
}

// readInput emits an input's rows, wherever they are.
func (j *job) readInput(ctx context.Context, input plan.Input, types []vector.Type, emit vector.Emit) error {
	others := j.newFetcher(ctx, types)
	defer others.close()
	var reads []func(vector.Emit) error
	for _, pieces := range plan.BySlave(input.Pieces) {
		if pieces[0].Slave == j.engine.Name {
			reads = append(reads, func(emit vector.Emit) error { return j.engine.Read(ctx, pieces, emit) })
		} else {
			reads = append(reads, others.add(pieces))
		}
	}
	for _, read := range reads {
		if err := read(emit); err != nil {
			return err
		}
	}
	return nil
}
