// Package symbols shortens text by giving its commonest runs of up to eight bytes a code of one byte,
// after Boncz, Neumann and Leis's FSST. Every byte of the text has a code too, so there are no escapes and
// decoding does not branch. Each value can be decoded by itself.
//
// It is exported for SphereQL's own packages and is not a supported API.
package symbols

import (
	"bytes"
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
	// mostLetters in an alphabet leave enough codes for longer symbols.
	mostLetters = 224
	// expandedAtOnce bounds the room that Expand needs beyond the text.
	expandedAtOnce = 512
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

func crowded(alphabet *[256]bool) bool {
	return bytes.Count(vector.AsBytes(alphabet[:]), []byte{1}) > mostLetters
}

// Hopeless reports whether the start of some text already shows that symbols would not shorten it.
func Hopeless(text []byte) bool { return crowded(new(Alphabet(text[:min(len(text), sampleBytes)]))) }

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
	return codes[:n+t.encode(codes[n:], text, from, to)]
}

func (t *Table) encode(codes, text []byte, from, to int) (n int) {
	for ; from < to; n++ {
		word := binary.LittleEndian.Uint64(text[from : from+8])
		entry := t.longest(word)
		if from+int(entry>>8) > to { // it ran into the next value
			if entry = t.short[uint16(word)]; from+1 == to {
				entry = t.single[byte(word)]
			}
		}
		codes[n], from = byte(entry), from+int(entry>>8)
	}
	return n
}

// Encode returns the codes of all the values of a builder, end to end, and sets how many each has. It reuses codes.
func (t *Table) Encode(codes []byte, counts []uint32, v *vector.Vector) []byte {
	text, row := v.Data, 0
	start := func(row int) int {
		if v.Width != 0 {
			return row * v.Width
		}
		return int(v.Offsets[row])
	}
	// Each code waits on the one before, so two values are taken in step.
	for codes = codes[:0]; row+2 <= len(counts) && start(row+2)+8 <= len(text); row += 2 {
		a, aEnd, bEnd := start(row), start(row+1), start(row+2)
		first, second := len(codes), len(codes)+aEnd-a
		codes = vector.Grow(codes, bEnd-a)
		steps, a, b := t.inStep(codes[first:second], codes[second:], text, a, aEnd, bEnd)
		end := first + steps + t.encode(codes[first+steps:], text, a, aEnd)
		rest := steps + t.encode(codes[second+steps:], text, b, bEnd)
		codes, counts[row], counts[row+1] = append(codes[:end], codes[second:second+rest]...), uint32(end-first), uint32(rest)
	}
	for ; row < len(counts); row++ {
		before := len(codes)
		codes = t.Append(codes, text, start(row), start(row+1))
		counts[row] = uint32(len(codes) - before)
	}
	return codes
}

// longest is the entry of the longest symbol that starts a word.
func (t *Table) longest(word uint64) uint16 {
	long, entry := &t.slots[slotOf(word)], t.short[uint16(word)]
	found := long.entry
	if word&long.mask == long.word {
		entry = found
	}
	return entry
}

// inStep encodes two neighbouring values for as long as no symbol could pass the end of either.
func (t *Table) inStep(first, second, text []byte, a, aEnd, bEnd int) (steps, _, b int) {
	for b = aEnd; a+8 <= aEnd && b+8 <= bEnd; steps++ {
		x, y := t.longest(binary.LittleEndian.Uint64(text[a:a+8])), t.longest(binary.LittleEndian.Uint64(text[b:b+8]))
		first[steps], second[steps], a, b = byte(x), byte(y), a+int(x>>8), b+int(y>>8)
	}
	return steps, a, b
}

// Expand decodes text of a known size into dst, which it reuses.
func Expand(dst, codes []byte, size int, symbols *simd.Symbols) []byte {
	dst = vector.Resize(dst, size+8*expandedAtOnce)
	for at := 0; len(codes) > 0; codes = codes[min(len(codes), expandedAtOnce):] {
		at += simd.Best().Expand(dst[at:], codes[:min(len(codes), expandedAtOnce)], symbols)
	}
	return dst[:size]
}

// Learn makes a table for the values of a vector that has no codes. It returns the share of their size that they are likely to keep.
func (t *Table) Learn(v *vector.Vector, alphabet *[256]bool) (share float64) {
	if crowded(alphabet) {
		return 1
	}
	var pieces [][2]int
	size := 0
	for draw := uint64(1); size < min(sampleBytes, len(v.Data)); draw++ { // a long value is as much likelier as it has more bytes
		at := int(vector.Mix(draw) % uint64(len(v.Data)))
		from, to := valueAround(v, at)
		from = max(from, at-pieceBytes/2)
		to = min(to, from+pieceBytes)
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

func valueAround(v *vector.Vector, at int) (from, to int) {
	if v.Width != 0 {
		return at - at%v.Width, at - at%v.Width + v.Width
	}
	row, _ := slices.BinarySearch(v.Offsets, uint32(at+1))
	return int(v.Offsets[row-1]), int(v.Offsets[row])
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
