package bulk

import (
	"encoding/binary"
	"slices"

	flatbuffers "github.com/google/flatbuffers/go"

	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// encoder turns batches into Arrow record batch messages, copying only what
// Arrow lays out differently.
type encoder struct {
	scratch []columnScratch
	builder *flatbuffers.Builder
	prefix  [prefixSize]byte
	zeros   [8]byte

	pieces         [][]byte
	nodes, buffers [][2]int
	bodySize       int
}

type columnScratch struct {
	flat     vector.Vector
	validity []byte
	offsets  []uint32
}

func newEncoder(types []vector.Type) *encoder {
	return &encoder{scratch: make([]columnScratch, len(types)), builder: flatbuffers.NewBuilder(256)}
}

func check(b *vector.Batch, types []vector.Type) error {
	if len(b.Columns) != len(types) {
		return fault.New(fault.Internal, "cannot send a batch of %d columns in a stream of %d", len(b.Columns), len(types))
	}
	for i, v := range b.Columns {
		if b.Rows > 0 && (v.Type != types[i] || v.Len() != b.Rows) {
			return fault.New(fault.Internal, "cannot send column %d: it is %d rows of %v, not %d of %v",
				i+1, v.Len(), arrowType(v.Type), b.Rows, arrowType(types[i]))
		}
	}
	return nil
}

// encode returns the message for a batch that has rows, in pieces that are good
// until the batch changes or the next call.
func (e *encoder) encode(b *vector.Batch) [][]byte {
	e.pieces = append(e.pieces[:0], e.prefix[:], nil, nil) // room for the metadata and its padding
	e.nodes, e.buffers, e.bodySize = e.nodes[:0], e.buffers[:0], 0
	for i, v := range b.Columns {
		e.addColumn(v, &e.scratch[i], b.Rows)
	}
	metadata := e.metadata(b.Rows)
	binary.LittleEndian.PutUint32(e.prefix[:], continuation)
	binary.LittleEndian.PutUint32(e.prefix[4:], uint32(vector.Pad8(len(metadata))))
	e.pieces[1], e.pieces[2] = metadata, e.padding(metadata)
	return e.pieces
}

func (e *encoder) padding(piece []byte) []byte { return e.zeros[:vector.Pad8(len(piece))-len(piece)] }

func (e *encoder) addBuffer(buffer []byte) {
	e.buffers = append(e.buffers, [2]int{e.bodySize, len(buffer)})
	e.pieces = append(e.pieces, buffer, e.padding(buffer))
	e.bodySize += vector.Pad8(len(buffer))
}

func (e *encoder) addColumn(v *vector.Vector, scratch *columnScratch, rows int) {
	nulls := 0
	if v.HasNulls() {
		scratch.validity = vector.Resize(scratch.validity, (rows+7)/8)
		nulls = vector.PackValidity(scratch.validity, v.Nulls[:rows])
	}
	e.nodes = append(e.nodes, [2]int{rows, nulls})
	if nulls == 0 {
		e.addBuffer(nil)
	} else {
		e.addBuffer(scratch.validity)
	}
	if v.Kind == vector.Bytes && len(v.Codes) != 0 {
		scratch.flat.Reset()
		scratch.flat.Type = v.Type
		scratch.flat.Append(v)
		v = &scratch.flat
	}
	switch {
	case v.Kind == vector.Int64:
		e.addBuffer(vector.AsBytes(v.Ints[:rows]))
	case v.Kind == vector.Wide:
		e.addBuffer(vector.AsBytes(v.Wides[:rows]))
	case v.Kind == vector.Float64:
		e.addBuffer(vector.AsBytes(v.Floats[:rows]))
	case v.Width != 0:
		e.addBuffer(v.Data[:rows*v.Width])
	default:
		offsets := v.Offsets[:rows+1]
		first, last := offsets[0], offsets[rows]
		if first != 0 {
			rebased := vector.Resize(scratch.offsets, rows+1)
			for i, offset := range offsets {
				rebased[i] = offset - first
			}
			scratch.offsets, offsets = rebased, rebased
		}
		e.addBuffer(vector.AsBytes(offsets))
		e.addBuffer(v.Data[first:last])
	}
}

func (e *encoder) metadata(rows int) []byte {
	b := e.builder
	b.Reset()
	nodes, buffers := e.pairVector(e.nodes), e.pairVector(e.buffers)
	b.StartObject(batchBuffers + 1)
	b.PrependInt64Slot(batchLength, int64(rows), 0)
	b.PrependUOffsetTSlot(batchNodes, nodes, 0)
	b.PrependUOffsetTSlot(batchBuffers, buffers, 0)
	header := b.EndObject()
	b.StartObject(messageBodyLength + 1)
	b.PrependInt64Slot(messageBodyLength, int64(e.bodySize), 0)
	b.PrependUOffsetTSlot(messageHeader, header, 0)
	b.PrependInt16Slot(messageVersion, metadataV5, 0)
	b.PrependByteSlot(messageHeaderType, headerRecordBatch, 0)
	b.Finish(b.EndObject())
	return b.FinishedBytes()
}

func (e *encoder) pairVector(list [][2]int) flatbuffers.UOffsetT {
	e.builder.StartVector(pairSize, len(list), 8)
	for _, pair := range slices.Backward(list) {
		e.builder.PrependInt64(int64(pair[1]))
		e.builder.PrependInt64(int64(pair[0]))
	}
	return e.builder.EndVector(len(list))
}
