package join

import (
	"math"
	"math/bits"
	"slices"

	"github.com/sphereql/sphere/wire/simd"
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
		if set := newKeySet(keys, filterBits); set != nil {
			return set.filter()
		}
		f.Low, f.High = extentOf(keys)
	}
	size := bits.Len(uint(keys.Len()*bloomBits/64)) + 1
	f.bloom, f.shift = vector.ObtainZero[uint64](1<<size), uint(64-size)
	for _, hash := range vector.Hash(nil, []*vector.Vector{keys}, keys.Len()) {
		f.bloom[hash>>f.shift] |= bloomMask(hash)
	}
	return f
}

func (s *keySet) filter() *Filter {
	if s.span == 0 {
		return &Filter{High: -1, set: s}
	}
	return &Filter{Low: s.low, High: s.low + int64(s.span-1), set: s}
}

// Filter returns the filter for one of the right side's columns, or nil if its rows are on disk. It is the Build's to free.
func (b *Build) Filter(column int) *Filter {
	b.filtering.Lock()
	defer b.filtering.Unlock()
	if b.table == nil || b.filters[column] != nil {
		return b.filters[column]
	}
	if keys := b.table.rows.Columns[column]; b.table.set != nil && column == b.spec.RightKeys[0] && !keys.HasNulls() {
		b.filters[column] = b.table.set.filter()
	} else {
		b.filters[column] = NewFilter(keys)
		b.filterBytes += b.filters[column].Footprint()
		b.reservation.Force(b.table.footprint() + b.filterBytes)
	}
	return b.filters[column]
}

// Free ends a filter's use. It may be nil, or share its set with one that was freed.
func (f *Filter) Free() {
	if f != nil {
		f.set.free()
		vector.Free(f.bloom)
		f.bloom = nil
	}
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
	rows        []uint32
	hashes      []uint64
	mask, valid []byte
}

func (s *Sieve) maskFor(rows int) []byte {
	s.rows, s.mask = vector.Resize(s.rows, rows), vector.Resize(s.mask, (rows+7)/8)
	return s.mask
}

// Pass lists the rows of v that the filter lets by. The list is good until the next call.
func (s *Sieve) Pass(f *Filter, v *vector.Vector) []uint32 {
	if f.set != nil {
		return f.set.members(s, v)
	}
	s.hashes = vector.Hash(s.hashes, []*vector.Vector{v}, v.Len())
	mask, bloom, shift := s.maskFor(v.Len()), f.bloom, f.shift&63
	for i := range mask {
		var passed int
		for bit, hash := range s.hashes[8*i : min(8*i+8, len(s.hashes))] {
			passed |= vector.Bit(bloomMask(hash)&^bloom[hash>>shift] == 0) << (bit & 7)
		}
		mask[i] = byte(passed)
	}
	return simd.Best().Select(s.rows, mask)
}
