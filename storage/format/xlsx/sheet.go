package xlsx

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"math"
	"strconv"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/format/csv"
	"github.com/sphereql/sphere/storage/format/textfile"
)

// The size of a sheet.
const maxRows, maxColumns = 1 << 20, 1 << 14

// cell locates a value in its row's text.
type cell struct{ column, from, to int }

// gaps counts the cells of some sort that were read as NULL.
type gaps struct {
	count int
	first string
}

// sheetReader walks the rows of a sheet that have values.
type sheetReader struct {
	*scanner
	io.Closer
	book *book

	// The current row: its number from 1, and its values as CSV spells them.
	row    int64
	cells  []cell
	values []byte
	column int // of the last cell, from 0
	stored []byte

	failed, uncalculated gaps
}

func (b *book) openSheet(part string) (*sheetReader, error) {
	in, err := b.open(part, math.MaxUint64)
	if err != nil {
		return nil, err
	}
	return &sheetReader{scanner: newScanner(in), Closer: in, book: b}, nil
}

// nextRow reports false at the end, or once r.err is set.
func (r *sheetReader) nextRow() bool {
	r.cells, r.values = r.cells[:0], r.values[:0]
	for r.next() {
		if r.opening("row") {
			number := r.attributeNumber("r")
			if number < 0 {
				number = r.row + 1
			}
			if number <= r.row || number > maxRows {
				r.err = fmt.Errorf("row %d follows row %d", number, r.row)
			}
			r.row, r.column = number, -1
		} else if r.opening("c") {
			r.readCell()
		} else if r.closing("row") && len(r.cells) != 0 {
			return true
		}
	}
	return false
}

// place names the current cell, as in B12.
func (r *sheetReader) place() string {
	name := strconv.FormatInt(r.row, 10)
	for n := r.column + 1; n > 0; n = (n - 1) / 26 {
		name = string(rune('A'+(n-1)%26)) + name
	}
	return name
}

func (r *sheetReader) count(g *gaps) {
	if g.count++; g.count == 1 {
		g.first = r.place()
	}
}

func (r *sheetReader) readCell() {
	column := 0
	for _, c := range r.attribute("r") {
		if c-'A' < 26 && column <= maxColumns {
			column = 26*column + int(c-'A') + 1
		}
	}
	if column = cmp.Or(column, r.column+2) - 1; column <= r.column || column >= maxColumns || r.row == 0 {
		r.err = fmt.Errorf("the cell after %s is out of place", r.place())
		return
	}
	var s style
	if n := r.attributeNumber("s"); max(n, 0) < int64(len(r.book.styles)) {
		s = r.book.styles[max(n, 0)]
	}
	var buffer [16]byte
	kind, formula := append(buffer[:0], r.attribute("t")...), false
	r.column, r.stored = column, r.stored[:0]
	for depth, empty := r.depth, r.closes; !empty && r.depth >= depth && r.next(); {
		if r.opening("is") {
			r.stored, kind = r.appendString(r.stored[:0]), append(kind[:0], "str"...)
		} else if r.closing("v") && !r.opens {
			r.stored = appendUnescaped(r.stored[:0], r.text)
		}
		formula = formula || r.opening("f")
	}
	if len(r.stored) == 0 && formula && string(kind) != "str" {
		r.count(&r.uncalculated)
	}
	from := len(r.values)
	if len(r.stored) != 0 && !r.appendValue(kind, s) {
		r.err = fmt.Errorf("cell %s holds %s, which is not of its type", r.place(), schema.Excerpt(r.stored))
	} else if len(r.values) > textfile.MaxRowBytes {
		r.err = textfile.ErrLongRow
	} else if len(r.values) != from {
		r.cells = append(r.cells, cell{column, from, len(r.values)})
	}
}

func (r *sheetReader) appendValue(kind []byte, s style) (ok bool) {
	switch string(kind) {
	case "s":
		n, ok := schema.ParseInt(r.stored)
		if !ok || n < 0 || n >= int64(r.book.shared.Len()) {
			return false
		}
		r.appendQuoted(r.book.shared.Entry(int(n)))
	case "str", "inlineStr":
		r.appendQuoted(r.stored)
	case "b":
		r.values = strconv.AppendBool(r.values, string(r.stored) != "0" && string(r.stored) != "false")
	case "e":
		r.count(&r.failed)
	case "d":
		if micros, ok := schema.ParseDateTime(r.stored); ok && micros%schema.Day == 0 && !s.clock {
			r.values = schema.AppendDate(r.values, micros/schema.Day)
		} else {
			r.appendQuoted(bytes.TrimPrefix(r.stored, []byte{'T'}))
		}
	default:
		r.values, ok = s.appendNumber(r.values, r.stored, r.book.epoch)
		return ok
	}
	return true
}

// appendQuoted leaves out an empty string, which a sheet shows as it does an empty cell.
func (r *sheetReader) appendQuoted(text []byte) {
	if len(text) != 0 {
		r.values = csv.AppendQuoted(r.values, text)
	}
}

// area is the columns of a sheet that have values.
type area struct {
	Part        string
	First, Last int
}

// sheetText is a csv.Sheet being read.
type sheetText struct {
	*sheetReader
	area
	line    int64 // the last that was spelled
	spelled bytes.Buffer
}

func (t *sheetText) Read(p []byte) (int, error) {
	for t.spelled.Len() < len(p) && t.nextRow() {
		for t.line++; t.line < t.row; t.line++ {
			t.spelled.WriteByte('\n')
		}
		text, column := t.spelled.AvailableBuffer(), t.First
		for _, c := range append(t.cells, cell{column: t.Last}) {
			for ; column < c.column; column++ {
				text = append(text, ',')
			}
			text = append(text, t.values[c.from:c.to]...)
		}
		t.spelled.Write(append(text, '\n'))
	}
	if t.err != nil {
		return 0, t.err
	}
	return t.spelled.Read(p)
}
