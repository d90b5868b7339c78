package function

import (
	"bytes"
	"encoding/binary"
	"math/bits"
	"strings"
)

// needle finds a literal by testing two of its bytes at sixteen places at a
// time. bytes.Index looks for the first byte alone, which in prose stops it
// every few letters.
type needle struct {
	text []byte
	// rare and other are the positions of the two least common bytes.
	rare, other int
}

// commonness ranks a byte by how often English has it.
func commonness(c byte) int { return strings.IndexByte("zqjxkvbywgpfmucdlhrsnioate ", c) + 1 }

func newNeedle(text []byte) needle {
	n := needle{text: text}
	for i := 1; i < len(text); i++ {
		switch c := commonness(text[i]); {
		case c < commonness(text[n.rare]):
			n.rare, n.other = i, n.rare
		case n.other == n.rare || c < commonness(text[n.other]):
			n.other = i
		}
	}
	return n
}

// better reports whether n should stop in fewer places than o.
func (n *needle) better(o *needle) bool {
	if len(n.text) < 4 || len(o.text) < 4 {
		return len(n.text) > len(o.text)
	}
	return commonness(n.text[n.rare]) < commonness(o.text[o.rare])
}

// index is bytes.Index(s, n.text).
func (n *needle) index(s []byte) int {
	const ones, highs = 0x0101010101010101, 0x8080808080808080
	places := len(s) - len(n.text) + 1
	if len(n.text) < 2 || places < 16 {
		return bytes.Index(s, n.text)
	}
	first, second := s[n.rare:][:places], s[n.other:][:places]
	a, b := ones*uint64(n.text[n.rare]), ones*uint64(n.text[n.other])
	for at := 0; at < places; at += 16 {
		at = min(at, places-16) // the last step overlaps the one before
		p, q := first[at:at+16], second[at:at+16]
		low := (binary.LittleEndian.Uint64(p) ^ a) | (binary.LittleEndian.Uint64(q) ^ b)
		high := (binary.LittleEndian.Uint64(p[8:]) ^ a) | (binary.LittleEndian.Uint64(q[8:]) ^ b)
		// This marks every zero byte, and may mark a byte above one.
		low, high = (low-ones)&^low, (high-ones)&^high
		if (low|high)&highs == 0 {
			continue
		}
		// Pack the sixteen marks into sixteen bits.
		const gather = 0x0002040810204081
		for marks := low&highs*gather>>56 | high&highs*gather>>56<<8; marks != 0; marks &= marks - 1 {
			if place := at + bits.TrailingZeros64(marks); bytes.HasPrefix(s[place:], n.text) {
				return place
			}
		}
	}
	return -1
}
