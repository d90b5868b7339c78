package slice

import (
	"encoding/binary"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/rpc"
	"github.com/sphereql/sphere/wire/vector"
)

// Reader reads a slice that lies in memory, usually mapped. It is safe for
// concurrent use.
type Reader struct {
	Footer
	name     string
	data     []byte
	verified []atomic.Bool // by group, then column
}

// NewReader checks a slice's footer. data must be aligned to eight bytes; name
// is for errors.
func NewReader(name string, data []byte) (*Reader, error) {
	r := &Reader{name: name, data: data}
	if len(data) < headerSize || string(data[:8]) != magic {
		return nil, r.damaged("it is cut short, or is not a slice")
	}
	if version := binary.LittleEndian.Uint64(data[8:]); version != FormatVersion {
		return nil, fault.New(fault.Corrupt, "slice %s has format %d and this version of SphereQL reads %d: it is damaged or from a later version", name, version, FormatVersion)
	}
	end := len(data) - trailerSize
	if end < headerSize || string(data[end+8:]) != magic {
		return nil, r.damaged("it is cut short")
	}
	start := end - int(binary.LittleEndian.Uint32(data[end:]))
	if start < headerSize || checksum(0, data[start:end]) != binary.LittleEndian.Uint32(data[end+4:]) {
		return nil, r.damaged("its footer fails its checksum")
	}
	if err := rpc.Unmarshal(data[start:end], &r.Footer); err != nil {
		return nil, r.damaged("its footer cannot be read: " + err.Error())
	}
	for _, group := range r.Groups {
		outside := func(b Block) bool { return b.Offset < headerSize || b.Length < 0 || b.Offset+b.Length > int64(start) }
		if len(group.Blocks) != len(r.Identity.Columns) || slices.ContainsFunc(group.Blocks, outside) {
			return nil, r.damaged("its footer does not fit the file")
		}
	}
	r.verified = make([]atomic.Bool, len(r.Groups)*len(r.Identity.Columns))
	return r, nil
}

func (r *Reader) damaged(how string) error {
	return fault.New(fault.Corrupt, "slice %s is damaged: %s", r.name, how)
}

// Position finds a column by its ID, or returns -1.
func (r *Reader) Position(id int) int {
	return slices.IndexFunc(r.Identity.Columns, func(c schema.Column) bool { return c.ID == id })
}

// Excluded reports whether the statistics show that no row of the group is in
// all ranges.
func (r *Reader) Excluded(group int, ranges []schema.Range) bool {
	return slices.ContainsFunc(ranges, func(wanted schema.Range) bool {
		at := r.Position(wanted.Column)
		return at >= 0 && wanted.Excludes(r.Groups[group].Blocks[at].Stats)
	})
}

// block returns a block's bytes, checking them on first use.
func (r *Reader) block(group, column int) ([]byte, error) {
	b := &r.Groups[group].Blocks[column]
	data := r.data[b.Offset:][:b.Length:b.Length]
	if verified := &r.verified[group*len(r.Identity.Columns)+column]; !verified.Load() {
		if checksum(0, r.data[b.Offset:][:vector.Pad8(len(data))]) != b.CRC {
			return nil, r.damaged(fmt.Sprintf("column %q of row group %d fails its checksum", r.Identity.Columns[column].Name, group))
		}
		verified.Store(true)
	}
	return data, nil
}

// Unread returns where in the file a block lies, unless it has been used since the slice was opened.
func (r *Reader) Unread(group, column int) (from, to int64) {
	if r.verified[group*len(r.Identity.Columns)+column].Load() {
		return 0, 0
	}
	b := &r.Groups[group].Blocks[column]
	return b.Offset, b.Offset + b.Length
}

// Extent returns where in the file all of a row group's blocks lie.
func (r *Reader) Extent(group int) (from, to int64) {
	from = int64(len(r.data))
	for i := range r.Groups[group].Blocks {
		b := &r.Groups[group].Blocks[i]
		from, to = min(from, b.Offset), max(to, b.Offset+b.Length)
	}
	return from, to
}

// Verify checks every block.
func (r *Reader) Verify() error {
	for group := range r.Groups {
		for column := range r.Identity.Columns {
			if _, err := r.block(group, column); err != nil {
				return err
			}
		}
	}
	return nil
}
