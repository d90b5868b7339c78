package bulk

import (
	"encoding/binary"

	flatbuffers "github.com/google/flatbuffers/go"

	"github.com/sphereql/sphere/wire/fault"
)

// Arrow's own reader copies every buffer and trusts every length, and its writer
// allocates for each column of each batch. So record batches are framed here,
// and tests hold the result to what Arrow reads and writes.

const (
	continuation = 0xffffffff
	endOfStream  = "\xff\xff\xff\xff\x00\x00\x00\x00"
	prefixSize   = 8  // the continuation mark and the metadata's length
	pairSize     = 16 // a FieldNode or a Buffer: two int64s
	metadataV5   = 4
)

// The slots of the tables in Arrow's Message.fbs and Schema.fbs.
const (
	messageVersion, messageHeaderType, messageHeader, messageBodyLength = 0, 1, 2, 3
	batchLength, batchNodes, batchBuffers, batchCompression             = 0, 1, 2, 3
	schemaEndianness, schemaFields                                      = 0, 1
	fieldTypeType, fieldType, fieldDictionary                           = 2, 3, 4
)

// The members of Arrow's MessageHeader and Type unions.
const (
	headerSchema, headerRecordBatch                              = 1, 3
	typeInt, typeFloat, typeBinary, typeDecimal, typeFixedBinary = 2, 3, 4, 7, 15
)

func corrupt(format string, args ...any) error {
	return fault.New(fault.Corrupt, "received a damaged Arrow stream: "+format, args...)
}

// recoverBounds, when deferred, reports a flatbuffer that points outside itself,
// which the flatbuffers package signals only by indexing out of range.
func recoverBounds(err *error) {
	if recover() != nil {
		*err = corrupt("its metadata points outside itself")
	}
}

// table reads a flatbuffer table by slot number.
type table struct{ flatbuffers.Table }

func slot(n int) flatbuffers.VOffsetT { return flatbuffers.VOffsetT(4 + 2*n) }

func (t table) has(n int) bool { return t.Offset(slot(n)) != 0 }

func (t table) at(position flatbuffers.UOffsetT) table {
	return table{flatbuffers.Table{Bytes: t.Bytes, Pos: t.Indirect(position)}}
}

func (t table) child(n int) table { return t.at(t.Pos + flatbuffers.UOffsetT(t.Offset(slot(n)))) }

func (t table) vector(n int) (start flatbuffers.UOffsetT, length int) {
	offset := flatbuffers.UOffsetT(t.Offset(slot(n)))
	if offset == 0 {
		return 0, 0
	}
	return t.Vector(offset), t.VectorLen(offset)
}

// pairs is a vector of FieldNodes or of Buffers.
type pairs []byte

func (t table) pairs(n int) pairs {
	start, length := t.vector(n)
	return t.Bytes[start:][:length*pairSize]
}

func (p *pairs) next() (first, second uint64) {
	first, second = binary.LittleEndian.Uint64(*p), binary.LittleEndian.Uint64((*p)[8:])
	*p = (*p)[pairSize:]
	return first, second
}

// openMessage splits an IPC message into its header and its body.
func openMessage(message []byte, headerType byte) (header table, body []byte, err error) {
	if len(message) < prefixSize || binary.LittleEndian.Uint32(message) != continuation {
		return table{}, nil, corrupt("a message has no prefix")
	}
	end := prefixSize + int(binary.LittleEndian.Uint32(message[4:]))
	if end > len(message) || end%8 != 0 {
		return table{}, nil, corrupt("a message's metadata has a wrong length")
	}
	root := table{flatbuffers.Table{Bytes: message[prefixSize:end:end]}}.at(0)
	if got := root.GetByteSlot(slot(messageHeaderType), 0); got != headerType || !root.has(messageHeader) {
		return table{}, nil, corrupt("a message has type %d, not %d", got, headerType)
	}
	if root.GetInt64Slot(slot(messageBodyLength), 0) != int64(len(message)-end) {
		return table{}, nil, corrupt("a message's body has a wrong length")
	}
	return root.child(messageHeader), message[end:], nil
}
