package xlsx

import (
	"bytes"
	"errors"
	"html"
	"io"
	"strconv"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/format/textfile"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// maxTokenBytes is far more than the 32,767 characters of a cell, however they are escaped.
const maxTokenBytes = 4 << 20

var errLongToken = fault.New(fault.Limit, "a cell or a tag is longer than 4 MiB")

// scanner walks the tags of an XML part. encoding/xml would be many times slower, and
// has no bound on what it holds. Namespace prefixes are dropped.
type scanner struct {
	textfile.Buffer
	// The current tag, good until the next. It opens an element, closes one, or both.
	name, attributes []byte
	opens, closes    bool
	depth            int
	// text is what stood before the tag, with its entities resolved.
	text []byte
	err  error
}

func newScanner(in io.Reader) *scanner {
	s := &scanner{Buffer: textfile.NewBuffer(in, 0)}
	s.Longest = maxTokenBytes
	return s
}

// next moves to the next tag. It reports false at the end, or once s.err is set.
func (s *scanner) next() bool {
	for s.text = s.text[:0]; s.err == nil; {
		rest := s.Bytes[s.At:s.Filled]
		start := bytes.IndexByte(rest, '<')
		length := tagLength(rest[max(start, 0):])
		if start < 0 || length == 0 {
			if !s.more() {
				break
			}
			continue
		}
		tag := rest[start : start+length]
		s.At += start + length
		switch s.text = appendText(s.text, rest[:start]); {
		case len(s.text) > maxTokenBytes:
			s.err = errLongToken
		case tag[1] != '!' && tag[1] != '?':
			s.take(tag[1 : length-1])
			return true
		case bytes.HasPrefix(tag, []byte("<![CDATA[")):
			s.text = append(s.text, tag[len("<![CDATA["):length-len("]]>")]...)
		}
	}
	return false
}

func (s *scanner) more() bool {
	if !s.Exhausted {
		if s.err = s.Fill(); errors.Is(s.err, textfile.ErrLongRow) {
			s.err = errLongToken
		}
	} else if s.depth != 0 || s.name == nil {
		s.err = errors.New("one of its parts is cut short")
	} else {
		return false
	}
	return s.err == nil
}

// tagLength is 0 if text does not hold the end of the tag that it starts with.
func tagLength(text []byte) int {
	if len(text) > 1 && text[1] == '!' {
		for _, ends := range [...][2]string{{"<![CDATA[", "]]>"}, {"<!--", "-->"}} {
			if inside, found := bytes.CutPrefix(text, []byte(ends[0])); found {
				end := bytes.Index(inside, []byte(ends[1]))
				return vector.Bit(end >= 0) * (len(ends[0]) + end + len(ends[1]))
			}
		}
	}
	var quote byte
	for i := 1; i < len(text); i++ {
		switch c := text[i]; {
		case quote != 0:
			quote *= byte(vector.Bit(c != quote))
		case c == '>':
			return i + 1
		case c == '"' || c == '\'':
			quote = c
		}
	}
	return 0
}

func (s *scanner) take(tag []byte) {
	tag, closing := bytes.CutPrefix(tag, []byte{'/'})
	tag, empty := bytes.CutSuffix(tag, []byte{'/'})
	s.opens, s.closes = !closing, closing || empty
	s.depth += vector.Bit(s.opens) - vector.Bit(s.closes)
	from, end := 0, 0
	for ; end < len(tag) && tag[end] > ' '; end++ {
		if tag[end] == ':' {
			from = end + 1
		}
	}
	s.name, s.attributes = tag[from:end], tag[end:]
}

func (s *scanner) opening(name string) bool { return s.opens && string(s.name) == name }

func (s *scanner) closing(name string) bool { return s.closes && string(s.name) == name }

// attribute returns a value with its entities as they are.
func (s *scanner) attribute(name string) []byte {
	for rest := s.attributes; ; {
		key, after, _ := bytes.Cut(rest, []byte{'='})
		if after = bytes.TrimSpace(after); len(after) == 0 {
			return nil
		}
		var value []byte
		value, rest, _ = bytes.Cut(after[1:], after[:1])
		if key = bytes.TrimSpace(key); string(key[bytes.IndexByte(key, ':')+1:]) == name {
			return value
		}
	}
}

func (s *scanner) attributeText(name string) string {
	return string(appendText(nil, s.attribute(name)))
}

// attributeNumber returns -1 for what is not a number.
func (s *scanner) attributeNumber(name string) int64 {
	if n, ok := schema.ParseInt(s.attribute(name)); ok {
		return n
	}
	return -1
}

func appendText(dst, raw []byte) []byte {
	if bytes.IndexByte(raw, '\r') >= 0 {
		raw = bytes.ReplaceAll(raw, []byte("\r\n"), []byte{'\n'})
	}
	if bytes.IndexByte(raw, '&') >= 0 {
		return append(dst, html.UnescapeString(string(raw))...)
	}
	return append(dst, raw...)
}

// appendString appends the runs of the string element that has just opened, without
// the hints of how to pronounce them.
func (s *scanner) appendString(dst []byte) []byte {
	start, depth, hint := len(dst), s.depth, false
	for empty := s.closes; !empty && s.depth >= depth && s.next(); {
		if string(s.name) == "rPh" {
			hint = !s.closes
		} else if s.closing("t") && !s.opens && !hint {
			if dst = appendUnescaped(dst, s.text); len(dst)-start > maxTokenBytes {
				s.err = errLongToken
			}
		}
	}
	return dst
}

// appendUnescaped undoes _x000D_, which stands for a character that XML cannot hold.
func appendUnescaped(dst, text []byte) []byte {
	const escape = len("_x000D_")
	unit := func(text []byte) rune {
		if len(text) >= escape && text[0] == '_' && text[1] == 'x' && text[escape-1] == '_' {
			if n, err := strconv.ParseUint(string(text[2:escape-1]), 16, 16); err == nil {
				return rune(n)
			}
		}
		return -1
	}
	for {
		at := bytes.Index(text, []byte("_x"))
		if at < 0 {
			return append(dst, text...)
		}
		dst, text = append(dst, text[:at]...), text[at:]
		if r := unit(text); r < 0 {
			dst, text = append(dst, '_'), text[1:]
		} else if pair := utf16.DecodeRune(r, unit(text[escape:])); pair != utf8.RuneError {
			dst, text = utf8.AppendRune(dst, pair), text[2*escape:]
		} else {
			dst, text = utf8.AppendRune(dst, r), text[escape:]
		}
	}
}
