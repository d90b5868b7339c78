package slice

import (
	"slices"

	"github.com/sphereql/sphere/storage/slice/symbols"
	"github.com/sphereql/sphere/wire/simd"
	"github.com/sphereql/sphere/wire/vector"
)

const (
	// denseShare is the part of the rows from which it pays to unpack them all and then pick.
	denseShare = 6
)

// unpack fills dst with the selected rows' packed values.
func (c *Cursor) unpack(dst []uint32, from, to int, sel []uint32) {
	switch lead := from % 8; {
	case sel == nil && lead == 0:
		simd.Best().Unpack(dst, c.packed.From(from))
	case sel == nil || denseShare*len(sel) >= to-from:
		c.small = vector.Resize(c.small, lead+to-from)
		if simd.Best().Unpack(c.small, c.packed.From(from-lead)); sel == nil {
			copy(dst, c.small[lead:])
		} else if 16*len(sel) > 15*(to-from) {
			gatherRuns(dst, c.small[lead:], sel)
		} else {
			vector.Gather(dst, c.small[lead:], sel)
		}
	default:
		packed := c.packed
		for i, row := range sel {
			dst[i] = packed.At(from + int(row))
		}
	}
}

// gatherRuns is Gather for rising rows with few gaps.
func gatherRuns(dst, src, rows []uint32) {
	for ; len(rows) >= 8; dst, rows = dst[8:], rows[8:] {
		if first := rows[0]; rows[7]-first == 7 {
			eight := [8]uint32(src[first:])
			*(*[8]uint32)(dst) = eight
		} else {
			vector.Gather(dst, src, rows[:8])
		}
	}
	vector.Gather(dst, src, rows)
}

func (c *Cursor) decodeWords(dst []int64, from, to int, sel []uint32) {
	switch {
	case c.block.Encoding != Frame && sel == nil:
		copy(dst, c.words[from:to])
	case c.block.Encoding != Frame:
		vector.Gather(dst, c.words[from:to], sel)
	case sel == nil && from%8 == 0:
		simd.Best().Widen(dst, c.packed.From(from), c.base, c.factor)
	default: // the picked distances are themselves packed, at a width of 32
		c.offsets = vector.Resize(c.offsets, vector.Pad8(len(dst))+4)
		c.unpack(c.offsets[:len(dst)], from, to, sel)
		simd.Best().Widen(dst, simd.Packed{Data: vector.AsBytes(c.offsets), Width: 32}, c.base, c.factor)
	}
}

// accumulate turns lengths, which follow a zero, into offsets.
func accumulate(offsets []uint32) int {
	var sum uint32
	offsets[0] = 0
	for i, length := range offsets {
		sum += length
		offsets[i] = sum
	}
	return int(sum)
}

func (c *Cursor) openSymbols(p *parts, rows int) bool {
	copy(vector.AsBytes(c.symbols.Words[:]), p.next(8*len(c.symbols.Words)))
	copy(c.symbols.Lengths[:], p.next(len(c.symbols.Lengths)))
	c.packed, c.offsets = p.packed(rows), vector.Resize(c.offsets, rows+1)
	simd.Best().Unpack(c.offsets[1:], p.packed(rows))
	c.textWidth, c.whole.Width = c.whole.Width, 0
	c.whole.Offsets, c.whole.Data = c.offsets, p.next(accumulate(c.offsets))
	return slices.Max(c.symbols.Lengths[:]) <= 8
}

// spell decodes all the selected strings as one run of symbols.
func (c *Cursor) spell(from, to int, sel []uint32, n int) {
	short := c.whole.Window(from, to)
	if sel != nil {
		c.picked.Reset()
		c.picked.Type = c.whole.Type
		c.picked.AppendRows(&short, sel)
		short = c.picked
	}
	var codes []byte
	if n > 0 {
		codes = short.Data[short.Offsets[0]:short.Offsets[n]]
	}
	out, size := &c.out, n*c.textWidth
	out.Reset()
	if out.Type = (vector.Type{Kind: vector.Bytes, Width: c.textWidth}); c.textWidth == 0 {
		out.Offsets = vector.Resize(out.Offsets, n+1)
		c.unpack(out.Offsets[1:], from, to, sel)
		size = accumulate(out.Offsets)
	}
	out.Data = symbols.Expand(out.Data, codes, size, &c.symbols)
	out.SetLen(n)
	c.shorthand = vector.Shorthand{Codes: short, Symbols: &c.symbols}
	out.SetShorthand(&c.shorthand)
}
