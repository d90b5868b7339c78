package slice

import (
	"bytes"
	"math/bits"
	"slices"

	"github.com/klauspost/compress/s2"

	"github.com/sphereql/sphere/storage/slice/symbols"
	"github.com/sphereql/sphere/wire/vector"
)

const (
	// rowsPerEntry is how often values must repeat to get a dictionary.
	rowsPerEntry = 3
	// Text of compressFrom bytes is given symbols if they leave it symbolsTo of its size. S2, which
	// is slower to read and must be read whole, has to leave it compressTo of that.
	compressFrom = 16 << 10
	symbolsTo    = 0.75
	compressTo   = 0.45
	// A column's table is learnt again when it does relearnAt times worse than was expected. After
	// one that was no use, restBlocks are not tried.
	relearnAt  = 1.15
	restBlocks = 8
)

// habit is what an encoder keeps of a column from block to block.
type habit struct {
	table *symbols.Table
	// share is what the table is expected to leave, and is 0 if it should be learnt again.
	share float64
	rest  int
}

func (e *encoder) encodeBytes(column int, v *vector.Vector, block *Block) {
	switch {
	case v.Book() != nil:
		block.Encoding = Dictionary
		e.addDictionary(v.Codes, v.AllEntries())
		return
	case block.Distinct*rowsPerEntry <= int64(v.Len()):
		block.Encoding = Dictionary
		e.encodeDictionary(v)
		return
	case len(v.Data) < compressFrom:
		e.addEntries(v)
		return
	}
	h, sample := e.habitFor(column, v), v.Data[:min(len(v.Data), 4*compressFrom)]
	if h.rest == 0 && !e.shrinks(sample, compressTo*h.share) && e.encodeSymbols(h, v) {
		block.Encoding = Symbols
		return
	}
	e.addEntries(v)
	block.Compressed = e.shrinks(sample, compressTo) && e.compress()
}

// habitFor has a table that suited v or an earlier block, unless it is resting.
func (e *encoder) habitFor(column int, v *vector.Vector) *habit {
	if e.habits == nil {
		e.habits = map[int]*habit{}
	}
	h := e.habits[column]
	if h == nil {
		h = &habit{}
		e.habits[column] = h
	}
	if h.rest = max(h.rest-1, 0); h.rest == 0 && h.share == 0 {
		h.learn(v)
	}
	return h
}

func (h *habit) learn(v *vector.Vector) {
	if h.share = 1; !symbols.Hopeless(v.Data) {
		if h.table == nil {
			h.table = new(symbols.Table)
		}
		h.share = h.table.Learn(v, new(symbols.Alphabet(v.Data)))
	}
	if h.share > symbolsTo {
		h.share, h.rest = 0, restBlocks
	}
}

// encodeSymbols reports whether they are still of use.
func (e *encoder) encodeSymbols(h *habit, v *vector.Vector) (ok bool) {
	e.small, e.rows = vector.Resize(e.small, v.Len()), vector.Resize(e.rows, v.Len())
	for !ok {
		if e.compressed, ok = h.table.Encode(e.compressed, e.rows, v); !ok {
			if h.learn(v); h.rest > 0 {
				return false
			}
		}
	}
	for i := range e.small {
		e.small[i] = uint32(len(v.Entry(i)))
	}
	e.add(vector.AsBytes(h.table.Words[:]))
	e.add(h.table.Lengths[:])
	e.addPacked(&e.packed[0], e.small, slices.Max(e.small))
	e.addPacked(&e.packed[1], e.rows, slices.Max(e.rows))
	if e.add(e.compressed); float64(len(e.compressed)) > relearnAt*h.share*float64(len(v.Data)) {
		h.share = 0
	}
	return true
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
	e.small, e.rows = vector.Resize(e.small, v.Len()), e.rows[:0]
	for i, hash := range e.hashes {
		if v.IsNull(i) { // all NULLs have one hash, whatever their slots hold
			e.small[i] = 0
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
		e.small[i] = e.slots[at] - 1
	}
	e.dictionary.Reset()
	e.dictionary.Type = v.Type
	e.dictionary.AppendRows(v, e.rows)
	if len(e.rows) == 0 {
		e.dictionary.AppendBytes(nil) // for the NULLs' codes to name
	}
	e.addDictionary(e.small, &e.dictionary)
}

func (e *encoder) addDictionary(codes []uint32, entries *vector.Vector) {
	e.addWord(int64(entries.Len()))
	e.addPacked(&e.packed[0], codes, uint32(entries.Len()-1))
	e.addEntries(entries)
}

func (e *encoder) shrinks(data []byte, to float64) bool {
	e.compressed = s2.Encode(vector.Resize(e.compressed, s2.MaxEncodedLen(len(data))), data)
	return float64(len(e.compressed)) <= to*float64(len(data))
}

// compress replaces the parts by their S2 form, if that is smaller.
func (e *encoder) compress() bool {
	e.joined = e.joined[:0]
	for _, part := range e.parts {
		e.joined = vector.GrowZero(append(e.joined, part...), len(e.joined)+vector.Pad8(len(part)))
	}
	if !e.shrinks(e.joined, 0.99) {
		return false
	}
	e.parts = append(e.parts[:0], e.compressed)
	return true
}
