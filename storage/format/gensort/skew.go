package gensort

import "math/bits"

// skew rewrites uniform keys into the two shapes that hurt a range sort. A
// fifth of the records take one of a few whole keys, and half take one of a few
// prefixes of 5 to 8 bytes. In both groups each choice is half as frequent as
// the one before, so the commonest key has a tenth of all records.
type skew struct{ whole, prefixes [skewChoices][KeyBytes]byte }

const skewChoices = 32

func newSkew(kind Kind) *skew {
	put := putBinaryKey
	if kind.ASCII {
		put = putASCIIKey
	}
	s, x := &skew{}, seek(1<<63) // far from any real record
	for i := range skewChoices {
		put(s.whole[i][:], x)
		put(s.prefixes[i][:], x.next())
		x = x.next().next()
	}
	return s
}

func (s *skew) apply(keys []byte, record uint64) {
	for ; len(keys) != 0; keys, record = keys[KeyBytes:], record+1 {
		draw := mix(record)
		choice := bits.TrailingZeros32(uint32(draw) | 1<<(skewChoices-1))
		switch tenth := draw >> 32 * 10 >> 32; {
		case tenth < 2:
			copy(keys, s.whole[choice][:])
		case tenth < 7:
			copy(keys, s.prefixes[choice][:8-(choice+2)%4])
		}
	}
}

// mix is SplitMix64's output for step n.
func mix(n uint64) uint64 {
	z := (n + 1) * 0x9E3779B97F4A7C15
	z = (z ^ z>>30) * 0xBF58476D1CE4E5B9
	z = (z ^ z>>27) * 0x94D049BB133111EB
	return z ^ z>>31
}
