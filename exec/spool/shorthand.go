package spool

import (
	"slices"

	"github.com/sphereql/sphere/storage/slice/symbols"
	"github.com/sphereql/sphere/wire/simd"
	"github.com/sphereql/sphere/wire/vector"
)

// shorthand says how a block keeps text as the codes in which it was scanned, which saves memory, faults and
// disk. Text of variable width has a further column, of its lengths. It never changes once a block has it.
type shorthand struct {
	types   []vector.Type
	columns []shortColumn
}

type shortColumn struct {
	at, lengths int // lengths is 0 if the width is fixed
	symbols     simd.Symbols
}

// abbreviator is a writer's buffers for shorthand.
type abbreviator struct {
	last    *shorthand
	columns []shortColumn
	batch   vector.Batch
	lengths [][]uint32
}

// abbreviate returns b itself, and nil, if none of its text is much shorter as codes.
func (a *abbreviator) abbreviate(b *vector.Batch) (*vector.Batch, *shorthand) {
	a.batch, a.columns = vector.Batch{Columns: append(a.batch.Columns[:0], b.Columns...), Rows: b.Rows}, a.columns[:0]
	for i, v := range b.Columns {
		s := v.Shorthand()
		if s == nil || float64(s.Codes.Size()) > symbolsTo*float64(v.Size()) {
			continue
		}
		codes, column := s.Codes, shortColumn{at: i, symbols: *s.Symbols}
		if codes.Nulls, a.batch.Columns[i] = v.Nulls, &codes; v.Width == 0 {
			column.lengths = len(a.batch.Columns)
			a.batch.Columns = append(a.batch.Columns, a.lengthsOf(v, i))
		}
		a.columns = append(a.columns, column)
	}
	if len(a.columns) == 0 {
		return b, nil
	}
	if a.last == nil || !slices.Equal(a.last.columns, a.columns) {
		a.last = &shorthand{a.batch.Types(), slices.Clone(a.columns)}
	}
	return &a.batch, a.last
}

func (a *abbreviator) lengthsOf(v *vector.Vector, column int) *vector.Vector {
	a.lengths = vector.GrowZero(a.lengths, column+1)
	lengths := vector.Resize(a.lengths[column], v.Len())
	for row := range lengths {
		lengths[row] = v.Offsets[row+1] - v.Offsets[row]
	}
	out := &vector.Vector{Type: vector.Type{Kind: vector.Bytes, Width: 4}, Data: vector.AsBytes(lengths)}
	out.SetLen(len(lengths))
	a.lengths[column] = lengths
	return out
}

// saved is how many more bytes rows [from, to) of a run or a block take when they are spelled out.
func (s *shorthand) saved(packed *vector.Batch, types []vector.Type, from, to int) (bytes int) {
	for _, c := range s.columns {
		offsets := packed.Columns[c.at].Offsets
		if bytes += (types[c.at].Width-4)*(to-from) - int(offsets[to]-offsets[from]); c.lengths != 0 {
			for _, length := range vector.FromBytes[uint32](packed.Columns[c.lengths].Data)[from:to] {
				bytes += int(length)
			}
		}
	}
	return bytes
}

// typesOf gives those of rows in a shorthand, which may be nil.
func (s *Spool) typesOf(short *shorthand) []vector.Type {
	if short == nil {
		return s.types
	}
	return short.types
}

// unpack is Batch.Unpack into one that is kept for runs of the same shorthand, which may be nil.
func (s *Spool) unpack(into *unpacked, data []byte, short *shorthand) *vector.Batch {
	if types := s.typesOf(short); into.batch == nil || !slices.Equal(into.types, types) {
		into.batch, into.types = vector.NewBatch(types), types
	}
	into.batch.Unpack(data, s.books)
	return into.batch
}

type unpacked struct {
	batch *vector.Batch
	types []vector.Type
}

// readShorthand spells out a block, which may be part of a run.
func (r *Reader) readShorthand(block Block, data []byte) {
	short := block.spool.unpack(&r.short, data, block.shorthand)
	if block.to != 0 {
		short.View(short, int(block.from), int(block.to))
	}
	for i, c := range r.batch.Columns {
		*c = *short.Columns[i]
	}
	r.batch.Rows = short.Rows
	r.texts, r.offsets = vector.GrowZero(r.texts, len(block.shorthand.columns)), vector.GrowZero(r.offsets, len(block.shorthand.columns))
	for i := range block.shorthand.columns {
		c := &block.shorthand.columns[i]
		v := r.batch.Columns[c.at]
		codes := v.Data[v.Offsets[0]:v.Offsets[short.Rows]]
		v.Type, v.Offsets = block.spool.types[c.at], nil
		size := v.Width * short.Rows
		if c.lengths != 0 {
			v.Offsets = append(r.offsets[i][:0], 0)
			for _, length := range vector.FromBytes[uint32](short.Columns[c.lengths].Data) {
				size += int(length)
				v.Offsets = append(v.Offsets, uint32(size))
			}
			r.offsets[i] = v.Offsets
		}
		r.texts[i] = symbols.Expand(r.texts[i], codes, size, &c.symbols)
		v.Data = r.texts[i]
	}
}
