package arrow

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"maps"
	"math"
	"slices"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/format/source"
)

const (
	magic        = "ARROW1"
	continuation = "\xff\xff\xff\xff"
	// Unions lost their validity buffers in this version of the metadata.
	version5 = 4
)

// The members of the union MessageHeader.
const (
	endHeader = iota
	schemaHeader
	dictionaryHeader
	batchHeader
)

// The slots of the tables Message, Footer, DictionaryBatch and RecordBatch.
const (
	messageVersion, messageKind, messageHeader, messageBodyLength          = 0, 1, 2, 3
	footerSchema, footerDictionaries, footerBatches                        = 1, 2, 3
	updateID, updateBatch, updateIsDelta                                   = 0, 1, 2
	batchLength, batchNodes, batchBuffers, batchCompression, batchVariadic = 0, 1, 2, 3, 4
)

// Recognise reports whether a file that starts so is Arrow.
func Recognise(head []byte) bool {
	return bytes.HasPrefix(head, []byte(magic+"\x00")) || bytes.HasPrefix(head, []byte(continuation))
}

// input is a file.
type input struct {
	io.ReaderAt
	size int64
}

var errCut = errors.New("a message lies outside the file; was it cut short?")

func (in input) read(at, size int64) ([]byte, error) {
	if at < 0 || size < 0 || size > in.size-at {
		return nil, errCut
	}
	data := make([]byte, size)
	_, err := in.ReadAt(data, at)
	return data, err
}

// message is a message's metadata, and the place of its body.
type message struct {
	kind, version int64
	header        flat
	body, end     int64
}

func (in input) message(at int64) (m message, err error) {
	if at == in.size { // the mark at the end of a stream is optional
		return m, nil
	}
	length, err := in.read(at, 4)
	if string(length) == continuation { // which old writers lack
		at += 4
		length, err = in.read(at, 4)
	}
	if err != nil || signed(length) == 0 {
		return message{end: at + 4}, err
	}
	metadata, err := in.read(at+4, signed(length))
	if err != nil {
		return m, err
	}
	root := rootOf(metadata)
	m = message{kind: root.number(messageKind, 1, 0), version: root.number(messageVersion, 2, 0), header: root.table(messageHeader), body: at + 4 + signed(length)}
	if m.end = m.body + root.number(messageBodyLength, 8, 0); m.end < m.body || m.end > in.size {
		return m, errCut
	} else if m.kind < schemaHeader || m.kind > batchHeader {
		return m, errors.New("a message is not part of a table")
	}
	return m, nil
}

// open returns the schema, and the positions of the other messages in the order in which they apply.
func (in input) open(list bool) (s flat, positions []int64, err error) {
	if head, _ := in.read(0, int64(len(magic))); string(head) == magic {
		return in.openFile()
	}
	m, err := in.message(0)
	if s = m.header; err == nil && m.kind != schemaHeader {
		err = errors.New("it does not start with a schema")
	}
	for list && err == nil && m.kind != endHeader {
		at := m.end
		if m, err = in.message(at); m.kind != endHeader {
			positions = append(positions, at)
		} else if err == nil && m.end != 0 && m.end != in.size {
			err = errors.New("more follows the end of its stream; keep each stream in a file of its own")
		}
	}
	return s, positions, err
}

func (in input) openFile() (s flat, positions []int64, err error) {
	const tailBytes, blockBytes = 4 + int64(len(magic)), 24
	tail, err := in.read(in.size-tailBytes, tailBytes)
	if err != nil || string(tail[4:]) != magic {
		return s, nil, errors.New("it does not end with a footer; was it cut short?")
	}
	data, err := in.read(in.size-tailBytes-signed(tail[:4]), signed(tail[:4]))
	if err != nil {
		return s, nil, err
	}
	footer := rootOf(data)
	for _, slot := range []int{footerDictionaries, footerBatches} {
		blocks, _ := footer.list(slot, blockBytes)
		for block := range slices.Chunk(blocks, blockBytes) {
			positions = append(positions, signed(block[:8]))
		}
	}
	return footer.table(footerSchema), positions, nil
}

// Inspect reads the files' metadata.
func Inspect(ctx context.Context, paths []string, _ source.Options) ([]source.File, []source.Part, error) {
	return source.InspectEach(ctx, paths, func(_ context.Context, file *source.File, in io.ReaderAt) ([]source.Part, error) {
		parts, err := input{in, file.Size}.inspect(file)
		return parts, source.Damaged(file.Path, "Arrow", err)
	})
}

func (in input) inspect(file *source.File) (parts []source.Part, err error) {
	defer source.Contain(&err)
	s, positions, err := in.open(true)
	if err != nil {
		return nil, err
	}
	fields, _, err := readSchema(s)
	if err != nil {
		return nil, err
	}
	names := make([]string, len(fields))
	for i, f := range fields {
		names[i] = f.name
	}
	source.MakeUnique(names)
	for i, f := range fields {
		file.Columns = append(file.Columns, schema.Column{Name: names[i], Type: f.typ})
	}
	return in.cutParts(positions, len(fields))
}

// cutParts joins small batches. A part's Detail lists its messages, after those that
// make the dictionaries as they are at its start.
func (in input) cutParts(positions []int64, columns int) (parts []source.Part, err error) {
	part, dictionaries := source.Part{First: 1}, map[int64][]int{}
	var own []int
	for i, at := range positions {
		m, err := in.message(at)
		if err != nil {
			return nil, err
		}
		switch rows := m.header.number(batchLength, 8, 0); {
		case m.kind == dictionaryHeader:
			id := m.header.number(updateID, 8, 0)
			if m.header.number(updateIsDelta, 1, 0) == 0 {
				dictionaries[id] = nil
			}
			dictionaries[id] = append(dictionaries[id], i)
		case m.kind != batchHeader || rows < 0 || rows > math.MaxInt32:
			return nil, errors.New("a batch of rows is invalid")
		default:
			part.Rows, part.Bytes = part.Rows+rows, part.Bytes+max(m.end-m.body, 8*rows*int64(columns))
		}
		if own = append(own, i); part.Rows != 0 && (part.Bytes >= source.PartBytes/2 || i == len(positions)-1) {
			for _, n := range own {
				part.Detail = binary.LittleEndian.AppendUint64(part.Detail, uint64(positions[n]))
			}
			parts = append(parts, part)
			part, own = source.Part{First: part.First + part.Rows}, slices.Concat(slices.Collect(maps.Values(dictionaries))...)
			slices.Sort(own)
		}
	}
	return parts, nil
}
