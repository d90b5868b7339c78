package function

import (
	"bytes"
	"cmp"
	"encoding/hex"
	"slices"
	"unicode/utf16"
	"unicode/utf8"
)

// jsonText is one valid JSON value with no space around it. Functions work on
// the text itself, without building a tree; the values within a document are
// slices of it.
type jsonText []byte

func (j jsonText) isObject() bool { return j[0] == '{' }
func (j jsonText) isArray() bool  { return j[0] == '[' }
func (j jsonText) isString() bool { return j[0] == '"' }
func (j jsonText) isNumber() bool { return j[0] == '-' || isDigit(j[0]) }

// offsetIn is the position of a value in the document of which it is a slice.
func (j jsonText) offsetIn(document jsonText) int { return cap(document) - cap(j) }

// stringEnd returns the offset after the string that starts at s[i].
func stringEnd(s []byte, i int) int {
	for i++; i < len(s) && s[i] != '"'; i++ {
		if s[i] == '\\' {
			i++
		}
	}
	return min(i+1, len(s))
}

// measureValue returns the length and the nesting of the value that starts s.
func measureValue(s []byte) (size, deepest int) {
	depth := 0
	for i := 0; i < len(s); i++ {
		switch s[i] {
		case '"':
			i = stringEnd(s, i) - 1
		case '[', '{':
			depth++
			deepest = max(deepest, depth)
		case ']', '}':
			if depth--; depth < 0 {
				return i, deepest
			}
		case ',', ':', ' ', '\t', '\r', '\n':
			if depth == 0 {
				return i, deepest
			}
		}
	}
	return len(s), deepest
}

// cutValue splits off the next value, or returns an empty one at a closing bracket.
func cutValue(s []byte) (value jsonText, rest []byte) {
	for len(s) > 0 && (s[0] <= ' ' || s[0] == ',' || s[0] == ':') {
		s = s[1:]
	}
	size, _ := measureValue(s)
	return s[:size], s[size:]
}

// children yields an object's keys and values, or an array's values with nil keys.
func (j jsonText) children(yield func(key, value jsonText) bool) {
	if !j.isObject() && !j.isArray() {
		return
	}
	for rest := []byte(j[1:]); ; {
		var key, value jsonText
		if j.isObject() {
			key, rest = cutValue(rest)
		}
		if value, rest = cutValue(rest); len(value) == 0 || !yield(key, value) {
			return
		}
	}
}

func (j jsonText) count() (n int) {
	for range j.children {
		n++
	}
	return n
}

// member returns the last value that an object has for a name, or nil.
func (j jsonText) member(name []byte) (found jsonText) {
	if j.isObject() {
		for key, value := range j.children {
			if bytes.Equal(key.unquoted(), name) {
				found = value
			}
		}
	}
	return found
}

// unquoted returns a string's characters. It copies them only if there are escapes.
func (j jsonText) unquoted() []byte {
	if bytes.IndexByte(j, '\\') < 0 {
		return j[1 : len(j)-1]
	}
	return j.appendUnquoted(nil)
}

func (j jsonText) appendUnquoted(dst []byte) []byte {
	const letters, meanings = `"\/bfnrt`, "\"\\/\b\f\n\r\t"
	for s := []byte(j[1 : len(j)-1]); ; {
		plain, rest, found := bytes.Cut(s, []byte{'\\'})
		if dst = append(dst, plain...); !found {
			return dst
		}
		if at := bytes.IndexByte([]byte(letters), rest[0]); at >= 0 {
			dst, s = append(dst, meanings[at]), rest[1:]
			continue
		}
		c := codeUnit(rest[1:])
		if s = rest[5:]; bytes.HasPrefix(s, []byte(`\u`)) {
			if pair := utf16.DecodeRune(c, codeUnit(s[2:])); pair != utf8.RuneError {
				c, s = pair, s[6:]
			}
		}
		dst = utf8.AppendRune(dst, c)
	}
}

// codeUnit reads the four digits of a \u escape.
func codeUnit(digits []byte) rune {
	var unit [2]byte
	_, _ = hex.Decode(unit[:], digits[:4]) // the text is valid
	return rune(unit[0])<<8 | rune(unit[1])
}

func appendJSONString(dst, text []byte) []byte {
	const letters, meanings = `"\bfnrt`, "\"\\\b\f\n\r\t"
	dst = append(dst, '"')
	for _, c := range text {
		if c >= ' ' && c != '"' && c != '\\' {
			dst = append(dst, c)
		} else if at := bytes.IndexByte([]byte(meanings), c); at >= 0 {
			dst = append(dst, '\\', letters[at])
		} else {
			dst = hex.AppendEncode(append(dst, `\u00`...), []byte{c})
		}
	}
	return append(dst, '"')
}

// jsonPrinter spells values as MySQL does: a space after each comma and colon,
// and keys once each, shortest first. Numbers stay as they were written.
type jsonPrinter struct{ stack []jsonMember }

type jsonMember struct {
	name  []byte
	value jsonText
}

func (p *jsonPrinter) append(dst []byte, j jsonText) []byte {
	switch {
	case j.isString() && bytes.IndexByte(j, '\\') >= 0:
		return appendJSONString(dst, j.unquoted())
	case j.isArray():
		dst = append(dst, '[')
		for _, value := range j.children {
			dst = p.append(appendComma(dst), value)
		}
		return append(dst, ']')
	case !j.isObject():
		return append(dst, j...)
	}
	base := len(p.stack)
	for key, value := range j.children {
		p.stack = append(p.stack, jsonMember{key.unquoted(), value})
	}
	members := p.stack[base:]
	slices.SortStableFunc(members, func(a, b jsonMember) int {
		return cmp.Or(cmp.Compare(len(a.name), len(b.name)), bytes.Compare(a.name, b.name))
	})
	dst = append(dst, '{')
	for i, m := range members {
		if i+1 == len(members) || !bytes.Equal(m.name, members[i+1].name) {
			dst = p.append(append(appendJSONString(appendComma(dst), m.name), ':', ' '), m.value)
		}
	}
	p.stack = p.stack[:base]
	return append(dst, '}')
}

// appendComma separates the next child from the one before, if there is one.
func appendComma(dst []byte) []byte {
	if last := dst[len(dst)-1]; last == '[' || last == '{' {
		return dst
	}
	return append(dst, ',', ' ')
}
