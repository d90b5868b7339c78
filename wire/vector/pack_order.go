package vector

import (
	"cmp"
	"encoding/binary"
)

// lengths are those of a packed column's NULL flags, offsets or codes, and values.
func (v *Vector) lengths() [3]int {
	switch {
	case v.book != nil || v.lender != nil:
		return [3]int{len(v.Nulls), 4 * v.rows, 0}
	case v.Kind == Bytes && v.Width == 0 && v.rows > 0:
		return [3]int{len(v.Nulls), 4 * (v.rows + 1), v.Size() - len(v.Nulls) - 4*v.rows}
	}
	return [3]int{len(v.Nulls), 0, v.Size() - len(v.Nulls)}
}

// SizeInOrder is the room that PackInOrder needs.
func (b *Batch) SizeInOrder() int {
	size := 8
	for _, c := range b.Columns {
		size += columnHeader
		for _, length := range c.lengths() {
			size += Pad8(length)
		}
	}
	return size
}

// PackInOrder is Pack for any batch, with all its rows in another order. dst is aligned.
func (b *Batch) PackInOrder(dst []byte, order []uint32) {
	binary.LittleEndian.PutUint64(dst, uint64(b.Rows))
	dst = dst[8:]
	for _, c := range b.Columns {
		src, header := *c, dst
		src.lender = cmp.Or(c.lender, c.book)
		dst, header[columnHeader-1] = dst[columnHeader:], byte(Bit(src.lender != nil))
		var room [3][]byte
		for i, length := range c.lengths() {
			binary.LittleEndian.PutUint32(header[4*i:], uint32(length))
			room[i], dst = dst[:length:length], dst[Pad8(length):]
		}
		packed := Vector{Type: c.Type, Nulls: FromBytes[bool](room[0])[:0]}
		switch {
		case c.Kind == Int64:
			packed.Ints = FromBytes[int64](room[2])[:0]
		case c.Kind == Wide:
			packed.Wides = FromBytes[Int128](room[2])[:0]
		case c.Kind == Float64:
			packed.Floats = FromBytes[float64](room[2])[:0]
		case src.lender != nil:
			packed.Codes = FromBytes[uint32](room[1])[:0]
		default:
			packed.Offsets, packed.Data = FromBytes[uint32](room[1])[:0], room[2][:0]
		}
		if packed.AppendRows(&src, order); src.lender == nil {
			Free(packed.Codes) // it was scratch
		}
	}
}
