package function

import (
	"bytes"
	"strings"

	"github.com/sphereql/sphere/wire/simd"
)

// needle finds a literal by testing two of its bytes at many places at a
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
	places := len(s) - len(n.text) + 1
	if len(n.text) < 2 || places < 16 {
		return bytes.Index(s, n.text)
	}
	first, second, kernels := s[n.rare:][:places], s[n.other:][:places], simd.Best()
	for at := 0; ; at++ {
		skipped := kernels.IndexPair(first[at:], second[at:], n.text[n.rare], n.text[n.other])
		if skipped < 0 {
			return -1
		} else if at += skipped; bytes.HasPrefix(s[at:], n.text) {
			return at
		}
	}
}
