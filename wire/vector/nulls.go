package vector

import "encoding/binary"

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
