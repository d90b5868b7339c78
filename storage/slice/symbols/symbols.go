// Package symbols shortens text by giving its commonest runs of up to eight bytes a code of one byte,
// after Boncz, Neumann and Leis's FSST. Every byte of the text has a code too, so there are no escapes and
// decoding does not branch. Each value can be decoded by itself.
//
// It is exported for SphereQL's own packages and is not a supported API.
package symbols

import (
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/sphereql/sphere/wire/simd"
	"github.com/sphereql/sphere/wire/vector"
)

const (
	// A table is learnt in so many rounds, from about so much text, in pieces of at most so much.
	rounds      = 5
	sampleBytes = 24 << 10
	pieceBytes  = 512
	slotBits    = 12
)

// symbol is up to eight bytes, which are the lowest of its word.
type symbol struct {
	word   uint64
	length uint8
}

// slot has a symbol of three bytes or more, and is found by those three.
type slot struct {
	word, mask uint64
	// entry is its code and, above that, its length.
	entry uint16
}

// Table encodes text.
type Table struct {
	simd.Symbols
	count int
	// coded is set for each byte that has a code of its own.
	coded [256]bool
	slots [1 << slotBits]slot
	// short has the entry for the longest symbol of one or two bytes that starts any two, and single for one.
	short  [1 << 16]uint16
	single [256]uint16
}

func slotOf(word uint64) uint32 { return uint32(word<<8) * 0x9e3779b1 >> (32 - slotBits) }

// Alphabet tells which bytes some text has.
func Alphabet(text []byte) (has [256]bool) {
	for ; len(text) >= 4; text = text[4:] {
		has[text[0]], has[text[1]], has[text[2]], has[text[3]] = true, true, true, true
	}
	for _, c := range text {
		has[c] = true
	}
	return has
}

// Covers reports whether the table can encode text of an alphabet.
func (t *Table) Covers(alphabet *[256]bool) bool {
	for c, has := range alphabet {
		if has && !t.coded[c] {
			return false
		}
	}
	return true
}

// add gives a symbol the next code, unless another has its slot.
func (t *Table) add(s symbol) {
	entry := uint16(t.count) | uint16(s.length)<<8
	switch at := &t.slots[slotOf(s.word)]; {
	case s.length == 1:
		t.single[s.word] = entry
		for second := range uint64(256) {
			t.short[second<<8|s.word] = entry
		}
	case s.length == 2:
		t.short[s.word] = entry
	case at.mask != 0:
		return
	default:
		*at = slot{s.word, uint64(1)<<(8*s.length) - 1, entry}
	}
	t.Words[t.count], t.Lengths[t.count] = s.word, s.length
	t.count++
}

// fill takes every byte of the alphabet, and then as many of the symbols as there is room for.
func (t *Table) fill(alphabet *[256]bool, best []symbol) {
	t.Symbols, t.count, t.coded = simd.Symbols{}, 0, *alphabet
	for i := range t.slots {
		t.slots[i] = slot{word: 1} // which nothing matches
	}
	for c, has := range alphabet {
		if has {
			t.add(symbol{uint64(c), 1})
		}
	}
	for i := 0; i < len(best) && t.count < len(t.Words); i++ {
		t.add(best[i])
	}
}

// Append adds the codes of text[from:to], all of whose bytes the table must cover. It may read eight bytes past to.
func (t *Table) Append(codes, text []byte, from, to int) []byte {
	n := len(codes)
	codes = vector.Grow(codes, to-from)
	if to+8 > len(text) {
		text = append(text[from:to:to], make([]byte, 8)...)
		from, to = 0, to-from
	}
	for ; from < to; n++ {
		word := binary.LittleEndian.Uint64(text[from : from+8])
		long, entry := &t.slots[slotOf(word)], t.short[uint16(word)]
		if found := long.entry; word&long.mask == long.word {
			entry = found
		}
		if from+int(entry>>8) > to { // it ran into the next value
			if entry = t.short[uint16(word)]; from+1 == to {
				entry = t.single[byte(word)]
			}
		}
		codes[n], from = byte(entry), from+int(entry>>8)
	}
	return codes[:n]
}

// Learn makes a table for the values of a vector that has no codes. It returns the share of their size that they are likely to keep.
func (t *Table) Learn(v *vector.Vector, alphabet *[256]bool) (share float64) {
	var pieces [][2]int
	size := 0
	for draw := uint64(1); size < min(sampleBytes, len(v.Data)); draw++ { // a long value is as much likelier as it has more bytes
		at := int(vector.Mix(draw) % uint64(len(v.Data)))
		row, _ := slices.BinarySearch(v.Offsets, uint32(at+1))
		from := max(int(v.Offsets[row-1]), at-pieceBytes/2)
		to := min(int(v.Offsets[row]), from+pieceBytes)
		pieces, size = append(pieces, [2]int{from, to}), size+to-from
	}
	var codes []byte
	pairs := new([1 << 16]uint16)
	t.fill(alphabet, nil)
	for round := 0; ; round++ {
		var singles [256]int
		clear(pairs[:])
		kept := 0
		for _, piece := range pieces {
			codes = t.Append(codes[:0], v.Data, piece[0], piece[1])
			for i, code := range codes {
				if singles[code]++; i > 0 {
					pairs[int(codes[i-1])<<8|int(code)]++
				}
			}
			kept += len(codes)
		}
		if round == rounds {
			return float64(kept) / float64(max(size, 1))
		}
		t.fill(alphabet, t.best(&singles, pairs))
	}
}

// best ranks the table's symbols, and each pair of them joined, by the bytes that they covered.
func (t *Table) best(singles *[256]int, pairs *[1 << 16]uint16) []symbol {
	gains := map[symbol]int{}
	for code, count := range singles {
		first := symbol{t.Words[code], t.Lengths[code]}
		if first.length > 1 {
			gains[first] += count * int(first.length)
		}
		for next, count := range pairs[code<<8:][:256*vector.Bit(count > 0 && first.length < 8)] {
			if count > 2 {
				joined := symbol{first.word | t.Words[next]<<(8*first.length), min(first.length+t.Lengths[next], 8)}
				gains[joined] += int(count) * int(joined.length)
			}
		}
	}
	type ranked struct {
		symbol
		gain int
	}
	all := make([]ranked, 0, len(gains))
	for s, gain := range gains {
		all = append(all, ranked{s, gain})
	}
	slices.SortFunc(all, func(a, b ranked) int {
		return cmp.Or(b.gain-a.gain, cmp.Compare(a.word, b.word), int(a.length)-int(b.length))
	})
	best := make([]symbol, len(all))
	for i := range all {
		best[i] = all[i].symbol
	}
	return best
}
