package simd

import "math/bits"

// places lists, a byte each, the set bits of every byte.
var places = func() (all [256]uint64) {
	for mask := range all {
		for bit := 7; bit >= 0; bit-- {
			if mask>>bit&1 != 0 {
				all[mask] = all[mask]<<8 | uint64(bit)
			}
		}
	}
	return all
}()

// Select lists in dst the places of the set bits among the first len(dst) of a mask.
func (k Kernels) Select(dst []uint32, mask []byte) []uint32 {
	steps, n := k.steps(len(dst), 8), 0
	if steps > 0 {
		n = selectAVX2(dst, mask[:steps], &places, steps, 8)
	}
	for at := steps; 8*at < len(dst); at++ {
		for set := mask[at] & byte(1<<min(len(dst)-8*at, 8)-1); set != 0; set, n = set&(set-1), n+1 {
			dst[n] = uint32(8*at + bits.TrailingZeros8(set))
		}
	}
	return dst[:n]
}

// Members sets a mask's bits for the values whose bits are set in a bitmap that starts at low. Those beyond it take bit span.
func (k Kernels) Members(mask []byte, xs []int64, words []uint64, low int64, span uint64) {
	steps := k.steps(len(xs), 8)
	if mask, words = mask[:(len(xs)+7)/8], words[:span/64+1]; steps > 0 {
		membersAMD64(mask, xs, words, low, span, steps)
	}
	clear(mask[steps:])
	for i := 8 * steps; i < len(xs); i++ {
		at := min(uint64(xs[i]-low), span)
		mask[i/8] |= byte(words[at/64]>>(at%64)&1) << (i % 8)
	}
}

// Compare sets a mask's bits where x < y, or if equal is set where x = y, and clears the others.
func (k Kernels) Compare(mask []byte, xs, ys []int64, equal bool) {
	steps := k.steps(len(xs), 8)
	if mask, ys = mask[:(len(xs)+7)/8], ys[:len(xs)]; steps > 0 && equal {
		equalAVX2(mask, xs, ys, steps)
	} else if steps > 0 {
		lessAVX2(mask, xs, ys, steps)
	}
	clear(mask[steps:])
	for i := 8 * steps; i < len(xs); i++ {
		var bit byte
		if equal && xs[i] == ys[i] || !equal && xs[i] < ys[i] {
			bit = 1
		}
		mask[i/8] |= bit << (i % 8)
	}
}

// Add computes the first sums if their operands are too small to overflow, and returns how many. The caller does the rest.
func (k Kernels) Add(dst, xs, ys []int64) int { return k.small(addAVX2, 1<<62, dst, xs, ys) }

// Subtract is like Add.
func (k Kernels) Subtract(dst, xs, ys []int64) int { return k.small(subtractAVX2, 1<<62, dst, xs, ys) }

// Multiply is like Add.
func (k Kernels) Multiply(dst, xs, ys []int64) int { return k.small(multiplyAVX2, 1<<31, dst, xs, ys) }

func (k Kernels) small(kernel func(dst, xs, ys []int64, steps int, bound, beyond int64) bool, bound int64, dst, xs, ys []int64) int {
	if steps := k.steps(len(dst), 8); steps > 0 && kernel(dst, xs[:len(dst)], ys[:len(dst)], steps, bound, -2*bound) {
		return 8 * steps
	}
	return 0
}
