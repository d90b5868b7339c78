// Package netcdf reads NetCDF's three classic formats as a table, with a row for each point of a
// grid, by the CF conventions. It has netCDF's own tools turn NetCDF-4 into one of them.
//
// It is exported for SphereQL's own packages and is not a supported API.
package netcdf

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"slices"
	"strings"
)

// kind is an external type, by its number in a file.
type kind uint32

const (
	kindByte kind = iota + 1
	kindChar
	kindShort
	kindInt
	kindFloat
	kindDouble
	kindUByte
	kindUShort
	kindUInt
	kindInt64
	kindUInt64
)

func (k kind) size() int64    { return [...]int64{0, 1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8}[k] }
func (k kind) isFloat() bool  { return k == kindFloat || k == kindDouble }
func (k kind) unsigned() bool { return k >= kindUByte && k != kindInt64 }

// fill is the bits of a value that was never written.
func (k kind) fill() uint64 {
	return [...]uint64{
		kindByte: 0x81, kindShort: 0x8001, kindInt: 0x80000001, kindFloat: 0x7cf00000, kindDouble: 0x479e000000000000, kindUByte: math.MaxUint8,
		kindUShort: math.MaxUint16, kindUInt: math.MaxUint32, kindInt64: 0x8000000000000002, kindUInt64: math.MaxUint64 - 1,
	}[k]
}

// bits reads a value as it is stored.
func (k kind) bits(data []byte) uint64 {
	switch k.size() {
	case 1:
		return uint64(data[0])
	case 2:
		return uint64(binary.BigEndian.Uint16(data))
	case 4:
		return uint64(binary.BigEndian.Uint32(data))
	}
	return binary.BigEndian.Uint64(data)
}

func (k kind) integer(bits uint64) int64 {
	if spare := 64 - 8*k.size(); !k.unsigned() {
		return int64(bits<<spare) >> spare
	}
	return int64(bits)
}

func (k kind) number(bits uint64) float64 {
	switch k {
	case kindFloat:
		return float64(math.Float32frombits(uint32(bits)))
	case kindDouble:
		return math.Float64frombits(bits)
	case kindUInt64:
		return float64(bits)
	default:
		return float64(k.integer(bits))
	}
}

const tagDimensions, tagVariables, tagAttributes = 10, 11, 12

type dimension struct {
	name   string
	length int64
	// records is set for the one that can grow, along which variables are interleaved.
	records bool
}

type attribute struct {
	kind kind
	data []byte
}

func (a attribute) text() string {
	if a.kind != kindChar {
		return ""
	}
	return strings.Trim(string(a.data), "\x00 ")
}

type variable struct {
	name       string
	dimensions []int
	attributes map[string]attribute
	kind       kind
	begin      int64
	// strides has the bytes between neighbours along each dimension.
	strides []int64
}

type header struct {
	version    byte
	dimensions []dimension
	variables  []*variable
}

// Recognise reports whether a file starts as NetCDF does, or as the HDF5 that NetCDF-4 is.
func Recognise(head []byte) bool {
	return isHDF5(head) || len(head) > 3 && string(head[:3]) == "CDF" && bytes.IndexByte([]byte{1, 2, 5}, head[3]) >= 0
}

func isHDF5(head []byte) bool { return bytes.HasPrefix(head, []byte("\x89HDF\r\n")) }

var errCutShort = errors.New("it is cut short, or its header is damaged")

// decoder gives zeros after its first error.
type decoder struct {
	in      *bufio.Reader
	left    int64
	version byte
	err     error
}

func (d *decoder) bytes(n int64) []byte {
	if d.err != nil || n < 0 || n > d.left {
		d.err = cmp.Or(d.err, errCutShort)
		return make([]byte, 8)
	}
	data := make([]byte, n)
	_, d.err = io.ReadFull(d.in, data)
	d.left -= n
	return data
}

func (d *decoder) word(wide bool) int64 {
	if wide {
		return int64(binary.BigEndian.Uint64(d.bytes(8)))
	}
	return int64(binary.BigEndian.Uint32(d.bytes(4)))
}

