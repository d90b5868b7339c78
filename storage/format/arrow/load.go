package arrow

import (
	"bytes"
	"errors"
	"io"
	"slices"

	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"

	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// maxUnpacked bounds what the buffers of one batch may decompress to.
const maxUnpacked = 8 << 30

// array is a field's values in one batch.
type array struct {
	*field
	length   int64
	validity []byte
	buffers  [][]byte
	arrays   []*array // its children
	// dictionary has the pieces that were sent for a field with entries.
	dictionary []piece
}

// piece is some of a dictionary's entries, which end at a position in it.
type piece struct {
	*array
	end int64
}

// loader reads the arrays of batches.
type loader struct {
	in           input
	dictionaries map[int64][]piece
	zstd         *zstd.Decoder
	lz4          *lz4.Reader

	// The current batch, and what is left of its lists and of the bytes that it may take.
	message                  message
	compression              flat
	nodes, buffers, variadic []byte
	packed, unpacked         int64
}

func (l *loader) close() {
	if l.zstd != nil {
		l.zstd.Close()
	}
}

func (l *loader) start(m message, batch flat) {
	l.message, l.compression, l.packed, l.unpacked = m, batch.table(batchCompression), m.end-m.body, maxUnpacked
	l.nodes, _ = batch.list(batchNodes, 16)
	l.buffers, _ = batch.list(batchBuffers, 16)
	l.variadic, _ = batch.list(batchVariadic, 8)
}

func next(list *[]byte) int64 {
	n := signed((*list)[:8])
	*list = (*list)[8:]
	return n
}

// update takes a dictionary's message. It is nil in fields if no wanted column has it.
func (l *loader) update(m message, fields map[int64]*field) error {
	id := m.header.number(updateID, 8, 0)
	if fields[id] == nil {
		return nil
	}
	l.start(m, m.header.table(updateBatch))
	a, err := l.load(fields[id], true)
	if err != nil {
		return err
	}
	pieces, before := l.dictionaries[id], int64(0)
	if len(pieces) == 0 || m.header.number(updateIsDelta, 1, 0) == 0 {
		pieces = nil
	} else {
		before = pieces[len(pieces)-1].end
	}
	l.dictionaries[id] = append(pieces, piece{a, before + a.length})
	return nil
}

// load takes the next array of the batch. It reads its bytes only if they are wanted.
func (l *loader) load(f *field, wanted bool) (a *array, err error) {
	a = &array{field: f, length: next(&l.nodes), dictionary: l.dictionaries[f.id]}
	hasNulls := next(&l.nodes) != 0
	if f.kind != nullKind && f.kind != runKind && (f.kind != unionKind || l.message.version < version5) {
		if a.validity, err = l.buffer(wanted && hasNulls); err != nil {
			return nil, err
		}
	}
	for range l.countBuffers(f) {
		buffer, err := l.buffer(wanted)
		if err != nil {
			return nil, err
		}
		a.buffers = append(a.buffers, buffer)
	}
	for _, child := range f.children {
		loaded, err := l.load(child, wanted)
		if err != nil {
			return nil, err
		}
		a.arrays = append(a.arrays, loaded)
	}
	return a, nil
}

// countBuffers leaves out the one for validity.
func (l *loader) countBuffers(f *field) int64 {
	switch f.kind {
	case nullKind, structKind, fixedListKind, runKind:
		return 0
	case binaryViewKind, textViewKind:
		return 1 + next(&l.variadic)
	case binaryKind, largeBinaryKind, textKind, largeTextKind, listViewKind, largeListViewKind:
		return 2
	}
	return 1 + int64(vector.Bit(f.dense))
}

func (l *loader) buffer(wanted bool) ([]byte, error) {
	at, size := next(&l.buffers), next(&l.buffers)
	if l.packed -= size; at < 0 || size < 0 || l.packed < 0 || at > l.message.end-l.message.body-size {
		return nil, errors.New("a buffer lies outside its message")
	} else if !wanted || size == 0 {
		return nil, nil
	}
	data, err := l.in.read(l.message.body+at, size)
	if err != nil || l.compression.bytes == nil {
		return data, err
	}
	if size = signed(data[:8]); size == -1 { // it was not worth compressing
		return data[8:], nil
	}
	return l.decompress(data[8:], size)
}

// decompress takes only as much memory as the data truly fills.
func (l *loader) decompress(data []byte, size int64) (out []byte, err error) {
	if l.unpacked -= size; size < 0 || l.unpacked < 0 {
		return nil, fault.New(fault.Limit, "a batch of rows claims more than 8 GiB; write the file in smaller batches")
	}
	in, err := l.decompressor(bytes.NewReader(data))
	for step := int64(8*len(data) + 4096); err == nil && int64(len(out)) < size; step *= 2 {
		had := len(out)
		out = vector.Grow(out, int(min(step, size-int64(had))))
		_, err = io.ReadFull(in, out[had:])
	}
	return slices.Clip(out), err
}

func (l *loader) decompressor(packed io.Reader) (in io.Reader, err error) {
	const lz4Frame, zstandard = 0, 1
	switch codec := l.compression.number(0, 1, lz4Frame); codec {
	case lz4Frame:
		if l.lz4 == nil {
			l.lz4 = lz4.NewReader(nil)
		}
		l.lz4.Reset(packed)
		return l.lz4, nil
	case zstandard:
		if l.zstd == nil {
			if l.zstd, err = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(128<<20)); err != nil {
				return nil, err
			}
		}
		return l.zstd, l.zstd.Reset(packed)
	default:
		return nil, fault.New(fault.Unsupported, "the compression number %d is not supported", codec)
	}
}
