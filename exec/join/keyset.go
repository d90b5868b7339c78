package join

import (
	"math"
	"math/bits"

	"github.com/sphereql/sphere/wire/simd"
	"github.com/sphereql/sphere/wire/vector"
)

// keySet is a set of integers that lie close together, as a bitmap. A member's
// rank is a perfect hash, and the whole is small enough to stay in cache.
type keySet struct {
	low int64
	// span is the number of bits. Bit span itself is clear; all outsiders test it.
	span  uint64
	words []uint64
	ranks []uint32 // the members before each word
}

// newKeySet returns nil if the bitmap would have more than most bits.
func newKeySet(keys *vector.Vector, most uint64) *keySet {
	low, high := extentOf(keys)
	s := &keySet{low: low}
	if low <= high {
		if uint64(high-low) >= most {
			return nil
		}
		s.span = uint64(high-low) + 1
	}
	words := vector.ObtainZero[uint64](int(s.span/64 + 1))
	for i, x := range keys.Ints {
		if at := uint64(x - low); !keys.IsNull(i) {
			words[at/64] |= 1 << (at % 64)
		}
	}
	s.words = words
	return s
}

func extentOf(keys *vector.Vector) (low, high int64) {
	low, high = math.MaxInt64, math.MinInt64
	for i, x := range keys.Ints {
		if !keys.IsNull(i) {
			low, high = min(low, x), max(high, x)
		}
	}
	return low, high
}

// number readies the set for rank, and returns how many members it has.
func (s *keySet) number() (count int) {
	s.ranks = vector.Obtain(s.ranks, len(s.words))
	ranks := s.ranks[:len(s.words)]
	for i, word := range s.words {
		ranks[i] = uint32(count)
		count += bits.OnesCount64(word)
	}
	return count
}

func (s *keySet) footprint() int { return 8*cap(s.words) + 4*cap(s.ranks) }

func (s *keySet) free() {
	if s != nil {
		vector.Free(s.words)
		vector.Free(s.ranks)
		*s = keySet{}
	}
}

// members lists the rows whose key is in the set. The list is good until the sieve is used again.
func (s *keySet) members(with *Sieve, keys *vector.Vector) []uint32 {
	mask := with.maskFor(keys.Len())
	if simd.Best().Members(mask, keys.Ints, s.words, s.low, s.span); keys.HasNulls() {
		with.valid = vector.Resize(with.valid, len(mask))
		vector.PackValidity(with.valid, keys.Nulls)
		for i, valid := range with.valid {
			mask[i] &= valid
		}
	}
	return simd.Best().Select(with.rows, mask)
}

// rank numbers a member among the members.
func (s *keySet) rank(x int64) uint32 {
	at := uint64(x - s.low)
	return s.ranks[at/64] + uint32(bits.OnesCount64(s.words[at/64]&(1<<(at%64)-1)))
}
