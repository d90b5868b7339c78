package csv

import (
	"encoding/binary"
	"errors"
	"math/bits"
)

// quoting is how a file protects delimiters and line ends inside a field.
type quoting uint8

const (
	doubled     quoting = iota // "a ""b"""
	backslashed                // "a \"b\""
	unquoted                   // quotes are ordinary characters
)

// dialect is what it takes to cut a file into fields.
type dialect struct {
	Delimiter byte
	Quoting   quoting
	// Padded is true when the spaces around unquoted fields are only layout.
	Padded bool
	// Sheet is true of text made from a spreadsheet. Only its strings are in quotes, and each row counts as one line.
	Sheet bool
}

// cell locates a field in the reader's buffer, without its quotes.
type cell struct{ from, to uint32 }

var (
	errShort     = errors.New("the row continues beyond the buffer")
	errUnclosed  = errors.New(`a quote (") opens a field and is never closed`)
	errStray     = errors.New(`text follows a closing quote; a quote inside a quoted field is written twice ("")`)
	errMisquoted = errors.New(`a quote (") opens a field that does not end with one; a quote inside is written twice ("")`)
	errEscaped   = errors.New(`a quote is escaped with a backslash, but other quotes in the file are not`)
)

const (
	ones  = 0x0101010101010101
	highs = 0x8080808080808080
)

// seek returns the position, from i, of the first line end or of the ASCII
// byte that fills the word wanted.
func seek(buffer []byte, i int, wanted uint64) int {
	for ; ; i += 8 {
		word := binary.LittleEndian.Uint64(buffer[i:])
		a, b, c := word^wanted, word^('\n'*ones), word^('\r'*ones)
		if found := ((a - ones) | (b - ones) | (c - ones)) &^ word & highs; found != 0 {
			return i + bits.TrailingZeros64(found)>>3
		}
	}
}

// record appends the cells of the row at r.At and moves past it. After an error
// the cells up to the faulty one are there, and nothing else has changed.
func (r *reader) record() error {
	buffer, at, cells := r.Bytes, r.At, r.cells
	first, lines, escapes := len(cells), int64(1), false
	delimiter := r.Delimiter
	for {
		from := at
		if buffer[at] == ' ' && delimiter != ' ' {
			for buffer[at] == ' ' {
				at++
			}
		}
		if buffer[at] != '"' || r.Quoting == unquoted {
			at = seek(buffer, at, uint64(delimiter)*ones)
			cells = append(cells, cell{uint32(from), uint32(at)})
		} else {
			field, err := r.quotedField(at + 1)
			if err != nil {
				r.cells = cells
				return err
			}
			cells = append(cells, cell{uint32(at + 1), uint32(field.closing)})
			at, lines, escapes = field.end, lines+field.lines, escapes || field.escapes
		}
		if buffer[at] != delimiter {
			break
		}
		at++
	}
	r.cells = cells
	if at+1 >= r.Filled && !r.Exhausted { // a CR may yet be followed by LF
		return errShort
	}
	if buffer[at] == '\r' && buffer[at+1] == '\n' {
		at++
	}
	r.At, r.line = min(at+1, r.Filled), r.line+lines
	if escapes || r.Padded {
		r.tidy(cells[first:])
	}
	return nil
}

// quotedField describes the extent of a field in quotes.
type quotedField struct {
	closing, end int   // positions of the closing quote and of the separator after it
	lines        int64 // line ends inside
	escapes      bool
}

func (r *reader) quotedField(from int) (field quotedField, err error) {
	buffer, at := r.Bytes, from
	for ; ; at++ {
		if at = seek(buffer, at, '"'*ones); at >= r.Filled {
			if r.Exhausted {
				return field, errUnclosed
			}
			return field, errShort
		}
		if buffer[at] != '"' {
			if !r.Sheet && (buffer[at] == '\n' || buffer[at+1] != '\n') {
				field.lines++
			}
		} else if r.Quoting == backslashed {
			if field.escapes = true; !endsInEscape(buffer[from:at]) {
				break
			}
		} else if buffer[at+1] == '"' {
			field.escapes = true
			at++
		} else {
			break
		}
	}
	field.closing = at
	for at++; buffer[at] == ' ' && r.Delimiter != ' '; {
		at++
	}
	if c := buffer[at]; c != r.Delimiter && c != '\n' && c != '\r' {
		if buffer[field.closing-1] == '\\' {
			return field, errEscaped
		}
		return field, errStray
	}
	field.end = at
	return field, nil
}

func endsInEscape(text []byte) bool {
	odd := false
	for i := len(text) - 1; i >= 0 && text[i] == '\\'; i-- {
		odd = !odd
	}
	return odd
}

// quoted reports whether a cell was in quotes. No other field follows a quote.
func (r *reader) quoted(c cell) bool { return c.from > 0 && r.Bytes[c.from-1] == '"' }

// tidy removes escapes, in place, and padding.
func (r *reader) tidy(cells []cell) {
	for i := range cells {
		c := &cells[i]
		if r.quoted(*c) {
			c.to = c.from + uint32(r.unescape(r.text(*c)))
			continue
		}
		for r.Padded && c.from < c.to && r.Bytes[c.from] == ' ' {
			c.from++
		}
		for r.Padded && c.from < c.to && r.Bytes[c.to-1] == ' ' {
			c.to--
		}
	}
}

// unescape returns the new length of text.
func (r *reader) unescape(text []byte) int {
	escape := byte('"')
	if r.Quoting == backslashed {
		escape = '\\'
	}
	n := 0
	for i := 0; i < len(text); i, n = i+1, n+1 {
		if text[i] == escape && i+1 < len(text) && (text[i+1] == '"' || text[i+1] == escape) {
			i++
		}
		text[n] = text[i]
	}
	return n
}
