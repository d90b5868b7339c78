package vector

import (
	"math/bits"
	"sync"
)

// Buffers from leastSpare bytes up come in four sizes for each doubling, so that a freed one suits later needs.
// It is then neither cleared nor faulted in again, and is often still in the cache.
const leastSpare, sizesPerDoubling = 1 << 10, 4

// From hugeSpare bytes, new memory costs more than taking the next size up.
const hugeSpare = 4 << 20

var spares [64 * sizesPerDoubling]sync.Pool

// spareClass returns the least size that is at least so many bytes, and its number.
func spareClass(bytes int) (size, class int) {
	shift := bits.Len(uint(bytes-1)) - 3
	steps := (bytes-1)>>shift + 1
	return steps << shift, sizesPerDoubling*shift + steps
}

// Obtain is Resize that takes a freed buffer where it can.
func Obtain[T Plain](s []T, n int) []T {
	if n <= cap(s) {
		return s[:n]
	}
	return spare[T](max(n, 2*cap(s)))[:n]
}

// ObtainZero returns n zeros, in a freed buffer where it can.
func ObtainZero[T Plain](n int) []T {
	s := Obtain[T](nil, n)
	clear(s)
	return s
}

// extend is Grow that takes a freed buffer where it can.
func extend[T Plain](s []T, n int) []T {
	if len(s)+n <= cap(s) {
		return s[:len(s)+n]
	}
	grown := Obtain(s, len(s)+n)
	copy(grown, s)
	return grown
}

func spare[T Plain](n int) []T {
	if n*sizeOf[T]() < leastSpare {
		return make([]T, n)
	}
	size, class := spareClass(n * sizeOf[T]())
	if first, ok := spares[class].Get().(*uint64); ok {
		return FromBytes[T](bytesFrom(first, size))
	} else if larger, class := spareClass(size + 1); size >= hugeSpare {
		if first, ok := spares[class].Get().(*uint64); ok {
			return FromBytes[T](bytesFrom(first, larger))
		}
	}
	return FromBytes[T](AsBytes(Make[uint64](size/8, size/8)))
}

// Free lets Obtain give out a buffer again. Nobody may still have any part of it.
func Free[T Plain](s []T) {
	if buffer := AsBytes(s[:cap(s)]); len(buffer) >= leastSpare {
		if size, class := spareClass(len(buffer)); size == len(buffer) {
			spares[class].Put(&FromBytes[uint64](buffer)[0])
		}
	}
}

// Free empties a builder and frees its buffers. No view of it may be used afterwards.
func (v *Vector) Free() {
	v.Reset()
	Free(v.Nulls)
	Free(v.Ints)
	Free(v.Wides)
	Free(v.Floats)
	Free(v.Data)
	Free(v.Offsets)
	Free(v.Codes)
	*v = Vector{Type: v.Type}
}

// Free is Vector.Free for each column. b may be nil.
func (b *Batch) Free() {
	if b != nil {
		for _, c := range b.Columns {
			c.Free()
		}
		b.Rows = 0
	}
}
