package parquet

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"

	"github.com/klauspost/compress/s2"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/sphereql/sphere/wire/vector"
)

const (
	pageRows = 10 * vector.BatchRows
	// maxEntries keeps a dictionary in the cache, and a failed try at one cheap.
	maxEntries = 4096
	// maxBoundBytes keeps long strings out of the footer.
	maxBoundBytes = 64
)

// chunkEncoder appends column chunks to a row group.
type chunkEncoder struct {
	out  []byte
	meta format.ColumnMetaData

	// Scratch space.
	page, packed []byte
	rows, codes  []uint32
}

func (e *chunkEncoder) encode(element *format.SchemaElement, v *vector.Vector) (format.ColumnMetaData, error) {
	physical, start := element.Type.V, len(e.out)
	e.meta = format.ColumnMetaData{
		Type: physical, PathInSchema: []string{element.Name}, Codec: format.Snappy,
		Encoding: []format.Encoding{format.Plain, format.RLE}, NumValues: int64(v.Len()),
	}
	e.rows = e.rows[:0]
	for row := range v.Len() {
		if !v.IsNull(row) {
			e.rows = append(e.rows, uint32(row))
		}
	}
	encoding, entries := format.Plain, e.findEntries(v)
	distinct := e.rows
	if entries != nil {
		encoding, distinct = format.RLEDictionary, entries
		e.meta.Encoding, e.meta.DictionaryPageOffset = append(e.meta.Encoding, encoding), int64(start)
		e.page = appendPlain(e.page[:0], physical, v, entries)
		header := format.DictionaryPageHeader{NumValues: int32(len(entries)), Encoding: format.Plain}
		if err := e.flush(format.PageHeader{Type: format.DictionaryPage, DictionaryPageHeader: thrift.New(header)}); err != nil {
			return e.meta, err
		}
	}
	e.meta.Statistics = statistics(physical, v, distinct)
	e.meta.Statistics.NullCount, e.meta.DataPageOffset = int64(v.Len()-len(e.rows)), int64(len(e.out))
	for from, first := 0, 0; from < v.Len(); from += pageRows {
		to := min(from+pageRows, v.Len())
		last, _ := slices.BinarySearch(e.rows, uint32(to))
		if e.page = appendDefinitions(e.page[:0], from, to, e.rows[first:last]); entries == nil {
			e.page = appendPlain(e.page, physical, v, e.rows[first:last])
		} else {
			e.page = appendCodes(e.page, e.codes[first:last], max(bits.Len(uint(len(entries)-1)), 1))
		}
		header := format.DataPageHeader{
			NumValues: int32(to - from), Encoding: encoding, DefinitionLevelEncoding: format.RLE, RepetitionLevelEncoding: format.RLE,
			Statistics: format.Statistics{NullCount: int64(to - from - (last - first))},
		}
		if err := e.flush(format.PageHeader{Type: format.DataPage, DataPageHeader: thrift.New(header)}); err != nil {
			return e.meta, err
		}
		first = last
	}
	e.meta.TotalCompressedSize = int64(len(e.out) - start)
	return e.meta, nil
}

// flush compresses e.page and appends it after its header.
func (e *chunkEncoder) flush(header format.PageHeader) error {
	e.packed = s2.EncodeSnappy(e.packed[:cap(e.packed)], e.page)
	header.UncompressedPageSize, header.CompressedPageSize = int32(len(e.page)), int32(len(e.packed))
	encoded, err := thrift.Marshal(new(thrift.CompactProtocol), &header)
	e.out = append(append(e.out, encoded...), e.packed...)
	e.meta.TotalUncompressedSize += int64(len(encoded) + len(e.page))
	return err
}

// findEntries returns a row for each distinct value and sets e.codes, or
// returns nil if a dictionary would not pay.
func (e *chunkEncoder) findEntries(v *vector.Vector) []uint32 {
	switch {
	case e.meta.Type == format.Boolean || v.Kind == vector.Wide:
		return nil
	case v.Kind == vector.Bytes:
		return distinctRows(e, func(row uint32) string { return vector.BytesString(v.Bytes(int(row))) })
	case v.Kind == vector.Float64:
		return distinctRows(e, func(row uint32) uint64 { return math.Float64bits(v.Floats[row]) })
	}
	return distinctRows(e, func(row uint32) int64 { return v.Ints[row] })
}

