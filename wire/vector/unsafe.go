package vector

import "unsafe"

// Plain is a type with no pointers, whose memory may be seen as bytes. Slices
// and streams hold such values little-endian, as every supported CPU does.
type Plain interface {
	~bool | ~int8 | ~uint8 | ~int16 | ~uint16 | ~int32 | ~uint32 | ~int64 | ~uint64 | ~float32 | ~float64 | ~struct{ Word, Number uint64 } | Int128
}

// Pair is a word and the number of the row or group that it is for.
type Pair struct{ Word, Number uint64 }

// AsBytes views the memory of s.
func AsBytes[T Plain](s []T) []byte {
	var zero T
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(s))), len(s)*int(unsafe.Sizeof(zero)))
}

// FromBytes views b, which must be aligned for T, as values.
func FromBytes[T Plain](b []byte) []T {
	var zero T
	n := len(b) / int(unsafe.Sizeof(zero))
	if n == 0 {
		return nil
	}
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(b))), n)
}

func sizeOf[T Plain]() int { return int(unsafe.Sizeof(*new(T))) }

func bytesFrom(first *uint64, size int) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(first)), size)
}

// StringBytes views s as bytes that must not be changed.
func StringBytes(s string) []byte { return unsafe.Slice(unsafe.StringData(s), len(s)) }

// BytesString views b as a string, good only while b is unchanged.
func BytesString(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }

// Bit is 1 for true and 0 for false, with no branch.
func Bit(b bool) int { return int(*(*uint8)(unsafe.Pointer(&b))) }

// Aligned is Resize for bytes that must start at a multiple of to, a power of two.
func Aligned(b []byte, n, to int) []byte {
	lead := func() int { return int(-uintptr(unsafe.Pointer(unsafe.SliceData(b)))) & (to - 1) }
	if cap(b) < n || lead() != 0 {
		b = make([]byte, n+to)
		b = b[lead():][:n:n]
	}
	return b[:n]
}

// hugeBytes is the size from which a buffer is worth huge pages, which spare it most of its faults and TLB misses.
const hugeBytes = 2 << 20

// Make is make, for a buffer that may be large.
func Make[T any](length, capacity int) []T {
	s := make([]T, length, capacity)
	if size := capacity * int(unsafe.Sizeof(s[0])); size >= hugeBytes {
		AdviseHuge(unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(s))), size))
	}
	return s
}
