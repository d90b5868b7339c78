package slice

import (
	"github.com/sphereql/sphere/wire/simd"
	"github.com/sphereql/sphere/wire/vector"
)

// KeepBetween clears the bits, in a mask of rows [from, to) of an Int64 block, of those whose value is
// not from low to high, without decoding them. from is a multiple of eight. It reports whether any could fail.
func (c *Cursor) KeepBetween(mask []byte, from, to int, low, high int64) bool {
	stats := &c.block.Stats
	switch low, high = max(low, stats.Min.Int), min(high, stats.Max.Int); {
	case stats.Min.Null || low > high:
		clear(mask)
	case low == stats.Min.Int && high == stats.Max.Int:
		if c.valid == nil {
			return false
		}
	case c.block.Encoding != Frame:
		for i, x := range c.words[from:to] { // with wrap-around, one comparison does for both
			mask[i/8] &^= byte(vector.Bit(uint64(x-low) > uint64(high-low))) << (i % 8)
		}
	default:
		factor := uint64(c.factor)
		if first, last := (uint64(low-c.base)+factor-1)/factor, uint64(high-c.base)/factor; first > last {
			clear(mask)
		} else {
			simd.Best().Keep(mask, c.packed.From(from), uint32(first), uint32(last))
		}
	}
	for i := 0; c.valid != nil && i < len(mask); i++ {
		mask[i] &= c.valid[from/8+i]
	}
	return true
}
