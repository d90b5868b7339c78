package join

import (
	"math"
	"math/bits"
	"slices"

	"github.com/sphereql/sphere/wire/vector"
)

const (
	// bloomBits for each key, three of which are set, pass about 1% of strangers.
	bloomBits = 12
	// filterBits is the size of bitmap that is worth having however few the keys.
	filterBits = 1 << 26
)

// Filter tells which values may be among a join's right keys. It is exact for
// integers that lie close together, and otherwise a Bloom filter. Once made it is
// only read.
type Filter struct {
	// Low and High bound keys that are integers.
	Low, High int64
	// HasNull is set if a key is NULL. NULLs pass only then.
	HasNull bool

	set   *keySet
	bloom []uint64
	shift uint
}

// NewFilter returns the filter for some keys.
func NewFilter(keys *vector.Vector) *Filter {
	f := &Filter{Low: math.MinInt64, High: math.MaxInt64, HasNull: slices.Contains(keys.Nulls, true)}
	if keys.Kind == vector.Int64 && !f.HasNull {
		if f.Low, f.High = 0, -1; keys.Len() > 0 {
			f.Low, f.High = slices.Min(keys.Ints), slices.Max(keys.Ints)
		}
		if f.set = newKeySet(keys, filterBits); f.set != nil {
			return f
		}
	}
	size := bits.Len(uint(keys.Len()*bloomBits/64)) + 1
	f.bloom, f.shift = make([]uint64, 1<<size), uint(64-size)
	for _, hash := range vector.Hash(nil, []*vector.Vector{keys}, keys.Len()) {
		f.bloom[hash>>f.shift] |= bloomMask(hash)
	}
	return f
}

func bloomMask(hash uint64) uint64 { return 1<<(hash&63) | 1<<(hash>>6&63) | 1<<(hash>>12&63) }

// Footprint is the filter's size in bytes.
func (f *Filter) Footprint() int {
	if f.set != nil {
		return f.set.footprint()
	}
	return 8 * len(f.bloom)
}

// Sieve is one goroutine's buffers for using filters.
type Sieve struct {
	rows   []uint32
	hashes []uint64
}

// Pass lists the rows of v that the filter lets by. The list is good until the next call.
func (s *Sieve) Pass(f *Filter, v *vector.Vector) []uint32 {
	if s.rows = vector.Resize(s.rows, v.Len()); f.set != nil {
		return f.set.members(s.rows, v)
	}
	s.hashes = vector.Hash(s.hashes, []*vector.Vector{v}, v.Len())
	n := 0
	for row, hash := range s.hashes {
		mask := bloomMask(hash)
		s.rows[n] = uint32(row)
		n += vector.Bit(f.bloom[hash>>f.shift]&mask == mask)
	}
	return s.rows[:n]
}
