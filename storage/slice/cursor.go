package slice

import (
	"encoding/binary"
	"fmt"
	"math"

	"github.com/klauspost/compress/s2"

	"github.com/sphereql/sphere/wire/simd"
	"github.com/sphereql/sphere/wire/vector"
)

// Cursor reads one block at a time, decoding only the rows that are asked for.
// Its zero value is ready, and its buffers are reused from block to block.
type Cursor struct {
	block *Block
	valid []byte // Arrow's validity bitmap, or nil
	// whole has the block's values when they need no decoding, and a
	// dictionary's entries or each string's symbols.
	whole vector.Vector
	// packed has a frame's distances from base, a dictionary's codes, or the lengths of strings of symbols.
	packed    simd.Packed
	base      int64
	factor    uint32
	words     []int64 // numbers that are not in a frame
	symbols   simd.Symbols
	shorthand vector.Shorthand
	// textWidth is that of the strings that symbols spell, if it is fixed.
	textWidth int

	inflated          []byte
	expanded, scratch []int64
	nulls             []bool
	small, offsets    []uint32
	out, view, picked vector.Vector
}

// parts cuts a block into the buffers that the encoder wrote.
type parts []byte

func (p *parts) next(size int) []byte {
	part := (*p)[:size:size]
	*p = (*p)[vector.Pad8(size):]
	return part
}

func (p *parts) word() int64 { return int64(binary.LittleEndian.Uint64(p.next(8))) }

func (p *parts) packed(rows int) simd.Packed {
	width := int(p.word())
	return simd.Packed{Data: p.next(simd.PackedSize(rows, width)), Width: width}
}

// Open moves the cursor to a block.
func (c *Cursor) Open(r *Reader, group, column int) error {
	data, err := r.block(group, column)
	if err != nil {
		return err
	}
	rows := r.Groups[group].Rows
	c.block, c.valid, c.words = &r.Groups[group].Blocks[column], nil, nil
	c.whole = vector.Vector{Type: r.Identity.Columns[column].Type.Physical()}
	if c.block.Compressed {
		if c.inflated, err = s2.Decode(c.inflated[:cap(c.inflated)], data); err != nil {
			return r.damaged(err.Error())
		}
		data = c.inflated
	}
	p := parts(data)
	if c.block.Stats.Nulls > 0 {
		c.valid = p.next((rows + 7) / 8)
	}
	switch encoding := c.block.Encoding; {
	case encoding == Frame:
		c.base, c.factor = p.word(), uint32(p.word())
		c.packed = p.packed(rows)
	case encoding == Symbols:
		if !c.openSymbols(&p, rows) {
			return r.damaged("a symbol is too long")
		}
	case encoding == Runs:
		c.expandRuns(&p, rows)
	case encoding == Dictionary:
		entries := int(p.word())
		c.packed = p.packed(rows)
		c.openEntries(&p, entries)
		c.whole.Dict = vector.Mix(vector.Mix(r.Identity.Slice.Nonce)+uint64(c.block.Offset)) | 1
	case encoding != Plain:
		return r.damaged(fmt.Sprintf("encoding %d is unknown", encoding))
	case c.whole.Kind == vector.Bytes:
		c.openEntries(&p, rows)
	case c.whole.Kind == vector.Wide && !c.block.Narrowed:
		c.whole.Wides = vector.FromBytes[vector.Int128](p.next(16 * rows))
	default:
		c.words = vector.FromBytes[int64](p.next(8 * rows))
	}
	if c.words != nil && !c.block.Narrowed {
		if c.whole.Kind == vector.Int64 {
			c.whole.Ints = c.words
		} else {
			c.whole.Floats = vector.FromBytes[float64](vector.AsBytes(c.words))
		}
	}
	return nil
}

func (c *Cursor) expandRuns(p *parts, rows int) {
	runs := int(p.word())
	values, ends := vector.FromBytes[int64](p.next(8*runs)), vector.FromBytes[uint32](p.next(4*runs))
	c.expanded = vector.Resize(c.expanded, rows)
	start := uint32(0)
	for i, end := range ends {
		fill(c.expanded[start:end], values[i])
		start = end
	}
	c.words = c.expanded
}

func fill(dst []int64, x int64) {
	for i := range dst {
		dst[i] = x
	}
}

func (c *Cursor) openEntries(p *parts, entries int) {
	size := entries * c.whole.Width
	if c.whole.Width == 0 {
		c.whole.Offsets = vector.FromBytes[uint32](p.next(4 * (entries + 1)))
		size = int(c.whole.Offsets[entries])
	}
	c.whole.Data = p.next(size)
}

// Read returns rows [from, to) of the block or, if sel is not nil, those of
// them at the offsets in sel. The vector is good until the next call.
func (c *Cursor) Read(from, to int, sel []uint32) *vector.Vector {
	n := to - from
	if sel != nil {
		n = len(sel)
	}
	inPlace := c.block.Encoding != Frame && !c.block.Narrowed
	switch {
	case c.block.Encoding == Dictionary:
		c.unpack(c.out.Borrow(&c.whole, n), from, to, sel)
	case c.block.Encoding == Symbols:
		c.spell(from, to, sel, n)
	case !inPlace:
		c.decodeNumbers(from, to, sel, n)
	case sel != nil:
		c.view = c.whole.Window(from, to)
		c.out.Take(&c.view, sel)
	case c.valid == nil || c.whole.Kind == vector.Bytes:
		c.view = c.whole.Window(from, to)
		c.view.Nulls = c.readNulls(from, nil, n)
		return &c.view
	default: // copied, so that NULLs' slots can be zeroed
		c.view = c.whole.Window(from, to)
		c.out.Reset()
		c.out.Type = c.whole.Type
		c.out.Append(&c.view)
	}
	if c.valid != nil {
		c.out.SetNulls(c.readNulls(from, sel, n))
	}
	return &c.out
}

func (c *Cursor) readNulls(from int, sel []uint32, n int) []bool {
	if c.valid == nil {
		return nil
	}
	if c.nulls = vector.Resize(c.nulls, vector.Pad8(n))[:n]; sel == nil && from%8 == 0 {
		vector.UnpackValidity(c.nulls[:vector.Pad8(n)], c.valid[from/8:][:(n+7)/8])
		return c.nulls
	}
	for i := range c.nulls {
		row := from + i
		if sel != nil {
			row = from + int(sel[i])
		}
		c.nulls[i] = c.valid[row/8]>>(row%8)&1 == 0
	}
	return c.nulls
}

func (c *Cursor) decodeNumbers(from, to int, sel []uint32, n int) {
	c.out.Reset()
	c.out.Type = c.whole.Type
	if c.out.Kind == vector.Int64 {
		c.decodeWords(c.out.ExtendInts(n), from, to, sel)
		return
	}
	c.scratch = vector.Resize(c.scratch, n)
	c.decodeWords(c.scratch, from, to, sel)
	switch {
	case c.out.Kind == vector.Wide:
		wides := c.out.ExtendWides(n)
		for i, x := range c.scratch {
			wides[i] = vector.Widen(x)
		}
	case c.block.Narrowed:
		floats := c.out.ExtendFloats(n)
		for i, x := range c.scratch {
			floats[i] = float64(math.Float32frombits(uint32(x)))
		}
	default:
		copy(vector.AsBytes(c.out.ExtendFloats(n)), vector.AsBytes(c.scratch))
	}
}
