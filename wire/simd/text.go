package simd

import (
	"encoding/binary"
	"math/bits"
)

// Symbols gives each code up to eight bytes, which are the lowest of its word.
type Symbols struct {
	Words   [256]uint64
	Lengths [256]uint8
}

// Expand writes out the codes' symbols, and returns their length. dst has eight bytes for each code.
// No symbol's length may be over eight.
func (k Kernels) Expand(dst, codes []byte, symbols *Symbols) (size int) {
	steps := k.steps(len(codes), 8)
	if dst = dst[:8*len(codes)]; steps > 0 {
		size = expandAMD64(dst, codes, &symbols.Words, &symbols.Lengths, steps)
	}
	for _, code := range codes[8*steps:] {
		binary.LittleEndian.PutUint64(dst[size:size+8], symbols.Words[code])
		size += int(symbols.Lengths[code])
	}
	return size
}

// IndexPair finds the first place where first has x and second has y, or returns -1.
func (k Kernels) IndexPair(first, second []byte, x, y byte) (at int) {
	const ones, highs = 0x0101010101010101, 0x8080808080808080
	second = second[:len(first)]
	if steps := k.steps(len(first), 32); steps > 0 {
		if at = indexPairAVX2(first, second, uint64(x), uint64(y), steps); at < 32*steps {
			return at
		}
	}
	for ; at+8 <= len(first); at += 8 {
		differences := (binary.LittleEndian.Uint64(first[at:]) ^ ones*uint64(x)) | (binary.LittleEndian.Uint64(second[at:]) ^ ones*uint64(y))
		if marks := (differences - ones) &^ differences & highs; marks != 0 { // the lowest is a zero byte's
			return at + bits.TrailingZeros64(marks)/8
		}
	}
	for ; at < len(first); at++ {
		if first[at] == x && second[at] == y {
			return at
		}
	}
	return -1
}
