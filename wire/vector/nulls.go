package vector

import (
	"encoding/binary"
	"math/bits"
)

// UnpackValidity makes eight NULL flags of each byte of an Arrow bitmap.
func UnpackValidity(flags []bool, validity []byte) {
	const ones = 0x0101010101010101
	out := AsBytes(flags)
	for i, valid := range validity {
		// Byte k keeps bit k; the sum carries any bit to the top of its byte.
		spread := uint64(^valid) * ones & 0x8040201008040201
		binary.LittleEndian.PutUint64(out[8*i:], (spread+0x7f*ones)>>7&ones)
	}
}

// SetNulls gives a builder a flag for each row, and zeroes the slots of those that are set.
func (v *Vector) SetNulls(flags []bool) {
	v.Nulls = append(v.Nulls[:0], flags...)
	words := v.Ints
	if v.Kind == Float64 {
		words = FromBytes[int64](AsBytes(v.Floats))
	}
	for i := range words {
		words[i] &= int64(Bit(flags[i])) - 1
	}
	for i := range v.Wides {
		if flags[i] {
			v.Wides[i] = Int128{}
		}
	}
	v.ForgetUnusedNulls()
}

// PackValidity sets a bit for each row that is not NULL, and counts the others.
func PackValidity(validity []byte, flags []bool) (nulls int) {
	rest := AsBytes(flags)
	for i := range validity {
		var eight [8]byte
		if len(rest) >= 8 {
			eight, rest = [8]byte(rest), rest[8:]
		} else {
			copy(eight[:], rest)
		}
		// The product gathers each byte's low bit into the top byte.
		packed := byte(binary.LittleEndian.Uint64(eight[:]) * 0x0102040810204080 >> 56)
		validity[i] = ^packed
		nulls += bits.OnesCount8(packed)
	}
	return nulls
}
