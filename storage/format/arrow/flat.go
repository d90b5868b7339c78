package arrow

import (
	"encoding/binary"
	"iter"

	"github.com/sphereql/sphere/wire/vector"
)

// flat is a table of a flatbuffer, read by slot. An absent table has only defaults. Like
// the rest of this package it panics on what points outside itself, under source.Contain.
type flat struct {
	bytes []byte
	at    int
}

// rootOf returns a flatbuffer's top table.
func rootOf(bytes []byte) flat { return flat{bytes: bytes[:len(bytes):len(bytes)]}.follow(0) }

// signed reads a little-endian integer of up to eight bytes.
func signed(bytes []byte) int64 {
	unused := 64 - 8*len(bytes)
	return int64(unsigned(bytes)) << unused >> unused
}

func unsigned(bytes []byte) uint64 {
	switch len(bytes) {
	case 8:
		return binary.LittleEndian.Uint64(bytes)
	case 4:
		return uint64(binary.LittleEndian.Uint32(bytes))
	case 2:
		return uint64(binary.LittleEndian.Uint16(bytes))
	}
	return uint64(bytes[0])
}

func (f flat) follow(at int) flat { return flat{f.bytes, at + int(unsigned(f.bytes[at:at+4]))} }

// find returns the position of a slot's value, or 0.
func (f flat) find(slot int) int {
	if f.bytes == nil {
		return 0
	}
	index := f.bytes[f.at-int(signed(f.bytes[f.at:f.at+4])):]
	if entry := 4 + 2*slot; entry < int(unsigned(index[:2])) && unsigned(index[entry:entry+2]) != 0 {
		return f.at + int(unsigned(index[entry:entry+2]))
	}
	return 0
}

// number reads an integer, a boolean or an enumeration of so many bytes.
func (f flat) number(slot, width int, otherwise int64) int64 {
	if at := f.find(slot); at != 0 {
		return signed(f.bytes[at : at+width])
	}
	return otherwise
}

func (f flat) table(slot int) flat {
	if at := f.find(slot); at != 0 {
		return f.follow(at)
	}
	return flat{}
}

// list returns the bytes of a vector whose items have a width, and where they start.
func (f flat) list(slot, width int) (items []byte, at int) {
	v := f.table(slot)
	if v.bytes == nil {
		return nil, 0
	}
	at = v.at + 4
	end := at + width*int(unsigned(f.bytes[v.at:at]))
	return f.bytes[at:end:end], at
}

func (f flat) text(slot int) string {
	text, _ := f.list(slot, 1)
	return vector.BytesString(text)
}

func (f flat) tables(slot int) iter.Seq[flat] {
	return func(yield func(flat) bool) {
		items, at := f.list(slot, 4)
		for i := 0; i < len(items) && yield(f.follow(at+i)); {
			i += 4
		}
	}
}
