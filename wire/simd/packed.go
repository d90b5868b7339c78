package simd

import (
	"encoding/binary"
	"math/bits"
)

// Packed is unsigned values of Width bits each, end to end from the lowest bit of the first byte.
type Packed struct {
	// Data has PackedSize bytes, so that a load near its end stays inside it.
	Data  []byte
	Width int
}

// WidthFor is the least width that holds a value, of those in which none spans five bytes.
func WidthFor(greatest uint32) int {
	switch width := bits.Len32(greatest); {
	case width > 28:
		return 32
	case width == 27:
		return 28
	default:
		return width
	}
}

// PackedSize is the bytes that n values take.
func PackedSize(n, width int) int { return (n+7)/8*width + 16 }

// Pack lays values out in dst, which has PackedSize bytes.
func Pack(dst []byte, values []uint32, width int) {
	var held uint64
	count := 0
	for _, x := range values {
		held |= uint64(x) << (count & 63)
		if count += width; count >= 32 {
			binary.LittleEndian.PutUint32(dst, uint32(held))
			dst, held, count = dst[4:], held>>32, count-32
		}
	}
	binary.LittleEndian.PutUint32(dst, uint32(held))
	clear(dst[4:])
}

// At returns one value.
func (p Packed) At(i int) uint32 {
	bit := uint(i * p.Width)
	return uint32(binary.LittleEndian.Uint64(p.Data[bit/8:bit/8+8]) >> (bit % 8) & (1<<(p.Width&63) - 1))
}

// From leaves out the first values, a multiple of eight.
func (p Packed) From(i int) Packed { return Packed{p.Data[i/8*p.Width:], p.Width} }

// layouts has, for each width, where the bytes of eight values lie in two loads, then how far to shift each, then their mask.
var layouts = func() (all [33][17]uint32) {
	for width := range all {
		for i := range 8 {
			bit := i*width - i/4*(width/2*8)
			all[width][i], all[width][8+i] = uint32(bit/8)*0x01010101+0x03020100, uint32(bit%8)
		}
		all[width][16] = uint32(1<<width - 1)
	}
	return all
}()

// whole returns the bytes that some steps load.
func (p Packed) whole(steps int) []byte { return p.Data[:PackedSize(8*steps, p.Width)] }

// Unpack fills dst with the first values.
func (k Kernels) Unpack(dst []uint32, p Packed) {
	steps := k.steps(len(dst), 8)
	if steps > 0 {
		unpackAVX2(dst, p.whole(steps), &layouts[p.Width], p.Width, steps)
	}
	for i := 8 * steps; i < len(dst); i++ {
		dst[i] = p.At(i)
	}
}

// Widen fills dst with base + factor × each of the first values.
func (k Kernels) Widen(dst []int64, p Packed, base int64, factor uint32) {
	steps := k.steps(len(dst), 8)
	if steps > 0 {
		widenAVX2(dst, p.whole(steps), &layouts[p.Width], p.Width, steps, base, int64(factor))
	}
	for i := 8 * steps; i < len(dst); i++ {
		dst[i] = base + int64(factor)*int64(p.At(i))
	}
}

// Keep clears the bits of those of the first values that are not from low to high. mask has a byte for each eight.
func (k Kernels) Keep(mask []byte, p Packed, low, high uint32) {
	steps := k.steps(len(mask), 1)
	if steps > 0 {
		keepAVX2(mask, p.whole(steps), &layouts[p.Width], p.Width, steps, uint64(low), uint64(high-low))
	}
	for at := steps; at < len(mask); at++ {
		var kept byte
		for i := range 8 {
			_, outside := bits.Sub32(high-low, p.At(8*at+i)-low, 0)
			kept |= byte(outside^1) << i
		}
		mask[at] &= kept
	}
}
