package json

import (
	"bytes"
	"errors"
	"io"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/format/textfile"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// shape is how a file's rows are arranged.
type shape struct {
	// Array is true if the rows are in an array, and false if they just follow each other.
	Array bool
	// Bare is true if the rows are not objects, so that each is the value of the only column.
	Bare bool
}

// margin is more than the longest token that a lexer refuses from its start when it is cut short.
const margin = 12

// reader walks a stream. Between rows it is at the start of one, or at the end.
type reader struct {
	textfile.Buffer
	lexer
	shape
	line int64 // the number of the line at r.At
	// excerpt is true if the stream may end before its array does.
	excerpt bool

	// The last row, good until the reader moves on.
	row     value
	members []member
	scratch []byte
}

func newReader(s shape, in io.Reader, position, line int64) *reader {
	return &reader{Buffer: textfile.NewBuffer(in, position), shape: s, line: line}
}

func (r *reader) raw(v value) []byte { return r.Bytes[v.from:v.to] }

// content returns a string without its quotes and escapes, or any other value without
// white space. It is good until the next call.
func (r *reader) content(v value) []byte {
	switch v.kind {
	case plain:
		return r.Bytes[v.from+1 : v.to-1]
	case escaped:
		r.scratch = appendUnescaped(r.scratch[:0], r.Bytes[v.from+1:v.to-1])
	case nested:
		r.scratch = appendCompact(r.scratch[:0], r.raw(v))
	default:
		return r.raw(v)
	}
	return r.scratch
}

func (r *reader) fill() error {
	if err := r.Fill(); err != nil {
		return &textfile.RowError{Line: r.line, Field: -1, Cause: err}
	}
	return nil
}

func (r *reader) moveTo(at int) {
	r.line += int64(bytes.Count(r.Bytes[r.At:at], []byte{'\n'}))
	r.At = at
}

// peek passes white space and returns the next byte, or -1 at the end.
func (r *reader) peek() (int, error) {
	for {
		for ; r.At < r.Filled; r.At++ {
			if c := r.Bytes[r.At]; !isSpace(c) {
				return int(c), nil
			} else if c == '\n' {
				r.line++
			}
		}
		if r.Exhausted {
			return -1, nil
		} else if err := r.fill(); err != nil {
			return -1, err
		}
	}
}

// accept passes c if it is next.
func (r *reader) accept(c byte) (bool, error) {
	next, err := r.peek()
	r.At += vector.Bit(next == int(c))
	return next == int(c), err
}

// syntaxError is text that is not JSON.
type syntaxError struct{ error }

func (e syntaxError) Unwrap() error { return e.error }

// unexpected blames a position in the buffer.
func (r *reader) unexpected(at int, expected string) *textfile.RowError {
	at = min(at, r.Filled)
	found, _, _ := bytes.Cut(r.Bytes[at:min(at+24, r.Filled)], []byte{'\n'})
	cause := fault.New(fault.BadValue, "not valid JSON: expected %s, but found %s", expected, schema.Excerpt(found))
	if at == r.Filled {
		at, cause = r.At, fault.New(fault.BadValue, "not valid JSON: expected %s, but the text ends; was it cut short?", expected)
	} else if len(found) == 0 {
		cause = fault.New(fault.BadValue, "not valid JSON: expected %s, but the line ends", expected)
	}
	// A line that was cut short shows only at the start of the next, which is not to blame.
	before := r.Bytes[r.At:at]
	if bytes.HasSuffix(before, []byte{'\n'}) && bytes.HasPrefix(found, []byte{'{'}) {
		before, cause = bytes.TrimSpace(before), fault.New(fault.BadValue, "not valid JSON: expected %s, but the line ends", expected)
	}
	line := r.line + int64(bytes.Count(before, []byte{'\n'}))
	return &textfile.RowError{Line: line, Field: -1, Cause: syntaxError{cause}}
}

// whole runs lex at r.At with all that it needs in the buffer, and moves past what it read.
func (r *reader) whole(lex func(at int) int) error {
	for {
		r.text = r.Bytes
		switch end := lex(r.At); {
		case end != failed && (end < r.Filled || r.Exhausted):
			r.moveTo(min(end, r.Filled))
			return nil
		case end == failed && (r.failedAt+margin < r.Filled || r.Exhausted):
			return r.unexpected(r.failedAt, r.expected)
		}
		if err := r.fill(); err != nil {
			return err
		}
	}
}

// lexRow reads any value into r.row, and an object's members too.
func (r *reader) lexRow(at int) (end int) {
	r.members, r.row = r.members[:0], value{from: uint32(at), kind: nested}
	if r.text[at] == '{' && !r.Bare {
		end = r.object(at, 0, &r.members)
	} else {
		end, r.row.kind = r.value(at, 0)
	}
	r.row.to = uint32(end)
	return end
}

// next reads a row. If lenient, one that is malformed is passed over, as r.row, and
// its fault is returned first; that takes being able to tell where the next starts.
func (r *reader) next(lenient bool) (malformed *textfile.RowError, err error) {
	line := r.line
	if err = r.whole(r.lexRow); err != nil {
		if e, ok := errors.AsType[syntaxError](err); ok && lenient && !r.Array {
			return &textfile.RowError{Line: line, Field: -1, Cause: e}, r.whole(r.lexMalformed)
		}
		return nil, err
	}
	if r.Bare {
		r.members = append(r.members, member{value: r.row})
	} else if r.row.kind != null && r.Bytes[r.row.from] != '{' {
		malformed = &textfile.RowError{Line: line, Field: -1, Cause: fault.New(fault.BadValue, "%s is not an object, as the other rows are", schema.Excerpt(r.raw(r.row)))}
		if !lenient {
			return nil, malformed
		}
	}
	return malformed, nil
}

// lexMalformed takes a line or, if that only opens an object, all up to the next such.
func (r *reader) lexMalformed(at int) int {
	rest := r.text[at:r.Filled]
	row, _, _ := bytes.Cut(rest, []byte{'\n'})
	if string(bytes.TrimSpace(row)) == "{" {
		row, _, _ = bytes.Cut(rest, []byte("\n{"))
	}
	r.row = value{from: uint32(at), to: uint32(at + len(row))}
	return at + len(row)
}

// advance moves from the end of a row to the start of the next.
func (r *reader) advance() error {
	if !r.Array {
		return r.skipBetween()
	}
	c, err := r.peek()
	if r.At += vector.Bit(c == ','); err == nil && c != ',' && c != ']' && (c >= 0 || !r.excerpt) {
		return r.unexpectedHere("a comma or ]")
	}
	if err != nil {
		return err
	}
	return r.enter()
}

// enter moves from after a comma or [ to the start of a row. One array may follow another.
func (r *reader) enter() error {
	for {
		c, err := r.peek()
		if err == nil && c < 0 && !r.excerpt {
			return r.unexpectedHere("a row or ]")
		} else if c != ']' {
			return err
		}
		r.At++
		if err := r.skipBetween(); err != nil || r.ended() {
			return err
		} else if r.Bytes[r.At] != '[' {
			return r.unexpectedHere("nothing after the array")
		}
		r.At++
	}
}

// unexpectedHere reads on first, so that the message can show what was found.
func (r *reader) unexpectedHere(expected string) error {
	return r.whole(func(at int) int { return r.fail(at, expected) })
}

// skipBetween passes what stands between values that are in no array: white space, commas,
// comments, RFC 7464's separator, Ctrl-Z, and the byte-order marks of files that were joined.
func (r *reader) skipBetween() error {
	for {
		c, err := r.peek()
		switch {
		case c == ',' && !r.Bare, c == 0x1e, c == 0x1a:
			r.At++
		case (c == '/' || c == int(textfile.Mark[0])) && r.Filled-r.At < len(textfile.Mark) && !r.Exhausted:
			if err := r.fill(); err != nil {
				return err
			}
		case c == '#', c == '/' && r.Bytes[r.At+1] == '/':
			if err := r.whole(func(at int) int { return at + bytes.IndexByte(r.text[at:], '\n') }); err != nil {
				return err
			}
		case c == int(textfile.Mark[0]) && bytes.HasPrefix(r.Bytes[r.At:], []byte(textfile.Mark)):
			r.At += len(textfile.Mark)
		default:
			return err
		}
	}
}

func (r *reader) ended() bool { return r.At == r.Filled && r.Exhausted }
