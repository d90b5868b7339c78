package json

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"math/bits"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/sphereql/sphere/wire/vector"
)

// kind is what a value is.
type kind uint8

const (
	null    kind = iota
	word         // a number, true or false
	plain        // a string with no escapes
	escaped      // any other string
	nested       // an array or an object
)

// value locates a value in a buffer. A string includes its quotes.
type value struct {
	from, to uint32
	kind     kind
}

// member is a key and its value.
type member struct{ key, value value }

// maxDepth bounds recursion.
const maxDepth = 1000

// failed is the position that a lexer returns for a fault.
const failed = -1

// lexer checks JSON in a buffer that ends with textfile's sentinel. Each method takes
// the position where something starts and returns the one after it. Beyond the
// standard it takes NaN and Infinity, as Python writes them, and a comma before a
// closing bracket.
type lexer struct {
	text []byte
	// The last fault.
	failedAt int
	expected string
}

func (l *lexer) fail(at int, expected string) int {
	l.failedAt, l.expected = at, expected
	return failed
}

func isSpace(c byte) bool { return c <= ' ' && (c == ' ' || c == '\n' || c == '\r' || c == '\t') }

func (l *lexer) space(at int) int {
	for isSpace(l.text[at]) {
		at++
	}
	return at
}

func (l *lexer) value(at, depth int) (int, kind) {
	switch c := l.text[at]; {
	case c == '"':
		return l.string(at)
	case c-'0' <= 9, c == '-' && l.text[at+1] != 'I':
		return l.number(at), word
	case depth > maxDepth:
		return l.fail(at, "at most 1,000 levels of nesting"), nested
	case c == '{':
		return l.object(at, depth, nil), nested
	case c == '[':
		return l.array(at, depth), nested
	}
	for i, name := range [...]string{"null", "true", "false", "NaN", "Infinity", "-Infinity"} {
		if string(l.text[at:at+len(name)]) == name {
			return at + len(name), min(kind(i), word)
		}
	}
	return l.fail(at, "a value"), null
}

func (l *lexer) string(at int) (int, kind) {
	const ones, highs = 0x0101010101010101, 0x8080808080808080
	text, k := l.text, plain
	for at++; ; {
		w := binary.LittleEndian.Uint64(text[at:])
		found := (((w ^ '"'*ones) - ones) | ((w ^ '\\'*ones) - ones) | (w - ' '*ones)) &^ w & highs
		if found == 0 {
			at += 8
			continue
		}
		switch at += bits.TrailingZeros64(found) >> 3; {
		case text[at] == '"':
			return at + 1, k
		case text[at] != '\\':
			return l.fail(at, "a closing quote, or an escape for a control character"), k
		case strings.IndexByte(`"\/bfnrt`, text[at+1]) >= 0:
			at, k = at+2, escaped
		case codeUnit(text[at:]) >= 0:
			at, k = at+6, escaped
		default:
			return l.fail(at, `an escape such as \\ or \u00e9`), k
		}
	}
}

// codeUnit reads \uXXXX, or returns -1.
func codeUnit(text []byte) rune {
	var unit [2]byte
	if len(text) < 6 || text[0] != '\\' || text[1] != 'u' {
		return -1
	}
	if _, err := hex.Decode(unit[:], text[2:6]); err != nil {
		return -1
	}
	return rune(unit[0])<<8 | rune(unit[1])
}

func (l *lexer) number(at int) int {
	if at += vector.Bit(l.text[at] == '-'); l.text[at] == '0' && l.text[at+1]-'0' <= 9 {
		return l.fail(at, "quotes around digits that start with 0")
	}
	if at = l.digits(at); at != failed && l.text[at] == '.' {
		at = l.digits(at + 1)
	}
	if at != failed && l.text[at]|0x20 == 'e' {
		at = l.digits(at + 1 + vector.Bit(l.text[at+1] == '-' || l.text[at+1] == '+'))
	}
	return at
}

func (l *lexer) digits(from int) int {
	at := from
	for l.text[at]-'0' <= 9 {
		at++
	}
	if at == from {
		return l.fail(at, "a digit")
	}
	return at
}

// key reads a key and its colon, and returns where its value starts.
func (l *lexer) key(at int) (int, value) {
	if l.text[at] != '"' {
		return l.fail(at, "a key in double quotes"), value{}
	}
	end, k := l.string(at)
	if end == failed {
		return failed, value{}
	}
	colon := l.space(end)
	if l.text[colon] != ':' {
		return l.fail(colon, "a colon"), value{}
	}
	return l.space(colon + 1), value{uint32(at), uint32(end), k}
}

// object appends to members unless that is nil.
func (l *lexer) object(at, depth int, members *[]member) int {
	for at = l.space(at + 1); l.text[at] != '}'; {
		from, key := l.key(at)
		if from == failed {
			return failed
		}
		end, k := l.value(from, depth+1)
		if at = l.separator(end, '}'); at == failed {
			return failed
		}
		if members != nil {
			*members = append(*members, member{key, value{uint32(from), uint32(end), k}})
		}
	}
	return at + 1
}

func (l *lexer) array(at, depth int) int {
	for at = l.space(at + 1); l.text[at] != ']'; {
		end, _ := l.value(at, depth+1)
		if at = l.separator(end, ']'); at == failed {
			return failed
		}
	}
	return at + 1
}

// separator passes a comma, or stops at a closing bracket.
func (l *lexer) separator(at int, closing byte) int {
	if at == failed {
		return failed
	}
	switch at = l.space(at); l.text[at] {
	case ',':
		return l.space(at + 1)
	case closing:
		return at
	}
	return l.fail(at, "a comma or "+string(closing))
}

// appendUnescaped appends the inside of a checked string. Half a surrogate pair becomes U+FFFD.
func appendUnescaped(dst, text []byte) []byte {
	for {
		at := bytes.IndexByte(text, '\\')
		if at < 0 {
			return append(dst, text...)
		}
		dst, text = append(dst, text[:at]...), text[at:]
		r := codeUnit(text)
		if r < 0 {
			dst, text = append(dst, "\"\\/\b\f\n\r\t"[strings.IndexByte(`"\/bfnrt`, text[1])]), text[2:]
			continue
		}
		if pair := utf16.DecodeRune(r, codeUnit(text[6:])); pair != utf8.RuneError {
			r, text = pair, text[6:]
		}
		dst, text = utf8.AppendRune(dst, r), text[6:]
	}
}

// appendCompact appends a checked value as standard JSON with no white space.
func appendCompact(dst, text []byte) []byte {
	for at := 0; at < len(text); {
		c, end := text[at], at+1
		switch {
		case c == '"':
			for ; text[end] != '"'; end++ {
				end += vector.Bit(text[end] == '\\')
			}
			end++
			dst = append(dst, text[at:end]...)
		case c == 'N' || c == 'I' || c == '-' && text[end] == 'I':
			end = at + bytes.IndexAny(text[at+1:], "Ny") + 2
			dst = append(append(append(dst, '"'), text[at:end]...), '"')
		case (c == ']' || c == '}') && dst[len(dst)-1] == ',':
			dst[len(dst)-1] = c
		case !isSpace(c):
			dst = append(dst, c)
		}
		at = end
	}
	return dst
}
