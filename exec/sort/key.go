package sort

import (
	"encoding/binary"
	"math"

	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/vector"
)

// A key column is read as a series of 64-bit words whose unsigned order is the
// column's order. Rows that tie on one word are ordered by the next.
//
// A word of variable-width bytes is seven of them and then how many are left,
// up to continues, so that "a" comes before "a\x00".
const (
	signBit   = 1 << 63
	continues = 8
)

// word returns a row's word at a depth, in ascending order.
func word(v *vector.Vector, row, depth int) uint64 {
	switch v.Kind {
	case vector.Int64:
		return uint64(v.Ints[row]) ^ signBit
	case vector.Float64:
		return uint64(vector.FloatOrder(v.Floats[row])) ^ signBit
	case vector.Wide:
		if depth == 0 {
			return uint64(v.Wides[row].Hi) ^ signBit
		}
		return v.Wides[row].Lo
	}
	if v.Width != 0 {
		return leading(v.Bytes(row)[8*depth:])
	}
	rest := v.Bytes(row)[7*depth:]
	return leading(rest)&^0xff | uint64(min(len(rest), continues))
}

// leading returns the first eight bytes, padded with zeros.
func leading(b []byte) uint64 {
	if len(b) >= 8 {
		return binary.BigEndian.Uint64(b)
	}
	if cap(b) >= 8 && len(b) > 0 {
		return binary.BigEndian.Uint64(b[:8]) &^ (math.MaxUint64 >> (8 * len(b) & 63))
	}
	var w uint64
	for i, c := range b {
		w |= uint64(c) << (56 - 8*i)
	}
	return w
}

// hasNext reports whether rows that share the word w at a depth have another.
func hasNext(t vector.Type, w uint64, depth int) bool {
	switch {
	case t.Kind == vector.Wide:
		return depth == 0
	case t.Kind != vector.Bytes:
		return false
	case t.Width != 0:
		return 8*(depth+1) < t.Width
	}
	return w&0xff == continues
}

// flip is what to XOR with a word to get the key's direction.
func flip(key plan.SortKey) uint64 {
	if key.Descending {
		return math.MaxUint64
	}
	return 0
}

// Prefixes returns a word for each row such that a lesser word means an earlier
// row. Equal words say nothing. It reuses dst.
func Prefixes(dst []uint64, b *vector.Batch, key plan.SortKey) []uint64 {
	return prefixesOf(dst, b.Columns[key.Column], key)
}

func prefixesOf(dst []uint64, v *vector.Vector, key plan.SortKey) []uint64 {
	mask := flip(key)
	dst = vector.Resize(dst, v.Len())
	switch {
	case v.Kind == vector.Int64:
		for i, x := range v.Ints[:len(dst)] {
			dst[i] = uint64(x) ^ signBit ^ mask
		}
	case v.Kind == vector.Wide: // the high word is nearly always 0 or -1
		for i, x := range v.Wides {
			n, fits := x.Narrow()
			if !fits {
				n = math.MaxInt64 ^ x.Hi>>63
			}
			dst[i] = uint64(n) ^ signBit ^ mask
		}
	case v.Width >= 8 && len(v.Codes) == 0:
		for i := range dst {
			dst[i] = binary.BigEndian.Uint64(v.Data[i*v.Width:]) ^ mask
		}
	default:
		for i := range dst {
			dst[i] = word(v, i, 0) ^ mask
		}
	}
	for i, null := range v.Nulls {
		if null {
			dst[i] = -uint64(vector.Bit(key.NullsLast))
		}
	}
	return dst
}

// Compare orders row i of a and row j of b.
func Compare(keys []plan.SortKey, a *vector.Batch, i int, b *vector.Batch, j int) int {
	for _, key := range keys {
		x, y := a.Columns[key.Column], b.Columns[key.Column]
		var order int
		if xNull, yNull := x.IsNull(i), y.IsNull(j); xNull || yNull {
			if order = vector.Bit(yNull) - vector.Bit(xNull); key.NullsLast {
				order = -order
			}
		} else if order = vector.Compare(x, i, y, j); key.Descending {
			order = -order
		}
		if order != 0 {
			return order
		}
	}
	return 0
}
