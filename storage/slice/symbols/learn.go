package symbols

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/sphereql/sphere/wire/simd"
	"github.com/sphereql/sphere/wire/vector"
)

const (
	// A table is learnt in so many rounds, from about so much text.
	rounds      = 5
	sampleBytes = 24 << 10
	// mostLetters in an alphabet leave enough codes for longer symbols.
	mostLetters = 224
)

// symbol is up to eight bytes, which are the lowest of its word.
type symbol struct {
	word   uint64
	length uint8
}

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

// add gives a symbol the next code, unless another has its slot.
func (t *Table) add(s symbol) {
	entry := uint16(t.count) | uint16(s.length)<<8
	switch at := &t.matcher.Long[simd.LongSlot(s.word)]; {
	case s.length == 2:
		t.matcher.Short[s.word] = entry
	case at.Entry != 0:
		return
	default:
		*at = simd.LongSymbol{Word: s.word, Entry: entry, Spare: 64 - 8*s.length}
	}
	t.Words[t.count], t.Lengths[t.count] = s.word, s.length
	t.count++
}

// fill takes every byte of the alphabet, and then as many of the longer symbols as there is room for.
func (t *Table) fill(alphabet *[256]bool, best []symbol) {
	t.Symbols, t.count = simd.Symbols{}, 0
	clear(t.matcher.Long[:])
	t.matcher.Long[simd.LongSlot(0)].Word = 1 // so no empty slot has a word that leads to it
	short := t.matcher.Short[:]
	for c, has := range alphabet {
		if short[c] = stranger | 1<<8; has {
			short[c], t.Words[t.count], t.Lengths[t.count] = uint16(t.count)|1<<8, uint64(c), 1
			t.count++
		}
	}
	for filled := len(alphabet); filled < len(short); filled *= 2 {
		copy(short[filled:], short[:filled])
	}
	for i := 0; i < len(best) && t.count < stranger; i++ {
		t.add(best[i])
	}
}

// Learn makes a table for the values of a builder, all of whose bytes are in the alphabet.
// It returns the share of their size that they are likely to keep.
func (t *Table) Learn(v *vector.Vector, alphabet *[256]bool) (share float64) {
	if crowded(alphabet) {
		return 1
	}
	sample := vector.New(vector.Type{Kind: vector.Bytes})
	for draw := uint64(1); len(sample.Data) < min(sampleBytes, len(v.Data)); draw++ { // a long value is as much likelier as it has more bytes
		at := int(vector.Mix(draw) % uint64(len(v.Data)))
		from, to := valueAround(v, at)
		from = max(from, at-longestPiece/2)
		sample.AppendBytes(v.Data[from:min(to, from+longestPiece)])
	}
	var codes []byte
	pairs, counts := new([1 << 16]uint16), make([]uint32, sample.Len())
	t.fill(alphabet, nil)
	for round := 0; ; round++ {
		if codes, _ = t.Encode(codes, counts, sample); round == rounds {
			return float64(len(codes)) / float64(max(len(sample.Data), 1))
		}
		var singles [256]int
		clear(pairs[:])
		rest := codes
		for _, count := range counts {
			for i, code := range rest[:count] {
				if singles[code]++; i > 0 {
					pairs[int(rest[i-1])<<8|int(code)]++
				}
			}
			rest = rest[count:]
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
			if count > 2 && byte(t.Words[next]) != simd.Filler {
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
