package vector

import (
	"bytes"
	"cmp"
	"math"
)

// FloatOrder maps a float to an integer with the engine's order: the two zeros
// are equal, and NaN equals itself and is above everything else.
func FloatOrder(x float64) int64 {
	if x != x {
		return math.MaxInt64
	}
	bits := int64(math.Float64bits(x + 0)) // -0 + 0 is +0
	return bits ^ int64(uint64(bits>>63)>>1)
}

// CompareFloats orders two floats as FloatOrder does.
func CompareFloats(a, b float64) int { return cmp.Compare(FloatOrder(a), FloatOrder(b)) }

// Compare orders row i of a and row j of b, neither of which is NULL.
func Compare(a *Vector, i int, b *Vector, j int) int {
	switch a.Kind {
	case Int64:
		return cmp.Compare(a.Ints[i], b.Ints[j])
	case Wide:
		return a.Wides[i].Compare(b.Wides[j])
	case Float64:
		return CompareFloats(a.Floats[i], b.Floats[j])
	}
	return bytes.Compare(a.Bytes(i), b.Bytes(j))
}

// MarkUnequal sets unequal[k] wherever row i[k] of a differs from row j[k] of
// b, and reports whether it found any. Two NULLs are equal.
func MarkUnequal(unequal []bool, a *Vector, i []uint32, b *Vector, j []uint32) bool {
	found := false
	j, unequal = j[:len(i)], unequal[:len(i)]
	switch {
	case a.Kind == Bytes && b.Width == 0 && len(b.Codes) == 0:
		return markUnequalText(unequal, a, i, b, j)
	case a.Kind == Int64 && (a.HasNulls() || b.HasNulls()): // a NULL's slot is zero
		for k, row := range i {
			if a.Ints[row] != b.Ints[j[k]] || a.IsNull(int(row)) != b.IsNull(int(j[k])) {
				unequal[k], found = true, true
			}
		}
	case a.HasNulls() || b.HasNulls() || a.Kind == Wide || a.Kind == Float64:
		for k := range i {
			x, y := int(i[k]), int(j[k])
			if null := a.IsNull(x); null != b.IsNull(y) || !null && Compare(a, x, b, y) != 0 {
				unequal[k], found = true, true
			}
		}
	case a.Kind == Int64:
		x, y := a.Ints, b.Ints
		for k, row := range i {
			if x[row] != y[j[k]] {
				unequal[k], found = true, true
			}
		}
	default:
		for k, row := range i {
			if !bytes.Equal(a.Bytes(int(row)), b.Bytes(int(j[k]))) {
				unequal[k], found = true, true
			}
		}
	}
	return found
}

// cachedText is about how much stays in a core's cache.
const cachedText = 256 << 10

// touchText is touch for values of any length.
//
//go:noinline
func touchText(v *Vector, entries []uint32) (sum byte) {
	var ends [missesAtOnce][2]uint32
	for k, e := range entries {
		ends[k] = [2]uint32(v.Offsets[e:])
	}
	for _, end := range ends[:len(entries)] {
		if end[0] < end[1] {
			sum += v.Data[end[0]] + v.Data[end[1]-1]
		}
	}
	return sum
}

func markUnequalText(unequal []bool, a *Vector, i []uint32, b *Vector, j []uint32) (found bool) {
	nulls := a.HasNulls() || b.HasNulls()
	for k, row := range i {
		if k%missesAtOnce == 0 && len(b.Data) > cachedText {
			touchText(b, j[k:min(k+missesAtOnce, len(j))])
		}
		same := bytes.Equal(a.Bytes(int(row)), b.Data[b.Offsets[j[k]]:b.Offsets[j[k]+1]])
		if nulls {
			null := a.IsNull(int(row))
			same = null == b.IsNull(int(j[k])) && (null || same)
		}
		if !same {
			unequal[k], found = true, true
		}
	}
	return found
}
