package csv

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

const (
	// bufferBytes keeps a batch's text in the CPU's cache while its columns are parsed.
	bufferBytes = 256 << 10
	// maxRowBytes stops an unclosed quote from pulling a whole file into memory.
	maxRowBytes = 128 << 20
)

var errLongRow = errors.New(`the row is longer than 128 MiB; is a quote (") never closed?`)

// reader cuts a stream into batches of rows.
type reader struct {
	dialect
	layout *layout
	in     io.Reader
	// No row is read that starts at or after stop, or is longer than longest.
	stop    int64
	longest int

	buffer     []byte
	base       int64 // the position in the stream of buffer[0]
	at, filled int
	exhausted  bool  // in has no more
	line       int64 // the number of the line at r.at

	// The last batch: its cells row by row, and the line on which each row starts.
	cells []cell
	lines []int64
}

// newReader reads a stream whose first byte has the given position and line.
func newReader(l *layout, in io.Reader, position, line int64) *reader {
	return &reader{dialect: l.Dialect, layout: l, in: in, base: position, line: line, stop: math.MaxInt64, longest: maxRowBytes}
}

func (r *reader) position() int64 { return r.base + int64(r.at) }

func (r *reader) text(c cell) []byte { return r.buffer[c.from:c.to] }

// fill drops what has been read and reads more. The buffer starts small, as
// many files are.
func (r *reader) fill() error {
	rest := r.buffer[r.at:r.filled]
	if size := max(len(r.buffer)-len(sentinel), 4<<10); size < bufferBytes || len(rest) > size/2 {
		if len(rest) >= r.longest {
			return errLongRow
		}
		r.buffer = make([]byte, min(4*size, r.longest)+len(sentinel))
	}
	r.base, r.at, r.filled = r.position(), 0, copy(r.buffer, rest)
	// io.ReadFull would hide a decompressor's own io.ErrUnexpectedEOF.
	for room := len(r.buffer) - len(sentinel); r.filled < room && !r.exhausted; {
		n, err := r.in.Read(r.buffer[r.filled:room])
		r.filled += n
		if r.exhausted = err == io.EOF; err != nil && !r.exhausted {
			return fmt.Errorf("the file is damaged or cut short: %w", err)
		}
	}
	copy(r.buffer[r.filled:], sentinel)
	return nil
}

// row reads one row of any width in place of the batch. It returns io.EOF after the last.
func (r *reader) row() error {
	for {
		r.cells, r.lines = r.cells[:0], r.lines[:0]
		if r.position() >= r.stop || r.at == r.filled && r.exhausted {
			return io.EOF
		}
		if r.at < r.filled {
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
	r.cells, r.lines = r.cells[:0], r.lines[:0]
	width := len(r.layout.Names)
	for len(r.lines) < vector.BatchRows {
		line, first := r.line, len(r.cells)
		var err error
		if first == 0 {
			err = r.row()
		} else if r.at == r.filled || r.position() >= r.stop {
			break
		} else {
			err = r.record()
		}
		if err != nil {
			if errors.Is(err, io.EOF) || errors.Is(err, errShort) {
				r.cells = r.cells[:first]
				break
			}
			return 0, &rowError{line, len(r.cells) - first, err}
		}
		row := r.cells[first:]
		if (len(row) != width || r.layout.SkipEmpty) && r.blank(row) {
			r.cells = r.cells[:first]
		} else if len(row) != width {
			return 0, r.ragged(line, len(row))
		} else {
			r.lines = append(r.lines, line)
		}
	}
	r.markNulls()
	return len(r.lines), nil
}

// ragged blames the first column that a row lacks, or the last if it runs on.
func (r *reader) ragged(line int64, found int) error {
	width := len(r.layout.Names)
	if found < width {
		return &rowError{line, found, fault.New(fault.ColumnCount,
			"the row ends before this column, with %d of %d fields; complete or remove it, or give --delimiter", found, width)}
	}
	return &rowError{line, width - 1, fault.New(fault.ColumnCount,
		"the row goes on after this column, with %d fields, not %d; put quotes around a value that holds %q, or give --delimiter", found, width, rune(r.Delimiter))}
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

// rowError is a fault at a line and, unless it is negative, a field.
type rowError struct {
	line  int64
	field int
	cause error
}

func (e *rowError) Error() string { return fmt.Sprintf("line %d: %v", e.line, e.cause) }
func (e *rowError) Unwrap() error { return e.cause }

// locate words an error for the user, naming the file and the column.
func locate(path string, names []string, err error) error {
	e, ok := errors.AsType[*rowError](err)
	if !ok {
		return err
	}
	code := fault.CodeOf(e.cause)
	if code == fault.General {
		code = fault.BadValue
	}
	if e.field < 0 || e.field >= len(names) {
		return fault.New(code, "%s %v", path, e)
	}
	return fault.New(code, "%s line %d, column %q: %v", path, e.line, names[e.field], e.cause)
}
