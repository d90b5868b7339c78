package slice

import "github.com/sphereql/sphere/wire/vector"

// Between narrows a selection of rows [from, to) of an Int64 block to those
// whose value is from low to high, without decoding them. A nil selection, in
// or out, is every row. The result is built in dst, which has room for every
// row and may be sel itself.
func (c *Cursor) Between(dst []uint32, from, to int, sel []uint32, low, high int64) []uint32 {
	stats := &c.block.Stats
	low, high = max(low, stats.Min.Int), min(high, stats.Max.Int)
	switch span := uint64(high - low); {
	case stats.Min.Null || low > high:
		return dst[:0]
	case low == stats.Min.Int && high == stats.Max.Int: // only NULLs can fail
	case c.block.Encoding != Frame:
		sel = between(dst, vector.FromBytes[uint64](vector.AsBytes(c.words[from:to])), sel, uint64(low), span)
	case c.width == 1:
		sel = between(dst, c.narrow[from:to], sel, uint8(low-c.base), uint8(span))
	case c.width == 2:
		sel = between(dst, vector.FromBytes[uint16](c.narrow)[from:to], sel, uint16(low-c.base), uint16(span))
	default:
		sel = between(dst, vector.FromBytes[uint32](c.narrow)[from:to], sel, uint32(low-c.base), uint32(span))
	}
	if c.valid == nil {
		return sel
	}
	if sel == nil {
		sel = vector.Sequence(dst, 0, to-from)
	}
	n := 0
	for _, offset := range sel {
		row := from + int(offset)
		dst[n] = offset
		n += int(c.valid[row/8] >> (row % 8) & 1)
	}
	return dst[:n]
}

// between relies on wrap-around: x - low ≤ span is both comparisons at once.
func between[T unsigned | uint64](dst []uint32, values []T, sel []uint32, low, span T) []uint32 {
	n := 0
	if sel == nil {
		for i, x := range values {
			dst[n] = uint32(i)
			if x-low <= span {
				n++
			}
		}
		return dst[:n]
	}
	for _, row := range sel {
		dst[n] = row
		if values[row]-low <= span {
			n++
		}
	}
	return dst[:n]
}
