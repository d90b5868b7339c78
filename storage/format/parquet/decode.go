package parquet

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/parquet-go/parquet-go/encoding/delta"
	"github.com/parquet-go/parquet-go/format"

	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

var errFewValues = errors.New("a page has fewer values than its header says")

// decodeRuns fills out from Parquet's hybrid of repeated and bit-packed runs.
// Unlike parquet-go's decoder it stops when out is full, whatever a run claims.
func decodeRuns[T uint8 | uint32](out []T, data []byte, width int) error {
	if width > 32 {
		return fmt.Errorf("values are %d bits wide", width)
	}
	if width == 0 {
		clear(out)
		return nil
	}
	for len(out) > 0 {
		header, n := binary.Uvarint(data)
		if n <= 0 || header > 1<<33 {
			return errFewValues
		}
		data = data[n:]
		count, size := int(header>>1), (width+7)/8
		if header&1 != 0 {
			count, size = 8*count, count*width
		}
		run := out[:min(count, len(out))]
		if header&1 != 0 {
			if len(run)*width > 8*len(data) {
				return errFewValues
			}
			unpack(run, data, width)
		} else {
			if size > len(data) {
				return errFewValues
			}
			x := T(word(data) & (1<<(8*size) - 1))
			for i := range run {
				run[i] = x
			}
		}
		out, data = out[len(run):], data[min(size, len(data)):]
	}
	return nil
}

func unpack[T uint8 | uint32](out []T, data []byte, width int) {
	mask, bit := uint64(1)<<width-1, 0
	for i := range out {
		out[i] = T(word(data[bit>>3:]) >> (bit & 7) & mask)
		bit += width
	}
}

// word reads up to eight little-endian bytes.
func word(data []byte) uint64 {
	if len(data) >= 8 {
		return binary.LittleEndian.Uint64(data)
	}
	var padded [8]byte
	copy(padded[:], data)
	return binary.LittleEndian.Uint64(padded[:])
}

// cutSized splits off a run of bytes that follows its length.
func cutSized(data []byte) (run, rest []byte, err error) {
	if len(data) < 4 || int(binary.LittleEndian.Uint32(data)) > len(data)-4 {
		return nil, nil, errFewValues
	}
	end := 4 + int(binary.LittleEndian.Uint32(data))
	return data[4:end], data[end:], nil
}

// decoder turns the bytes of a page into stored values, reusing its buffers.
type decoder struct {
	view, own stored
	int32s    []int32
	int64s    []int64
}

// decode returns count values. Those of variable width are in d's own buffers.
func (d *decoder) decode(l *leaf, encoding format.Encoding, data []byte, count int) (s *stored, err error) {
	s = &d.own
	s.data, s.offsets = s.data[:0], append(s.offsets[:0], 0)
	switch boolean := l.Physical == format.Boolean; {
	case count == 0:
	case encoding == format.Plain && boolean:
		if count > 8*len(data) {
			return nil, errFewValues
		}
		s.data = vector.Resize(s.data, count)
		unpack(s.data, data, 1)
	case encoding == format.RLE && boolean:
		if data, _, err = cutSized(data); err == nil {
			s.data = vector.Resize(s.data, count)
			err = decodeRuns(s.data, data, 1)
		}
	case encoding == format.Plain && l.Width != 0:
		s, d.view.data = &d.view, data
	case encoding == format.Plain:
		err = s.splitPlain(data, count)
	case encoding == format.ByteStreamSplit && l.Width != 0:
		s.joinStreams(data, l.Width)
	default:
		s, err = d.decodeDelta(l, encoding, data, count)
	}
	if err == nil && (len(s.data) < count*l.Width || l.Width == 0 && len(s.offsets) != count+1) {
		err = errFewValues
	}
	s.count = count
	return s, err
}

func (s *stored) splitPlain(data []byte, count int) error {
	if 4*count > len(data) {
		return errFewValues
	}
	text, offsets, at := vector.Resize(s.data, len(data)), vector.Resize(s.offsets, count+1), 0
	offsets[0] = 0
	for i := range count {
		value, rest, err := cutSized(data)
		if err != nil {
			return err
		}
		at += copy(text[at:], value)
		offsets[i+1], data = uint32(at), rest
	}
	s.data, s.offsets = text[:at], offsets
	return nil
}

