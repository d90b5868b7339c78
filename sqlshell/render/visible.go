package render

import (
	"bytes"
	"io"
	"strconv"
	"unicode"
	"unicode/utf8"

	"github.com/mattn/go-runewidth"

	"github.com/sphereql/sphere/wire/vector"
)

// appendVisible escapes whatever a terminal would obey and not show, so that
// stored text cannot move the cursor or reorder a line.
func appendVisible(dst, value []byte) []byte {
	done := 0
	for i := 0; i < len(value); {
		c := value[i]
		if c >= ' ' && c <= '~' {
			i++
			continue
		}
		r, size := utf8.DecodeRune(value[i:])
		if size > 1 && !unicode.IsControl(r) && !unicode.Is(unicode.Bidi_Control, r) {
			i += size
			continue
		}
		dst = append(dst, value[done:i]...)
		switch {
		case size > 1:
			dst = appendDigits(appendDigits(append(dst, `\u`...), byte(r>>8)), byte(r))
		case shortEscape(c) != 0:
			dst = append(dst, '\\', shortEscape(c))
		default:
			dst = appendDigits(append(dst, `\x`...), c)
		}
		i += size
		done = i
	}
	return append(dst, value[done:]...)
}

// Visible escapes a message for a terminal, but for its line ends and tabs.
func Visible(text string) string { return string(appendLaidOut(nil, []byte(text))) }

func appendLaidOut(dst, text []byte) []byte {
	for {
		at := bytes.IndexAny(text, "\n\t")
		if at < 0 {
			return appendVisible(dst, text)
		}
		dst, text = append(appendVisible(dst, text[:at]), text[at]), text[at+1:]
	}
}

// Escaping makes text Visible on its way to a terminal. No write may end inside a character.
type Escaping struct{ io.Writer }

func (e Escaping) Write(text []byte) (int, error) {
	_, err := e.Writer.Write(appendLaidOut(nil, text))
	return len(text), err
}

// shortEscape returns the letter that stands for c after a backslash, or 0.
func shortEscape(c byte) byte {
	switch c {
	case '\n':
		return 'n'
	case '\r':
		return 'r'
	case '\t':
		return 't'
	}
	return 0
}

func appendDigits(dst []byte, c byte) []byte {
	const digits = "0123456789ABCDEF"
	return append(dst, digits[c>>4], digits[c&15])
}

func appendHex(dst, value []byte) []byte {
	dst = append(dst, "0x"...)
	for _, c := range value {
		dst = appendDigits(dst, c)
	}
	return dst
}

// ruler measures alike in every locale, as the box's own characters must be.
var ruler = runewidth.Condition{StrictEmojiNeutral: true}

// cells is the width of visible text on a terminal.
func cells(text []byte) int {
	for _, c := range text {
		if c >= utf8.RuneSelf {
			return ruler.StringWidth(vector.BytesString(text))
		}
	}
	return len(text)
}

// shorten cuts text to at most width cells, ending it with an ellipsis.
func shorten(text []byte, width int) []byte {
	return []byte(ruler.Truncate(vector.BytesString(text), width, "…"))
}

// Count spells a number of things: "1 row", "12,000 rows".
func Count(n int64, thing string) string {
	if n == 1 {
		return "1 " + thing
	}
	digits := strconv.FormatInt(n, 10)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits + " " + thing + "s"
}
