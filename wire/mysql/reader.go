package mysql

import (
	"bytes"
	"encoding/binary"
)

// reader takes a payload apart. Past the end it gives zeros, and sets short.
type reader struct {
	rest  []byte
	short bool
}

func (r *reader) take(size uint64) []byte {
	if size > uint64(len(r.rest)) {
		r.rest, r.short = nil, true
		return nil
	}
	taken := r.rest[:size]
	r.rest = r.rest[size:]
	return taken
}

// number reads one of up to eight bytes.
func (r *reader) number(width int) uint64 {
	var padded [8]byte
	copy(padded[:], r.take(uint64(width)))
	return binary.LittleEndian.Uint64(padded[:])
}

// counted reads a string that follows its length.
func (r *reader) counted() []byte {
	size := r.number(1)
	if size >= nullValue { // the first byte only says how wide the length is
		size = r.number([...]int{0, 2, 3, 8, 8}[size-nullValue])
	}
	return r.take(size)
}

// terminated reads a string that ends with a zero, or with the payload.
func (r *reader) terminated() string {
	var text []byte
	text, r.rest, _ = bytes.Cut(r.rest, []byte{0})
	return string(text)
}
