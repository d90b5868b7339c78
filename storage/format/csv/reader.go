package csv

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/sphereql/sphere/storage/format/textfile"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// reader cuts a stream into batches of rows.
type reader struct {
	textfile.Buffer
	dialect
	layout *layout
	stop   int64 // no row is read that starts at or after it
	line   int64 // the number of the line at r.At

	// The last batch: its cells row by row, and the line on which each row starts.
	cells []cell
	lines []int64

	// setAside, if not nil, takes each malformed row, which is then no error. The
	// buffer is then kept as it was before quotes were undone, and so is each row's place.
	setAside func(fault *textfile.RowError, row []byte) error
	original []byte
	spans    []cell
}

// newReader reads a stream whose first byte has the given position and line.
func newReader(l *layout, in io.Reader, position, line int64) *reader {
	return &reader{Buffer: textfile.NewBuffer(in, position), dialect: l.Dialect, layout: l, line: line, stop: math.MaxInt64}
}

func (r *reader) text(c cell) []byte { return r.Bytes[c.from:c.to] }

func (r *reader) fill() error {
	err := r.Fill()
	if errors.Is(err, textfile.ErrLongRow) {
		return fmt.Errorf(`%w; is a quote (") never closed?`, err)
	}
	if r.setAside != nil {
		r.original = append(r.original[:0], r.Bytes[:r.Filled]...)
	}
	return err
}

// row reads one row of any width in place of the batch. It returns io.EOF after the last.
func (r *reader) row() error {
	for {
		r.cells, r.lines = r.cells[:0], r.lines[:0]
		if r.Position() >= r.stop || r.At == r.Filled && r.Exhausted {
			return io.EOF
		}
		if r.At < r.Filled {
			if err := r.record(); !errors.Is(err, errShort) {
				return err
			}
		}
		if err := r.fill(); err != nil {
			return err
		}
	}
}

// batch reads rows of the layout's width and returns how many: 0 after the last.
func (r *reader) batch() (int, error) {
	r.cells, r.lines, r.spans = r.cells[:0], r.lines[:0], r.spans[:0]
	width := len(r.layout.Names)
	for len(r.lines) < vector.BatchRows {
		line, first, start := r.line, len(r.cells), r.Position()
		var err error
		if first == 0 {
			err = r.row()
		} else if r.At == r.Filled || start >= r.stop {
			break
		} else {
			err = r.record()
		}
		row := r.cells[first:]
		if err == nil && len(row) == width && (!r.layout.SkipEmpty || !r.blank(row)) {
			if r.lines = append(r.lines, line); r.setAside != nil {
				r.spans = append(r.spans, cell{uint32(start - r.Base), uint32(r.At)})
			}
			continue
		}
		r.cells = r.cells[:first]
		if errors.Is(err, io.EOF) || errors.Is(err, errShort) {
			break
		} else if err == nil && r.blank(row) {
			continue
		}
		bad := &textfile.RowError{Line: line, Field: len(row), Cause: err}
		if err == nil {
			bad = r.ragged(line, len(row))
		}
		if r.setAside == nil || err != nil && !r.misquoted(err) {
			return 0, bad
		}
		// Where quotes are wrong, only the line's end tells where the next row may start. How
		// the fault showed may depend on later lines, which are not to blame.
		if err != nil {
			bad = &textfile.RowError{Line: line, Field: -1, Cause: errMisquoted}
		}
		if err != nil && !r.skipLine() {
			if first != 0 {
				break
			} else if r.fill() != nil {
				return 0, bad
			}
		} else if err := r.setAside(bad, r.original[start-r.Base:r.At]); err != nil {
			return 0, err
		}
	}
	r.markNulls()
	return len(r.lines), nil
}

func (r *reader) misquoted(err error) bool {
	return errors.Is(err, errUnclosed) || errors.Is(err, errStray) || errors.Is(err, errEscaped) ||
		errors.Is(err, textfile.ErrLongRow) && r.Longest == textfile.MaxRowBytes
}

// skipLine reports false if the line's end is beyond the buffer.
func (r *reader) skipLine() bool {
	end := seek(r.Bytes, r.At, '\n'*ones)
	if end+1 >= r.Filled && !r.Exhausted {
		return false
	}
	r.At, r.line = min(end+1+vector.Bit(string(r.Bytes[end:end+2]) == "\r\n"), r.Filled), r.line+1
	return true
}

// ragged blames the first column that a row lacks, or the last if it runs on.
func (r *reader) ragged(line int64, found int) *textfile.RowError {
	width := len(r.layout.Names)
	if found < width {
		return &textfile.RowError{Line: line, Field: found, Cause: fault.New(fault.ColumnCount,
			"the row ends before this column, with %d of %d fields; complete or remove it, or give --delimiter or --rejects", found, width)}
	}
	return &textfile.RowError{Line: line, Field: width - 1, Cause: fault.New(fault.ColumnCount,
		"the row goes on after this column, with %d fields, not %d; put quotes around a value that holds %q, or give --delimiter or --rejects", found, width, rune(r.Delimiter))}
}

func (r *reader) blank(row []cell) bool {
	for _, c := range row {
		// DOS programs end a file with Ctrl-Z.
		if len(bytes.Trim(r.text(c), " \t\x1a")) != 0 {
			return false
		}
	}
	return true
}

// markNulls makes the user's NULL text look like an unquoted empty field.
func (r *reader) markNulls() {
	null := r.layout.Null
	if null == "" {
		return
	}
	for i, c := range r.cells {
		if string(r.text(c)) == null {
			r.cells[i] = cell{}
		}
	}
}
