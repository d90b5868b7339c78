package slice

import (
	"encoding/binary"
	"math"
	"math/bits"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/catalog/sketch"
	"github.com/sphereql/sphere/wire/simd"
	"github.com/sphereql/sphere/wire/vector"
)

const (
	// shortestRun is the mean run length from which Runs beats Frame, whose
	// blocks can be filtered without being expanded.
	shortestRun = 32
)

// encoder turns a column into a block. Its buffers are reused.
type encoder struct {
	// parts is the block: buffers to be written in order, each padded to 8 bytes.
	parts [][]byte

	hashes  []uint64
	words   []int64
	bitmap  []byte
	seen    []bool
	present vector.Vector
	small   []uint32
	packed  [2][]byte

	joined, compressed []byte
	slots, rows        []uint32
	dictionary         vector.Vector
	// habits has what was learnt of each column of text, by ID.
	habits map[int]*habit
}

// encode fills e.parts from v, a builder, and counts v's values into distinct.
func (e *encoder) encode(column int, v *vector.Vector, distinct sketch.Sketch) (block Block) {
	if v.Book() != nil && v.Entries()*rowsPerEntry > v.Len() {
		v.Spell()
	}
	var words []int64
	if v.Kind != vector.Bytes {
		words = e.asWords(v, &block)
	}
	own := make(sketch.Sketch, sketch.StatsSize)
	block.Stats = e.survey(v, words, own)
	distinct.Merge(own)
	block.Distinct = min(own.Estimate(), int64(v.Len()))

	e.parts = e.parts[:0]
	if block.Stats.Nulls > 0 {
		e.bitmap = vector.Resize(e.bitmap, (v.Len()+7)/8)
		vector.PackValidity(e.bitmap, v.Nulls)
		e.bitmap[len(e.bitmap)-1] &= 0xff >> (-v.Len() & 7)
		e.add(e.bitmap)
	}
	switch {
	case v.Kind == vector.Bytes:
		e.encodeBytes(column, v, &block)
	case words == nil:
		e.add(vector.AsBytes(v.Wides))
	case v.Kind == vector.Int64:
		block.Encoding = e.encodeWords(words, block.Stats.Min.Int, block.Stats.Max.Int)
	default:
		least, greatest := bounds(words)
		block.Encoding = e.encodeWords(words, least, greatest)
	}
	return block
}

// verbatim is encode for strings that are not worth looking at.
func (e *encoder) verbatim(v *vector.Vector) Block {
	if v.Book() != nil {
		v.Spell()
	}
	e.parts = e.parts[:0]
	e.addEntries(v)
	return Block{Stats: schema.Stats{Bytes: int64(v.Size())}, Distinct: int64(v.Len())}
}

func (e *encoder) add(part []byte) { e.parts = append(e.parts, part) }

func (e *encoder) addWord(x int64) { e.add(binary.LittleEndian.AppendUint64(nil, uint64(x))) }

// asWords returns a numeric column as 64-bit integers, or nil if it cannot be.
func (e *encoder) asWords(v *vector.Vector, block *Block) []int64 {
	if v.Kind == vector.Int64 && !v.HasNulls() {
		return v.Ints
	}
	e.words = vector.Resize(e.words, v.Len())
	block.Narrowed = v.Kind != vector.Int64
	copy(e.words, v.Ints)
	for i, x := range v.Wides {
		if e.words[i], block.Narrowed = x.Narrow(); !block.Narrowed {
			return nil
		}
	}
	for i, x := range v.Floats {
		if math.Float64bits(float64(float32(x))) != math.Float64bits(x) {
			block.Narrowed = false
			copy(e.words, vector.FromBytes[int64](vector.AsBytes(v.Floats)))
			break
		}
		e.words[i] = int64(math.Float32bits(float32(x)))
	}
	// A NULL's zero would widen the frame, so it takes a neighbour's value.
	filler := int64(0)
	for i, null := range v.Nulls {
		if !null {
			filler = e.words[i]
			break
		}
	}
	for i, null := range v.Nulls {
		if x := e.words[i]; !null {
			filler = x
		}
		e.words[i] = filler
	}
	return e.words
}

func (e *encoder) encodeWords(words []int64, least, greatest int64) Encoding {
	runs := 1
	for i := 1; i < len(words) && runs*shortestRun <= len(words); i++ {
		runs += vector.Bit(words[i] != words[i-1])
	}
	if least != greatest && runs*shortestRun <= len(words) {
		values, ends := make([]int64, 0, runs), make([]uint32, 0, runs)
		for i, x := range words {
			if i+1 == len(words) || words[i+1] != x {
				values, ends = append(values, x), append(ends, uint32(i+1))
			}
		}
		e.addWord(int64(runs))
		e.add(vector.AsBytes(values))
		e.add(vector.AsBytes(ends))
		return Runs
	}
	factor := commonFactor(words, least)
	furthest := uint64(greatest-least) / factor
	if furthest > math.MaxUint32 {
		e.add(vector.AsBytes(words))
		return Plain
	}
	e.small = vector.Resize(e.small, len(words))
	small, by := e.small[:len(words)], newDivisor(factor)
	for i, x := range words {
		small[i] = uint32(by.divide(uint64(x - least)))
	}
	e.addWord(least)
	e.addWord(int64(factor))
	e.addPacked(&e.packed[0], small, uint32(furthest))
	return Frame
}

// addPacked adds the values' width, and then the values, which it lays out in buffer.
func (e *encoder) addPacked(buffer *[]byte, values []uint32, greatest uint32) {
	width := simd.WidthFor(greatest)
	*buffer = vector.Resize(*buffer, simd.PackedSize(len(values), width))
	simd.Pack(*buffer, values, width)
	e.addWord(int64(width))
	e.add(*buffer)
}

// divisor divides its multiples with one multiplication. What is not a multiple comes out above most.
type divisor struct {
	inverse, most uint64
	twos          int
}

func newDivisor(d uint64) divisor {
	twos := bits.TrailingZeros64(d)
	odd, inverse := d>>twos, d>>twos
	for range 5 { // each doubles the bits that are right
		inverse *= 2 - odd*inverse
	}
	return divisor{inverse, math.MaxUint64 / d, twos}
}

func (d divisor) divide(x uint64) uint64 { return bits.RotateLeft64(x*d.inverse, -d.twos) }

// commonFactor divides every word's distance from the least, and fits in 32 bits.
func commonFactor(words []int64, least int64) uint64 {
	gcd := func(a, b uint64) uint64 {
		for b != 0 {
			a, b = b, a%b
		}
		return a
	}
	factor, by := uint64(0), divisor{inverse: 1}
	for i := 0; i < len(words) && factor != 1; i++ {
		if distance := uint64(words[i] - least); by.divide(distance) > by.most {
			factor = gcd(factor, distance)
			by = newDivisor(factor)
		}
	}
	if factor > math.MaxUint32 { // such as a day in microseconds
		return gcd(factor, 3600e6)
	}
	return max(factor, 1)
}