func distinctRows[K comparable](e *chunkEncoder, key func(row uint32) K) (entries []uint32) {
	codes, limit := map[K]uint32{}, min(maxEntries, len(e.rows)/4)
	e.codes = vector.Resize(e.codes, len(e.rows))
	for i, row := range e.rows {
		code, found := codes[key(row)]
		if !found {
			if len(entries) == limit {
				return nil
			}
			code, entries = uint32(len(entries)), append(entries, row)
			codes[key(row)] = code
		}
		e.codes[i] = code
	}
	return entries
}

// statistics lets other readers skip row groups.
func statistics(physical format.Type, v *vector.Vector, rows []uint32) (s format.Statistics) {
	if len(rows) == 0 {
		return s
	}
	least, greatest := rows[0], rows[0]
	for _, row := range rows[1:] {
		if vector.Compare(v, int(row), v, int(least)) < 0 {
			least = row
		} else if vector.Compare(v, int(row), v, int(greatest)) > 0 {
			greatest = row
		}
	}
	s.MinValue, s.MaxValue = appendPlain(nil, physical, v, []uint32{least}), appendPlain(nil, physical, v, []uint32{greatest})
	if physical == format.ByteArray {
		s.MinValue, s.MaxValue = s.MinValue[4:], s.MaxValue[4:]
	}
	if max(len(s.MinValue), len(s.MaxValue)) > maxBoundBytes || len(s.MinValue) == 0 || v.Kind == vector.Float64 && math.IsNaN(v.Floats[greatest]) {
		return format.Statistics{}
	}
	return s
}

// appendDefinitions writes the levels of rows [from, to), of which those listed have values.
func appendDefinitions(page []byte, from, to int, present []uint32) []byte {
	page = append(page, 0, 0, 0, 0)
	start := len(page)
	if len(present) == to-from {
		page = append(binary.AppendUvarint(page, uint64(to-from)<<1), 1)
	} else {
		size := (to - from + 7) / 8
		page = binary.AppendUvarint(page, uint64(size)<<1|1)
		page = vector.GrowZero(page, len(page)+size)
		for _, row := range present {
			page[len(page)-size+(int(row)-from)/8] |= 1 << ((int(row) - from) % 8)
		}
	}
	binary.LittleEndian.PutUint32(page[start-4:], uint32(len(page)-start))
	return page
}

// appendCodes writes one bit-packed run.
func appendCodes(page []byte, codes []uint32, width int) []byte {
	groups := (len(codes) + 7) / 8
	page = binary.AppendUvarint(append(page, byte(width)), uint64(groups)<<1|1)
	end := len(page) + groups*width
	var pending uint64
	held := 0
	for _, code := range codes {
		pending |= uint64(code) << held
		if held += width; held >= 32 {
			page, pending, held = binary.LittleEndian.AppendUint32(page, uint32(pending)), pending>>32, held-32
		}
	}
	return vector.GrowZero(binary.LittleEndian.AppendUint32(page, uint32(pending)), end)[:end]
}

func appendPlain(page []byte, physical format.Type, v *vector.Vector, rows []uint32) []byte {
	if physical == format.Boolean {
		start := len(page)
		page = vector.GrowZero(page, start+(len(rows)+7)/8)
		for i, row := range rows {
			page[start+i/8] |= byte(vector.Bit(v.Ints[row] != 0)) << (i % 8)
		}
		return page
	}
	for _, row := range rows {
		switch {
		case physical == format.Int32:
			page = binary.LittleEndian.AppendUint32(page, uint32(v.Ints[row]))
		case v.Kind == vector.Int64:
			page = binary.LittleEndian.AppendUint64(page, uint64(v.Ints[row]))
		case physical == format.ByteArray:
			value := v.Bytes(int(row))
			page = append(binary.LittleEndian.AppendUint32(page, uint32(len(value))), value...)
		case physical == format.Double:
			page = binary.LittleEndian.AppendUint64(page, math.Float64bits(v.Floats[row]))
		case physical == format.Float:
			page = binary.LittleEndian.AppendUint32(page, math.Float32bits(float32(v.Floats[row])))
		case physical == format.Int64: // unsigned
			page = binary.LittleEndian.AppendUint64(page, v.Wides[row].Lo)
		case v.Kind == vector.Wide:
			page = binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(page, uint64(v.Wides[row].Hi)), v.Wides[row].Lo)
		default:
			page = append(page, v.Bytes(int(row))...)
		}
	}
	return page
}
