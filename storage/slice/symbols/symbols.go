// Package symbols shortens text by giving its commonest runs of up to eight bytes a code of one byte,
// after Boncz, Neumann and Leis's FSST. Every byte of the text has a code too, so there are no escapes and
// decoding does not branch. Each value can be decoded by itself.
//
// It is exported for SphereQL's own packages and is not a supported API.
package symbols

import (
	"bytes"

	"github.com/sphereql/sphere/wire/simd"
	"github.com/sphereql/sphere/wire/vector"
)

const (
	// Values are encoded in pieces of at most so many bytes, so many pieces or bytes at a time.
	longestPiece, piecesAtOnce, bytesAtOnce = 512, 256, 8 << 10
	// expandedAtOnce bounds the room that Expand needs beyond the text.
	expandedAtOnce = 512
	// stranger is the code of every byte that a table has none for.
	stranger = 255
)

// Table encodes text.
type Table struct {
	simd.Symbols
	count   int
	matcher simd.Matcher
}

// Encode returns the codes of all the values of a builder, end to end, and sets how many each has. It reuses
// codes. They are not ok if the text has a byte that the table has not learnt.
func (t *Table) Encode(codes []byte, counts []uint32, v *vector.Vector) (_ []byte, ok bool) {
	const move = 32
	var (
		pieces       [piecesAtOnce]simd.Piece
		rows         [piecesAtOnce]uint32
		starts, ends [piecesAtOnce]uint16
		spread       [bytesAtOnce + longestPiece + move]byte
	)
	clear(counts)
	codes = codes[:0]
	for row, text := 0, v.Data; row < len(counts); {
		n, size, done := 0, 0, len(v.Data)-len(text)
		for n < piecesAtOnce && size < bytesAtOnce && row < len(counts) {
			left := (row+1)*v.Width - done - size
			if v.Width == 0 {
				left += int(v.Offsets[row+1])
			}
			if left > 0 {
				pieces[n], rows[n], starts[n] = simd.NewPiece(size, min(left, longestPiece), n), uint32(row), uint16(size)
				n++
			}
			size, row = size+min(left, longestPiece), row+vector.Bit(left <= longestPiece)
		}
		padded := text
		if len(text) < size+8 {
			padded = append(text[:size:size], make([]byte, 8)...)
		}
		simd.Best().Match(spread[:], ends[:], padded, pieces[:n], &t.matcher)
		at := len(codes)
		codes, text = vector.Grow(codes, size+move), text[size:]
		for i, start := range starts[:n] {
			*(*[move]byte)(codes[at:]) = *(*[move]byte)(spread[start:]) // the next piece overwrites any excess
			count := ends[i] - start
			if count > move {
				copy(codes[at:], spread[start:ends[i]])
			}
			at, counts[rows[i]] = at+int(count), counts[rows[i]]+uint32(count)
		}
		codes = codes[:at]
	}
	return codes, bytes.IndexByte(codes, stranger) < 0
}

// Expand decodes text of a known size into dst, which it reuses.
func Expand(dst, codes []byte, size int, symbols *simd.Symbols) []byte {
	dst = vector.Resize(dst, size+8*expandedAtOnce)
	for at := 0; len(codes) > 0; codes = codes[min(len(codes), expandedAtOnce):] {
		at += simd.Best().Expand(dst[at:], codes[:min(len(codes), expandedAtOnce)], symbols)
	}
	return dst[:size]
}
