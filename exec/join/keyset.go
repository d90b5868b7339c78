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
	count int
}

// newKeySet returns nil if the bitmap would have more than most bits.
func newKeySet(keys *vector.Vector, most uint64) *keySet {
	low, high := int64(math.MaxInt64), int64(math.MinInt64)
	for i, x := range keys.Ints {
		if !keys.IsNull(i) {
			low, high = min(low, x), max(high, x)
		}
	}
	s := &keySet{low: low}
	if low <= high {
		if uint64(high-low) >= most {
			return nil
		}
		s.span = uint64(high-low) + 1
	}
	s.words, s.ranks = make([]uint64, s.span/64+1), make([]uint32, s.span/64+1)
	for i, x := range keys.Ints {
		if at := uint64(x - low); !keys.IsNull(i) {
			s.words[at/64] |= 1 << (at % 64)
		}
	}
	for i, word := range s.words {
		s.ranks[i] = uint32(s.count)
		s.count += bits.OnesCount64(word)
	}
	return s
}

func (s *keySet) footprint() int { return 12 * len(s.words) }

// members lists in rows, which has a place for each, the rows whose key is in the set.
func (s *keySet) members(rows []uint32, keys *vector.Vector) []uint32 {
	if rows = simd.Best().Members(rows, keys.Ints, s.words, s.low, s.span); !keys.HasNulls() {
		return rows
	}
	n := 0
	for _, row := range rows {
		rows[n] = row
		n += vector.Bit(!keys.Nulls[row])
	}
	return rows[:n]
}

// rank numbers a member among the members.
func (s *keySet) rank(x int64) uint32 {
	at := uint64(x - s.low)
	return s.ranks[at/64] + uint32(bits.OnesCount64(s.words[at/64]&(1<<(at%64)-1)))
}
