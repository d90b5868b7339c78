package textfile

import (
	"errors"
	"fmt"
	"io"
)

const (
	// bufferBytes keeps a batch's text in the CPU's cache while its columns are parsed.
	bufferBytes = 256 << 10
	// MaxRowBytes stops a row that is never closed from pulling a whole file into memory.
	MaxRowBytes = 128 << 20
)

// sentinel follows the buffered bytes, so that a search for a line end, or for what is
// not white space, can read whole words and needs no other way to stop.
const sentinel = "\n\n\n\n\n\n\n\n\n\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00"

// ErrLongRow is Fill's error when the unread bytes are already the most allowed.
var ErrLongRow = errors.New("the row is longer than 128 MiB")

// Buffer is a window on a stream. Bytes[At:Filled] is unread.
type Buffer struct {
	Bytes      []byte
	At, Filled int
	Base       int64 // the position in the stream of Bytes[0]
	Exhausted  bool  // the stream has no more
	Longest    int
	in         io.Reader
}

// NewBuffer reads a stream whose first byte has the given position.
func NewBuffer(in io.Reader, position int64) Buffer {
	return Buffer{Bytes: []byte(sentinel), Base: position, Longest: MaxRowBytes, in: in}
}

// Position is that of the first unread byte.
func (b *Buffer) Position() int64 { return b.Base + int64(b.At) }

// Fill drops what has been read and reads more. The buffer starts small, as many files are.
func (b *Buffer) Fill() error {
	rest := b.Bytes[b.At:b.Filled]
	if size := max(len(b.Bytes)-len(sentinel), 4<<10); size < bufferBytes || len(rest) > size/2 {
		if len(rest) >= b.Longest {
			return ErrLongRow
		}
		b.Bytes = make([]byte, min(4*size, b.Longest)+len(sentinel))
	}
	b.Base, b.At, b.Filled = b.Position(), 0, copy(b.Bytes, rest)
	// io.ReadFull would hide a decompressor's own io.ErrUnexpectedEOF.
	for room := len(b.Bytes) - len(sentinel); b.Filled < room && !b.Exhausted; {
		n, err := b.in.Read(b.Bytes[b.Filled:room])
		b.Filled += n
		if b.Exhausted = err == io.EOF; err != nil && !b.Exhausted {
			return fmt.Errorf("the file is damaged or cut short: %w", err)
		}
	}
	copy(b.Bytes[b.Filled:], sentinel)
	return nil
}
