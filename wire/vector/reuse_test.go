package vector

import (
	"slices"
	"testing"
)

func TestASizeClassHasOneSizeAndWastesUnderAQuarter(t *testing.T) {
	sizes := map[int]int{}
	for bytes := leastSpare; bytes < 1<<34; bytes += bytes/61 + 1 {
		size, class := spareClass(bytes)
		if old := sizes[class]; size < bytes || 4*size > 5*bytes || size%16 != 0 || old != 0 && old != size {
			t.Fatalf("%d bytes got %d, in the class of %d", bytes, size, old)
		}
		sizes[class] = size
	}
}

func TestAFreedBufferComesBackAsZerosOfAnotherType(t *testing.T) {
	for n := 1; n < 1<<18; n += n/3 + 1 {
		used := Obtain[int64](nil, n)
		for i := range used {
			used[i] = -1
		}
		Free(used)
		if again := ObtainZero[uint32](2 * n); len(again) != 2*n || slices.Max(again) != 0 {
			t.Fatalf("%d zeros came as %d values up to %d", 2*n, len(again), slices.Max(again))
		}
	}
}
