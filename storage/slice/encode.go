package slice

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/bits"

	"github.com/klauspost/compress/s2"

	"github.com/sphereql/sphere/catalog/sketch"
	"github.com/sphereql/sphere/wire/vector"
)

const (
	// shortestRun is the mean run length from which Runs beats Frame, whose
	// blocks can be filtered without being expanded.
	shortestRun = 32
	// compressFrom and compressTo say where S2 pays for its decoding: on text of
	// some size that shrinks to under half.
	compressFrom = 16 << 10
	compressTo   = 0.45
)

// encoder turns a column into a block. Its buffers are reused.
type encoder struct {
	// parts is the block: buffers to be written in order, each padded to 8 bytes.
	parts [][]byte

	hashes             []uint64
	words              []int64
	bitmap, narrow     []byte
	joined, compressed []byte
	slots, rows        []uint32
	codes              []uint16
	dictionary         vector.Vector
}

// encode fills e.parts from v, a builder, and counts v's values into distinct.
func (e *encoder) encode(v *vector.Vector, distinct sketch.Sketch) Block {
	block := Block{Stats: summarise(v)}
	own := make(sketch.Sketch, sketch.StatsSize)
	e.hashes = vector.Hash(e.hashes, []*vector.Vector{v}, v.Len())
	for i, hash := range e.hashes {
		if !v.IsNull(i) {
			own.Add(hash)
		}
	}
	distinct.Merge(own)
	block.Distinct = min(own.Estimate(), int64(v.Len()))

	e.parts = e.parts[:0]
	if block.Stats.Nulls > 0 {
		e.bitmap = vector.GrowZero(e.bitmap[:0], (v.Len()+7)/8)
		for i, null := range v.Nulls {
			e.bitmap[i/8] |= byte(vector.Bit(!null)) << (i % 8)
		}
		e.add(e.bitmap)
	}
	if v.Kind == vector.Bytes {
		e.encodeBytes(v, &block)
	} else if words := e.asWords(v, &block); words != nil {
		block.Encoding = e.encodeWords(words)
	} else {
		e.add(vector.AsBytes(v.Wides))
	}
	return block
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
		if null {
			e.words[i] = filler
		}
		filler = e.words[i]
	}
	return e.words
}

func (e *encoder) encodeWords(words []int64) Encoding {
	least, greatest := bounds(words)
	width := (bits.Len64(uint64(greatest-least)) + 7) / 8
	runs := 1
	for i, x := range words[1:] {
		runs += vector.Bit(x != words[i])
	}
	switch {
	case width > 0 && runs*shortestRun <= len(words):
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
	case width > 4:
		e.add(vector.AsBytes(words))
		return Plain
	case width == 3:
		width = 4
	}
	e.addWord(least)
	e.addWord(int64(width))
	e.narrow = vector.Resize(e.narrow, vector.Pad8(width*len(words)))[:width*len(words)]
	switch width {
	case 1:
		narrow(e.narrow, words, least)
	case 2:
		narrow(vector.FromBytes[uint16](e.narrow), words, least)
	case 4:
		narrow(vector.FromBytes[uint32](e.narrow), words, least)
	}
	e.add(e.narrow)
	return Frame
}

type unsigned interface{ uint8 | uint16 | uint32 }

func narrow[T unsigned](dst []T, words []int64, base int64) {
	for i, x := range words {
		dst[i] = T(x - base)
	}
}

func (e *encoder) encodeBytes(v *vector.Vector, block *Block) {
	if block.Distinct*3 <= int64(v.Len()) {
		block.Encoding = Dictionary
		e.encodeDictionary(v)
		return
	}
	e.addEntries(v)
	if v.Width == 0 && len(v.Data) >= compressFrom {
		block.Compressed = e.compress(v.Data)
	}
}

func (e *encoder) addEntries(v *vector.Vector) {
	if v.Width == 0 {
		e.add(vector.AsBytes(v.Offsets))
	}
	e.add(v.Data)
}

func (e *encoder) encodeDictionary(v *vector.Vector) {
	mask := uint64(1)<<bits.Len(uint(v.Len())) - 1
	e.slots = vector.GrowZero(e.slots[:0], int(mask+1)) // a code + 1, or 0 when free
	e.codes, e.rows = vector.Resize(e.codes, v.Len()), e.rows[:0]
	for i, hash := range e.hashes {
		if v.IsNull(i) { // all NULLs have one hash, whatever their slots hold
			e.codes[i] = 0
			continue
		}
		at := hash & mask
		for e.slots[at] != 0 && !bytes.Equal(v.Entry(int(e.rows[e.slots[at]-1])), v.Entry(i)) {
			at = (at + 1) & mask
		}
		if e.slots[at] == 0 {
			e.rows = append(e.rows, uint32(i))
			e.slots[at] = uint32(len(e.rows))
		}
		e.codes[i] = uint16(e.slots[at] - 1)
	}
	e.dictionary.Reset()
	e.dictionary.Type = v.Type
	e.dictionary.AppendRows(v, e.rows)
	if len(e.rows) == 0 {
		e.dictionary.AppendBytes(nil) // for the NULLs' codes to name
	}
	e.addWord(int64(e.dictionary.Len()))
	if len(e.rows) <= 256 {
		e.narrow = vector.Resize(e.narrow, v.Len())
		for i, code := range e.codes {
			e.narrow[i] = byte(code)
		}
		e.add(e.narrow)
	} else {
		e.add(vector.AsBytes(e.codes))
	}
	e.addEntries(&e.dictionary)
}

// compress replaces the parts by their S2 form if that pays, which it judges
// from a sample of the text first.
func (e *encoder) compress(text []byte) bool {
	shrinks := func(data []byte) bool {
		e.compressed = s2.Encode(vector.Resize(e.compressed, s2.MaxEncodedLen(len(data))), data)
		return float64(len(e.compressed)) <= compressTo*float64(len(data))
	}
	if !shrinks(text[:min(len(text), 4*compressFrom)]) {
		return false
	}
	e.joined = e.joined[:0]
	for _, part := range e.parts {
		e.joined = vector.GrowZero(append(e.joined, part...), len(e.joined)+vector.Pad8(len(part)))
	}
	if shrinks(e.joined); len(e.compressed) >= len(e.joined) {
		return false
	}
	e.parts = append(e.parts[:0], e.compressed)
	return true
}