// count reads how many of something follow in the header.
func (d *decoder) count() int64 {
	n := d.word(d.version == 5)
	if n < 0 || n > d.left {
		n, d.err = 0, errCutShort
	}
	return n
}

func (d *decoder) padded(n int64) []byte {
	data := d.bytes(n)
	d.bytes(-n & 3)
	return data
}

func (d *decoder) name() string { return strings.ToValidUTF8(string(d.padded(d.count())), "?") }

func (d *decoder) kind() kind {
	k := kind(d.word(false))
	if k < kindByte || k > kindUInt64 {
		k, d.err = kindByte, cmp.Or(d.err, errCutShort)
	}
	return k
}

// list reads each item of one that has a tag, or is absent.
func (d *decoder) list(tag int64, item func()) {
	found, n := d.word(false), d.count()
	if found != tag && (found != 0 || n != 0) {
		d.err = cmp.Or(d.err, errCutShort)
	}
	for ; n > 0 && d.err == nil; n-- {
		item()
	}
}

func (d *decoder) attributes() map[string]attribute {
	all := map[string]attribute{}
	d.list(tagAttributes, func() {
		name, k := d.name(), d.kind()
		all[name] = attribute{k, d.padded(d.count() * k.size())}
	})
	return all
}

func readHeader(in io.ReaderAt, size int64) (*header, error) {
	d := &decoder{in: bufio.NewReader(io.NewSectionReader(in, 0, size)), left: size}
	magic := d.bytes(4)
	if !Recognise(magic) {
		return nil, errors.New("it does not start as NetCDF does")
	}
	h := &header{version: magic[3]}
	d.version = h.version
	records := d.word(h.version == 5)
	d.list(tagDimensions, func() {
		name, length := d.name(), d.word(h.version == 5)
		h.dimensions = append(h.dimensions, dimension{name, length, length == 0})
	})
	d.attributes()
	d.list(tagVariables, func() {
		v := &variable{name: d.name()}
		for n := d.count(); n > 0 && d.err == nil; n-- {
			id := d.word(h.version == 5)
			if id < 0 || id >= int64(len(h.dimensions)) || h.dimensions[id].length < 0 || h.dimensions[id].records && v.dimensions != nil {
				d.err = cmp.Or(d.err, errCutShort)
			}
			v.dimensions = append(v.dimensions, int(id))
		}
		v.attributes, v.kind = d.attributes(), d.kind()
		d.word(h.version == 5) // its size, which overflows for a large one
		v.begin = d.word(h.version != 1)
		h.variables = append(h.variables, v)
	})
	if d.err != nil {
		return nil, d.err
	}
	return h, h.layOut(records, size)
}

// layOut finds the strides, and checks that every value is in the file.
func (h *header) layOut(records, size int64) error {
	var interleaved []*variable
	recordBytes, start := int64(0), size
	extents := map[*variable]int64{}
	for _, v := range h.variables {
		extent := v.kind.size()
		v.strides = make([]int64, len(v.dimensions))
		for i, id := range slices.Backward(v.dimensions) {
			if d := h.dimensions[id]; d.records {
				interleaved, recordBytes, start = append(interleaved, v), recordBytes+extent+(-extent&3), min(start, v.begin)
			} else if d.length > (1<<46)/extent {
				return errCutShort
			} else {
				v.strides[i], extent = extent, extent*d.length
			}
		}
		extents[v] = extent
	}
	if len(interleaved) == 1 { // which is then not padded
		recordBytes = extents[interleaved[0]]
	}
	if streaming := records == -1 || h.version != 5 && records == math.MaxUint32; streaming {
		records = (size - start) / max(recordBytes, 1)
	} else if records < 0 || records > size/max(recordBytes, 1)+1 {
		return errCutShort
	}
	for _, v := range interleaved {
		h.dimensions[v.dimensions[0]].length, v.strides[0] = records, recordBytes
		if extents[v] += (records - 1) * recordBytes; records == 0 {
			delete(extents, v)
		}
	}
	for v, extent := range extents {
		if v.begin < 0 || v.begin > size-extent {
			return errCutShort
		}
	}
	return nil
}
