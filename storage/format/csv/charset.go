package csv

import (
	"encoding/binary"
	"strings"
	"unicode/utf8"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
)

// example is the first value of some sort, kept for a message.
type example struct {
	found bool
	line  int64
	field int
	text  string
}

func (e *example) note(line int64, field int, text []byte) {
	if !e.found {
		*e = example{true, line, field, schema.Excerpt(text)}
	}
}

// merge takes a later example whose lines were counted from shift.
func (e *example) merge(later example, shift int64) {
	if !e.found {
		*e = later
		e.line += shift
	}
}

// charset is the evidence of a file's encoding.
type charset struct {
	multibyte bool    // some value is valid UTF-8 and not ASCII
	invalid   example // not UTF-8
	foreign   example // not UTF-8, and unlikely as Windows-1252
}

func (c *charset) observe(line int64, field int, text []byte) {
	switch {
	case isASCII(text):
	case utf8.Valid(text):
		c.multibyte = true
	default:
		c.invalid.note(line, field, text)
		if !looksWestern(text) {
			c.foreign.note(line, field, text)
		}
	}
}

func (c *charset) merge(later charset, shift int64) {
	c.multibyte = c.multibyte || later.multibyte
	c.invalid.merge(later.invalid, shift)
	c.foreign.merge(later.foreign, shift)
}

// decide returns the encoding of a file, given the one it claims to have, if any.
func (c *charset) decide(claimed string) (string, error) {
	if e, _ := findEncoding(claimed); e != nil || !c.invalid.found {
		return claimed, nil
	}
	bad := c.invalid
	if claimed == "" && !c.multibyte {
		if bad = c.foreign; !bad.found {
			return westernName, nil
		}
	}
	return "", &rowError{bad.line, bad.field, fault.New(fault.BadValue,
		"%s is not valid UTF-8; fix it, or name the file's encoding, as in --encoding windows-1252", bad.text)}
}

func isASCII(text []byte) bool {
	var all uint64
	for ; len(text) >= 16; text = text[16:] {
		all |= binary.LittleEndian.Uint64(text) | binary.LittleEndian.Uint64(text[8:])
	}
	for _, c := range text {
		all |= uint64(c)
	}
	return all&highs == 0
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