// joinStreams undoes BYTE_STREAM_SPLIT, which stores all first bytes, then all second.
func (s *stored) joinStreams(data []byte, width int) {
	count := len(data) / width
	s.data = vector.Resize(s.data, count*width)
	for b := range width {
		for i, c := range data[b*count:][:count] {
			s.data[i*width+b] = c
		}
	}
}

func (d *decoder) decodeDelta(l *leaf, encoding format.Encoding, data []byte, count int) (s *stored, err error) {
	s = &d.own
	isDelta := encoding >= format.DeltaBinaryPacked && encoding <= format.DeltaByteArray
	if isDelta && deltaCount(data) != uint64(count) { // the library would allocate that many
		return s, errFewValues
	}
	if encoding == format.DeltaByteArray {
		if err := d.checkPrefixes(data, count); err != nil {
			return s, err
		}
	}
	switch {
	case encoding == format.DeltaBinaryPacked && l.Physical == format.Int32:
		// DuckDB writes unsigned values and their deltas in more than 32 bits.
		d.int64s, err = new(delta.BinaryPackedEncoding).DecodeInt64(d.int64s, data)
		d.int32s = vector.Resize(d.int32s, len(d.int64s))
		for i, x := range d.int64s {
			d.int32s[i] = int32(x)
		}
		s, d.view.data = &d.view, vector.AsBytes(d.int32s)
	case encoding == format.DeltaBinaryPacked && l.Physical == format.Int64:
		d.int64s, err = new(delta.BinaryPackedEncoding).DecodeInt64(d.int64s, data)
		s, d.view.data = &d.view, vector.AsBytes(d.int64s)
	case encoding == format.DeltaLengthByteArray && l.Physical == format.ByteArray:
		s.data, s.offsets, err = new(delta.LengthByteArrayEncoding).DecodeByteArray(s.data, data, s.offsets[:0])
	case encoding == format.DeltaByteArray && l.Physical == format.ByteArray:
		s.data, s.offsets, err = new(delta.ByteArrayEncoding).DecodeByteArray(s.data, data, s.offsets[:0])
	case encoding == format.DeltaByteArray && l.Physical == format.FixedLenByteArray:
		s.data, err = new(delta.ByteArrayEncoding).DecodeFixedLenByteArray(s.data, data, l.Width)
	default:
		err = fault.New(fault.Unsupported, "the encoding %s is not supported for %s", encoding, l.Physical)
	}
	return s, err
}

// deltaCount returns the number of values, the third number of a delta header.
func deltaCount(data []byte) (count uint64) {
	for range 3 {
		var n int
		if count, n = binary.Uvarint(data); n <= 0 {
			return 0
		}
		data = data[n:]
	}
	return count
}

// checkPrefixes bounds what the library will allocate for DELTA_BYTE_ARRAY, which has
// the lengths of prefixes and then those of suffixes.
func (d *decoder) checkPrefixes(data []byte, count int) (err error) {
	if d.int32s, err = new(delta.BinaryPackedEncoding).DecodeInt32(d.int32s, data); err != nil {
		return err
	}
	var total int64
	for _, length := range d.int32s {
		total += int64(uint32(length))
	}
	if total > math.MaxInt32 || deltaCount(skipDeltas(data)) != uint64(count) {
		return errors.New("a page's strings have invalid lengths")
	}
	return nil
}

// skipDeltas returns what follows DELTA_BINARY_PACKED values that have been found valid.
func skipDeltas(data []byte) []byte {
	number := func() int {
		x, n := binary.Uvarint(data)
		data = data[n:]
		return int(x)
	}
	block, miniblocks, left := number(), number(), number()-1
	for number(); left > 0; { // the first value, and then each block's least delta
		number()
		widths := data[:miniblocks]
		data = data[miniblocks:]
		for i := 0; i < miniblocks && left > 0; i++ {
			data, left = data[block/miniblocks*int(widths[i])/8:], left-block/miniblocks
		}
	}
	return data
}
