package simd

import (
	"encoding/binary"
	"math"
)

const (
	// Filler stands for whatever follows a piece of text, so a symbol may have it only as its first byte.
	Filler = 0xff

	longBits   = 12
	longFactor = 0x9e3779b1 << 8 & 0xffffffff // which loses a word's fourth byte
)

// Matcher finds the longest symbol that starts some text. An entry is a symbol's code and, above that, its length.
type Matcher struct {
	// Long has the symbols of three bytes or more, each at its LongSlot.
	Long [1 << longBits]LongSymbol
	// Short has the entry of the longest other symbol that starts any two bytes. None has a length of 0.
	Short [1 << 16]uint16
}

// LongSymbol matches the words that equal Word in all but their top Spare bits.
type LongSymbol struct {
	Word  uint64
	Entry uint16
	Spare uint8
}

// LongSlot depends on a word's first three bytes.
func LongSlot(word uint64) uint32 { return uint32(word) * longFactor >> (32 - longBits) }

// Piece is text that is being matched: 16 bits each for where it has got to, the bytes
// that are left, where its next code goes, and its number.
type Piece uint64

// NewPiece returns one whose codes will start where its text does. It is not empty.
func NewPiece(from, size, number int) Piece { return Piece(from | size<<16 | from<<32 | number<<48) }

// fillers has, for each number of bytes left, those of a word that lie beyond them.
var fillers = func() (all [9]uint64) {
	for left := range 8 {
		all[left] = ^uint64(0) << (8 * left)
	}
	return all
}()

// Match writes each piece's codes, and in ends, by its number, where they end. text has eight
// bytes beyond every piece. A code waits on the one before, so each round makes one for every piece.
func (k Kernels) Match(codes []byte, ends []uint16, text []byte, pieces []Piece, m *Matcher) {
	for rounds := uint16(1); len(pieces) > 0; {
		for range rounds {
			k.matchOnce(codes, text, pieces, m)
		}
		least := uint16(math.MaxUint16)
		for i := len(pieces) - 1; i >= 0; i-- {
			if p, last := pieces[i], len(pieces)-1; p.left() == 0 {
				ends[p>>48], pieces[i], pieces = uint16(p>>32), pieces[last], pieces[:last]
			} else {
				least = min(least, p.left())
			}
		}
		rounds = (least-1)/8 + 1 // none can finish sooner
	}
}

func (p Piece) left() uint16 { return uint16(p >> 16) }

func (k Kernels) matchOnce(codes, text []byte, pieces []Piece, m *Matcher) {
	if k.avx2 {
		matchAMD64(codes, text, (*uint64)(&pieces[0]), &m.Long[0].Word, &m.Short, &fillers, len(pieces))
		return
	}
	for i, p := range pieces {
		word := binary.LittleEndian.Uint64(text[uint16(p):]) | fillers[min(p.left(), 8)]
		long, entry := &m.Long[LongSlot(word)], m.Short[uint16(word)]
		if found := long.Entry; (word^long.Word)<<(long.Spare&63) == 0 {
			entry = found
		}
		codes[uint16(p>>32)], pieces[i] = byte(entry), p+1<<32+Piece(entry>>8)-Piece(entry>>8)<<16
	}
}
