// Package infile cuts a stream into lines and fields by the rules of MySQL's LOAD DATA.
// It guesses nothing, and knows nothing of types.
//
// It is exported for SphereQL's own packages and is not a supported API.
package infile

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/sphereql/sphere/wire/fault"
)

const (
	// MaxLine is the size of the longest row.
	MaxLine   = 64 << 20
	maxFields = 1 << 16
	readBytes = 256 << 10
)

// Dialect is what a LOAD DATA says of its file.
type Dialect struct {
	FieldEnd, LineEnd, LineStart string
	// Enclosure and Escape have one byte or none.
	Enclosure, Escape string
	IgnoredLines      uint64
}

// Default is the dialect of a statement that says nothing.
func Default() Dialect { return Dialect{FieldEnd: "\t", LineEnd: "\n", Escape: `\`} }

// Field is one of a row's.
type Field struct {
	Text           []byte
	Null, Enclosed bool
}

// Reader yields a stream's rows.
type Reader struct {
	// Line is where the latest row began, counting from 1.
	Line int64

	dialect Dialect
	// width ends a row that has no end of its own, and is otherwise 0.
	width int
	// special marks the bytes that may begin something other than text.
	special [256]bool

	input          io.Reader
	buffer, unread []byte
	ended          bool
	passed         int64 // lines

	fields []Field
	text   []byte
}

// NewReader reads rows that should each have so many fields.
func NewReader(input io.Reader, d Dialect, width int) (*Reader, error) {
	if d.FieldEnd == "" {
		return nil, fault.New(fault.Unsupported, "FIELDS TERMINATED BY '' (fields of fixed width) is not supported; read each line into a @variable and cut it with substr in SET")
	}
	r := &Reader{dialect: d, input: input}
	if d.LineEnd == "" || d.LineEnd == d.FieldEnd {
		r.dialect.LineEnd, r.width = d.FieldEnd, width
	}
	for _, mark := range []string{d.FieldEnd, d.LineEnd, d.Enclosure, d.Escape} {
		if mark != "" {
			r.special[mark[0]] = true
		}
	}
	return r, nil
}

// errShort says that what has been read ends too soon to tell.
var errShort = errors.New("more input is needed")

// Next returns a row, which is good until the next call, or io.EOF.
func (r *Reader) Next() ([]Field, error) {
	for {
		if len(r.unread) == 0 && r.ended {
			return nil, io.EOF
		}
		r.fields, r.text, r.Line = r.fields[:0], r.text[:0], r.passed+1
		size, err := r.step(r.unread)
		if errors.Is(err, errShort) {
			err = r.fill()
		} else if err == nil {
			r.passed += int64(bytes.Count(r.unread[:size], []byte(r.dialect.LineEnd)))
			r.unread = r.unread[size:]
		}
		if err != nil || size > 0 && len(r.fields) > 0 {
			return r.fields, err
		}
	}
}

// fill at least doubles what is unread, so that a long row is parsed only a few times.
func (r *Reader) fill() error {
	kept := len(r.unread)
	if kept >= MaxLine {
		return fault.New(fault.TooLong, "the row has more than %d bytes; check LINES TERMINATED BY, and look for a quote that is never closed", MaxLine)
	}
	r.buffer = slices.Grow(append(r.buffer[:0], r.unread...), max(kept, readBytes))
	r.buffer = r.buffer[:kept+max(kept, readBytes)]
	for at := kept; at < len(r.buffer); {
		n, err := r.input.Read(r.buffer[at:])
		if at += n; err == io.EOF {
			r.buffer, r.ended = r.buffer[:at], true
		} else if err != nil {
			return err
		}
	}
	r.unread = r.buffer
	return nil
}

// step takes a row, or a line that is to be left out, and says how long that was.
func (r *Reader) step(data []byte) (int, error) {
	d := &r.dialect
	if d.IgnoredLines > 0 {
		size, err := r.skipLine(data)
		if err == nil {
			d.IgnoredLines--
		}
		return size, err
	}
	at := 0
	if d.LineStart != "" {
		switch start := bytes.Index(data, []byte(d.LineStart)); {
		case start < 0 && r.ended:
			return len(data), nil
		case start < 0:
			if last := bytes.LastIndex(data[:max(len(data)-len(d.LineStart), 0)], []byte(d.LineEnd)); last >= 0 {
				return last + len(d.LineEnd), nil
			}
			return 0, errShort
		default:
			r.Line += int64(bytes.Count(data[:start], []byte(d.LineEnd)))
			at = start + len(d.LineStart)
		}
	}
	for last := false; !last; {
		size, lineEnded, err := r.field(data[at:])
		if err != nil {
			return 0, err
		} else if len(r.fields) > maxFields {
			return 0, fault.New(fault.TooManyFields, "the row has more than %d fields; check LINES TERMINATED BY", maxFields)
		}
		at, last = at+size, lineEnded || len(r.fields) == r.width
	}
	return at, nil
}

// skipLine heeds escapes but not enclosures, as MySQL does.
func (r *Reader) skipLine(data []byte) (int, error) {
	for i := 0; i < len(data); i++ {
		if begins(data[i:], r.dialect.Escape) && r.dialect.Escape != r.dialect.Enclosure {
			i++
		} else if begins(data[i:], r.dialect.LineEnd) {
			return i + len(r.dialect.LineEnd), nil
		}
	}
	if !r.ended {
		return 0, errShort
	}
	return len(data), nil
}

func begins(data []byte, mark string) bool {
	return mark != "" && len(data) >= len(mark) && string(data[:len(mark)]) == mark
}

// terminator reports what ends a field at the start of data, and its size.
func (r *Reader) terminator(data []byte) (size int, field, line bool) {
	switch d := &r.dialect; {
	case len(data) == 0:
		return 0, true, true
	case r.width == 0 && begins(data, d.LineEnd):
		return len(d.LineEnd), true, true
	case begins(data, d.FieldEnd):
		return len(d.FieldEnd), true, false
	}
	return 0, false, false
}

// field adds the one that data starts with.
func (r *Reader) field(data []byte) (size int, lineEnded bool, err error) {
	d, from := &r.dialect, len(r.text)
	f, at := Field{Enclosed: begins(data, d.Enclosure)}, 0
	if f.Enclosed {
		at++
	}
	// Nothing is decided nearer the end than this, unless it is the end of the stream.
	margin := 1 + max(len(d.FieldEnd), len(d.LineEnd))
	for {
		run := at
		for at < len(data) && !r.special[data[at]] {
			at++
		}
		r.text = append(r.text, data[run:at]...)
		rest := data[at:]
		switch closes := f.Enclosed && begins(rest, d.Enclosure); {
		case len(rest) < margin && !r.ended:
			return 0, false, errShort
		case len(rest) == 0 && f.Enclosed:
			return 0, false, fault.New(fault.BadValue, "field %d opens with %s, which is never closed", len(r.fields)+1, d.Enclosure)
		case len(rest) > 1 && begins(rest, d.Escape) && (d.Escape != d.Enclosure || rest[1] == rest[0]):
			f.Null = f.Null || rest[1] == 'N'
			r.text, at = append(r.text, unescape(rest[1])), at+2
			continue
		case closes && begins(rest[1:], d.Enclosure):
			r.text, at = append(r.text, rest[0]), at+2
			continue
		case closes || !f.Enclosed:
			if closes {
				rest = rest[1:]
			}
			if size, ends, line := r.terminator(rest); ends {
				f.Text = r.text[from:]
				f.Null = f.Null && len(f.Text) == 1 || d.Enclosure != "" && !f.Enclosed && string(f.Text) == "NULL"
				r.fields = append(r.fields, f)
				return len(data) - len(rest) + size, line, nil
			}
		}
		r.text, at = append(r.text, data[at]), at+1
	}
}

func unescape(c byte) byte {
	if at := strings.IndexByte("0bnrtZ", c); at >= 0 {
		return "\x00\b\n\r\t\x1a"[at]
	}
	return c
}
