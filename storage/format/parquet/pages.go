package parquet

import (
	"bytes"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/parquet-go/parquet-go/format"

	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// headerBytes holds any page header but one with long statistics.
const headerBytes = 256

// maxSlots bounds a page's memory, since a run of a few bytes can claim any number of values.
const maxSlots = 1 << 26

// pages walks the pages of one leaf. A page has a slot for each value, NULL or
// empty list.
type pages struct {
	node *node
	in   io.ReaderAt
	size int64 // of the file
	// chunk is what is left of the column chunk.
	chunk chunk

	// The current page: its levels, each empty if always zero, and for each slot
	// with a value an entry of source: codes[i], or i if there is no dictionary.
	slots                    int
	definitions, repetitions []uint8
	source                   *values
	codes                    []uint32
	// slot and value count what has been used of the page.
	slot, value int

	dictionary, plain values
	decoder           decoder
	unpacker          unpacker
	packed, unpacked  []byte
}

func (p *pages) start(c chunk) {
	p.chunk, p.slots, p.slot = c, 0, 0
	p.dictionary.Reset()
}

func (p *pages) done() bool { return p.slot == p.slots && p.chunk.Values <= 0 }

// ready makes sure that the current page has a slot left.
func (p *pages) ready() error {
	for p.slot == p.slots {
		if p.done() {
			return errors.New("the column has fewer values than its row group has rows")
		}
		if err := p.next(); err != nil {
			return err
		}
	}
	return nil
}

// read returns bytes of the file, with room after them for decoders that read whole words.
func (p *pages) read(at, size int64) ([]byte, error) {
	if at < 0 || size < 0 || size > p.size-at {
		return nil, errors.New("a page lies outside the file")
	}
	p.packed = vector.Resize(p.packed, int(size)+64)[:size]
	_, err := p.in.ReadAt(p.packed, at)
	return p.packed, err
}

func (p *pages) readHeader() (header format.PageHeader, err error) {
	for size, left := int64(headerBytes), p.size-p.chunk.At; ; size *= 16 {
		data, err := p.read(p.chunk.At, min(size, left))
		if err != nil {
			return header, err
		}
		header = format.PageHeader{}
		if n, err := unmarshal(data, &header); err == nil || size >= min(left, 16<<20) {
			p.chunk.At += int64(n)
			return header, err
		}
	}
}

func (p *pages) next() error {
	header, err := p.readHeader()
	if err != nil {
		return err
	}
	data, err := p.read(p.chunk.At, int64(header.CompressedPageSize))
	if err != nil {
		return err
	}
	p.chunk.At += int64(len(data))
	if header.CRC != 0 && crc32.ChecksumIEEE(data) != uint32(header.CRC) {
		return errors.New("a page fails its checksum")
	}
	switch size := int(header.UncompressedPageSize); header.Type {
	case format.DictionaryPage:
		return p.loadDictionary(int(header.DictionaryPageHeader.V.NumValues), data, size)
	case format.DataPage:
		return p.loadV1(&header.DataPageHeader.V, data, size)
	case format.DataPageV2:
		return p.loadV2(&header.DataPageHeaderV2.V, data, size)
	}
	return nil
}

func (p *pages) decompress(data []byte, size int) ([]byte, error) {
	if p.chunk.Codec == format.Uncompressed || size == 0 {
		return data, nil
	}
	p.unpacked = vector.Resize(p.unpacked, size+64)[:size]
	return p.unpacked, p.unpacker.unpack(p.chunk.Codec, p.unpacked, data)
}

func (p *pages) loadDictionary(count int, data []byte, size int) error {
	data, err := p.decompress(data, size)
	if err != nil {
		return err
	}
	s, err := p.decoder.decode(&p.node.Leaf, format.Plain, data, count)
	if err != nil {
		return err
	}
	if p.dictionary.fill(&p.node.Leaf, s); p.dictionary.Kind == vector.Bytes {
		p.dictionary.Dict = rand.Uint64() | 1 // a name that no other dictionary has
	}
	return nil
}

func (p *pages) loadV1(header *format.DataPageHeader, data []byte, size int) error {
	data, err := p.decompress(data, size)
	var repetitions, definitions []byte
	if err == nil && p.node.Repetition != 0 {
		repetitions, data, err = cutLevels(data, header.RepetitionLevelEncoding)
	}
	if err == nil && p.node.Definition != 0 {
		definitions, data, err = cutLevels(data, header.DefinitionLevelEncoding)
	}
	if err != nil {
		return err
	}
	return p.load(int(header.NumValues), repetitions, definitions, header.Encoding, data)
}

func cutLevels(data []byte, encoding format.Encoding) (levels, rest []byte, err error) {
	if encoding != format.RLE {
		return nil, nil, fault.New(fault.Unsupported, "levels encoded as %s are not supported", encoding)
	}
	return cutSized(data)
}

func (p *pages) loadV2(header *format.DataPageHeaderV2, data []byte, size int) (err error) {
	middle := int(header.RepetitionLevelsByteLength)
	end := middle + int(header.DefinitionLevelsByteLength)
	body := data[end:]
	if header.IsCompressed.V || !header.IsCompressed.Valid {
		if body, err = p.decompress(body, size-end); err != nil {
			return err
		}
	}
	return p.load(int(header.NumValues), data[:middle], data[middle:end], header.Encoding, body)
}

func (p *pages) load(slots int, repetitions, definitions []byte, encoding format.Encoding, data []byte) (err error) {
	if slots < 0 || slots > maxSlots || int64(slots) > p.chunk.Values {
		return fmt.Errorf("a page claims %d values", slots)
	}
	p.slots, p.slot, p.value, p.chunk.Values = slots, 0, 0, p.chunk.Values-int64(slots)
	if p.repetitions, err = decodeLevels(p.repetitions, repetitions, slots, p.node.Repetition); err != nil {
		return err
	}
	if p.definitions, err = decodeLevels(p.definitions, definitions, slots, p.node.Definition); err != nil {
		return err
	}
	count := p.present(0, slots)
	if encoding != format.RLEDictionary && encoding != format.PlainDictionary || count == 0 { //nolint:staticcheck // deprecated for writers, but old files have it
		s, err := p.decoder.decode(&p.node.Leaf, encoding, data, count)
		if p.source = &p.plain; err == nil {
			p.plain.fill(&p.node.Leaf, s)
		}
		return err
	}
	p.source, p.codes = &p.dictionary, vector.Resize(p.codes, count)
	if err := decodeRuns(p.codes, data[1:], int(data[0])); err != nil {
		return err
	}
	if int(slices.Max(p.codes)) >= p.dictionary.count() {
		return errors.New("a value is not in the dictionary")
	}
	return nil
}

func decodeLevels(levels []uint8, data []byte, count int, greatest uint8) ([]uint8, error) {
	if greatest == 0 {
		return nil, nil
	}
	levels = vector.Resize(levels, count)
	return levels, decodeRuns(levels, data, bits.Len8(greatest))
}

// present counts the values among some slots.
func (p *pages) present(from, to int) int {
	if p.node.Definition == 0 {
		return to - from
	}
	return bytes.Count(p.definitions[from:to], []byte{p.node.Definition})
}

// entry returns the entry of source that holds the page's i-th value.
func (p *pages) entry(i int) uint32 {
	if p.source == &p.dictionary {
		return p.codes[i]
	}
	return uint32(i)
}
