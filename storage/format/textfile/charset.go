package textfile

import (
	"encoding/binary"
	"strings"
	"unicode/utf8"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
)

// Example is the first value of some sort, kept for a message.
type Example struct {
	Found bool
	Line  int64
	Field int
	Text  string
}

// Note keeps a value if it is the first.
func (e *Example) Note(line int64, field int, text []byte) {
	if !e.Found {
		*e = Example{true, line, field, schema.Excerpt(text)}
	}
}

// Merge takes a later example whose lines were counted from shift.
func (e *Example) Merge(later Example, shift int64) {
	if !e.Found {
		*e = later
		e.Line += shift
	}
}

// Charset is the evidence of a file's encoding.
type Charset struct {
	multibyte bool    // some value is valid UTF-8 and not ASCII
	invalid   Example // not UTF-8
	foreign   Example // not UTF-8, and unlikely as Windows-1252
}

// Observe adds a value.
func (c *Charset) Observe(line int64, field int, text []byte) {
	switch {
	case IsASCII(text):
	case utf8.Valid(text):
		c.multibyte = true
	default:
		c.invalid.Note(line, field, text)
		if !looksWestern(text) {
			c.foreign.Note(line, field, text)
		}
	}
}

// Merge takes later evidence whose lines were counted from shift.
func (c *Charset) Merge(later Charset, shift int64) {
	c.multibyte = c.multibyte || later.multibyte
	c.invalid.Merge(later.invalid, shift)
	c.foreign.Merge(later.foreign, shift)
}

// Decide returns the encoding of a file, given the one it claims to have, if any.
// If lenient, a file that is UTF-8 but for some rows is taken as UTF-8.
func (c *Charset) Decide(claimed string, lenient bool) (string, error) {
	if e, _ := FindEncoding(claimed); e != nil || !c.invalid.Found {
		return claimed, nil
	}
	bad := c.invalid
	if claimed == "" && !c.multibyte {
		if bad = c.foreign; !bad.Found {
			return Western, nil
		}
	} else if lenient {
		return UTF8, nil
	}
	return "", &RowError{bad.Line, bad.Field, fault.New(fault.BadValue,
		"%s is not valid UTF-8; fix it, or name the file's encoding, as in --encoding windows-1252", bad.Text)}
}

// IsASCII reports whether text is the same in any encoding.
func IsASCII(text []byte) bool {
	var all uint64
	for ; len(text) >= 16; text = text[16:] {
		all |= binary.LittleEndian.Uint64(text) | binary.LittleEndian.Uint64(text[8:])
	}
	for _, c := range text {
		all |= uint64(c)
	}
	return all&0x8080808080808080 == 0
}

// looksWestern reports whether text reads sensibly as Windows-1252. In other
// code pages' text it finds unassigned bytes, words with no ASCII letter, or
// symbols and capitals in the middle of words.
func looksWestern(text []byte) bool {
	const (
		unlikely = "\x81\x8d\x8f\x90\x9d\xff"
		inWords  = "\x85\x92\x96\x97\x99\x9a\x9c\x9e\xa0\xad\xae\xb0\xb4\xb7" // … ’ – — ™ š œ ž, no-break space, soft hyphen, ® ° ´ ·
	)
	isLower := func(c byte) bool { return c-'a' < 26 }
	run := 0
	for i, c := range text {
		if c < utf8.RuneSelf {
			run = 0
			continue
		}
		if run++; run > 3 || strings.IndexByte(unlikely, c) >= 0 {
			return false
		}
		afterLower, beforeLower := i > 0 && isLower(text[i-1]), i+1 < len(text) && isLower(text[i+1])
		capital := c >= 0xc0 && c < 0xdf && c != 0xd7 || c == 0x8a || c == 0x8c || c == 0x8e
		if afterLower && (capital || beforeLower && c < 0xc0 && strings.IndexByte(inWords, c) < 0) {
			return false
		}
	}
	return true
}

// WesternNote follows the name of a file whose encoding was a guess.
const WesternNote = " is not UTF-8 and was read as Windows-1252; if its letters look wrong, give --encoding"
