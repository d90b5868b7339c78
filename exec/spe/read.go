package spe

import (
	"context"

	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/exec/spool"
	"github.com/sphereql/sphere/wire/vector"
)

// Read emits pieces of this slave's outputs, all of one job, a block at a time.
func (e *Engine) Read(ctx context.Context, pieces []plan.Piece, emit vector.Emit) error {
	if len(pieces) == 0 {
		return nil
	}
	return e.within(ctx, pieces[0].Job, func(ctx context.Context, j *job) error {
		var reader pieceReader
		for _, piece := range pieces {
			if err := j.readPiece(ctx, &reader, piece, emit); err != nil {
				return err
			}
		}
		return nil
	})
}

func (j *job) readPiece(ctx context.Context, reader *pieceReader, piece plan.Piece, emit vector.Emit) error {
	blocks, done, err := j.blocks(piece)
	if err != nil {
		return err
	}
	defer done()
	for _, block := range blocks {
		b, err := reader.Read(block)
		if err == nil {
			err = reader.emitWanted(piece, b, emit)
		}
		if err == nil {
			err = ctx.Err()
		}
		if err != nil {
			return err
		}
	}
	return nil
}

type pieceReader struct {
	spool.Reader
	picked vector.Batch
	wanted []bool
	rows   []uint32
	taken  *vector.Batch
}

func (r *pieceReader) emitWanted(piece plan.Piece, b *vector.Batch, emit vector.Emit) error {
	all := b
	if len(piece.Columns) > 0 {
		r.picked = vector.Batch{Columns: b.Pick(r.picked.Columns[:0], piece.Columns), Rows: b.Rows}
		b = &r.picked
	}
	if piece.Within == nil {
		return emit(b)
	}
	keys := all.Columns[piece.Within.Column]
	r.wanted = vector.GrowZero(append(r.wanted[:0], keys.Nulls...), b.Rows)
	wanted := vector.AsBytes(r.wanted)[:len(keys.Ints)]
	for _, extent := range piece.Within.Extents {
		for row, x := range keys.Ints {
			wanted[row] |= byte(vector.Bit(uint64(x-extent.Low) <= uint64(extent.High-extent.Low)))
		}
	}
	r.rows = r.rows[:0]
	for row, is := range r.wanted {
		if is {
			r.rows = append(r.rows, uint32(row))
		}
	}
	switch {
	case len(r.rows) == 0:
		return nil
	case len(r.rows) == b.Rows:
		return emit(b)
	case r.taken == nil:
		r.taken = vector.NewBatch(b.Types())
	}
	r.taken.Take(b, r.rows)
	return emit(r.taken)
}
