package vector

import "encoding/binary"

// A packed batch is its buffers end to end, each padded to eight bytes, after a
// row count. It is how rows wait in memory and in spill files, so it lives no
// longer than a query and has no version.

// Pad8 rounds n up to a multiple of eight.
func Pad8(n int) int { return (n + 7) &^ 7 }

// buffers returns a builder's NULL flags, offsets or codes, and values.
func (v *Vector) buffers() [3][]byte {
	switch v.Kind {
	case Int64:
		return [3][]byte{AsBytes(v.Nulls), nil, AsBytes(v.Ints)}
	case Wide:
		return [3][]byte{AsBytes(v.Nulls), nil, AsBytes(v.Wides)}
	case Float64:
		return [3][]byte{AsBytes(v.Nulls), nil, AsBytes(v.Floats)}
	}
	if v.book != nil {
		return [3][]byte{AsBytes(v.Nulls), AsBytes(v.Codes), nil}
	}
	return [3][]byte{AsBytes(v.Nulls), AsBytes(v.Offsets), v.Data}
}

const columnHeader = 16 // three buffer lengths, and whether it has codes

// PackedSize is the room that Pack needs for a batch filled by appends.
func (b *Batch) PackedSize() int {
	size := 8
	for _, c := range b.Columns {
		size += columnHeader
		for _, buffer := range c.buffers() {
			size += Pad8(len(buffer))
		}
	}
	return size
}

// SpelledSize is what PackedSize would be with no codes.
func (b *Batch) SpelledSize() int {
	size := b.PackedSize()
	for _, c := range b.Columns {
		if c.book != nil {
			size += c.Size() - len(c.Nulls) - 4*c.rows
		}
	}
	return size
}

// Pack writes a batch filled by appends into dst.
func (b *Batch) Pack(dst []byte) {
	binary.LittleEndian.PutUint64(dst, uint64(b.Rows))
	dst = dst[8:]
	for _, c := range b.Columns {
		header := dst
		dst, header[columnHeader-1] = dst[columnHeader:], byte(Bit(c.book != nil))
		for i, buffer := range c.buffers() {
			binary.LittleEndian.PutUint32(header[4*i:], uint32(len(buffer)))
			dst = dst[Pad8(copy(dst, buffer)):]
		}
	}
}

// Unpack makes b, which has the right types, a view of a packed batch. The library is that of any codes in it.
func (b *Batch) Unpack(src []byte, books Library) {
	b.Rows = int(binary.LittleEndian.Uint64(src))
	src = src[8:]
	for column, c := range b.Columns {
		header := src
		src = src[columnHeader:]
		var buffers [3][]byte
		for i := range buffers {
			n := int(binary.LittleEndian.Uint32(header[4*i:]))
			buffers[i], src = src[:n:n], src[Pad8(n):]
		}
		*c = Vector{Type: c.Type, rows: b.Rows, Nulls: FromBytes[bool](buffers[0])}
		switch c.Kind {
		case Int64:
			c.Ints = FromBytes[int64](buffers[2])
		case Wide:
			c.Wides = FromBytes[Int128](buffers[2])
		case Float64:
			c.Floats = FromBytes[float64](buffers[2])
		case Bytes:
			if c.Offsets, c.Data = FromBytes[uint32](buffers[1]), buffers[2]; header[columnHeader-1] != 0 {
				c.Codes = c.Offsets
				books[column].lend(c)
			}
		}
	}
}
