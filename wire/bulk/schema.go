package bulk

import (
	"bytes"
	"encoding/binary"
	"strconv"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/ipc"
	flatbuffers "github.com/google/flatbuffers/go"

	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

func arrowType(t vector.Type) arrow.DataType {
	switch {
	case t.Kind == vector.Int64:
		return arrow.PrimitiveTypes.Int64
	case t.Kind == vector.Wide:
		return &arrow.Decimal128Type{Precision: 38}
	case t.Kind == vector.Float64:
		return arrow.PrimitiveTypes.Float64
	case t.Width != 0:
		return &arrow.FixedSizeBinaryType{ByteWidth: t.Width}
	}
	return arrow.BinaryTypes.Binary
}

// encodeSchema returns the message that opens a stream.
func encodeSchema(types []vector.Type, narrow widths) ([]byte, error) {
	fields := make([]arrow.Field, len(types))
	for i, t := range types {
		fields[i] = arrow.Field{Name: strconv.Itoa(i), Type: arrowType(t), Nullable: true}
		if narrow[i] != 0 {
			fields[i].Type = []arrow.DataType{arrow.PrimitiveTypes.Int32, arrow.PrimitiveTypes.Int64}[narrow[i]/8]
		}
	}
	var empty bytes.Buffer
	if err := ipc.NewWriter(&empty, ipc.WithSchema(arrow.NewSchema(fields, nil))).Close(); err != nil {
		return nil, err
	}
	return bytes.TrimSuffix(empty.Bytes(), []byte(endOfStream)), nil
}

// checkSchema refuses a stream whose columns are not of the types given, or narrower integers, whose widths it sets.
func checkSchema(message []byte, types []vector.Type, narrow widths) (err error) {
	defer recoverBounds(&err)
	schema, _, err := openMessage(message, headerSchema)
	if err != nil {
		return err
	}
	if schema.GetInt16Slot(slot(schemaEndianness), 0) != 0 {
		return corrupt("it is big-endian")
	}
	start, count := schema.vector(schemaFields)
	if count != len(types) {
		return fault.New(fault.Corrupt, "received %d columns where %d were expected", count, len(types))
	}
	for i, t := range types {
		if !fieldHasType(schema.at(start+flatbuffers.UOffsetT(4*i)), t, &narrow[i]) {
			return fault.New(fault.Corrupt, "received column %d is not of the expected type, %v", i+1, arrowType(t))
		}
	}
	return nil
}

func fieldHasType(field table, t vector.Type, width *int) bool {
	if *width = 0; field.has(fieldDictionary) || !field.has(fieldType) {
		return false
	}
	details := field.child(fieldType)
	switch field.GetByteSlot(slot(fieldTypeType), 0) {
	case typeInt: // bitWidth, is_signed
		bits := details.GetInt32Slot(slot(0), 0)
		if bits != 64 || t.Kind == vector.Wide {
			*width = int(bits / 8)
		}
		return (t.Kind == vector.Int64 || t.Kind == vector.Wide) && (bits == 32 || bits == 64) && details.GetBoolSlot(slot(1), false)
	case typeDecimal: // precision, scale, bitWidth
		return t.Kind == vector.Wide && details.GetInt32Slot(slot(1), 0) == 0 && details.GetInt32Slot(slot(2), 128) == 128
	case typeFloat: // precision, of which 2 is double
		return t.Kind == vector.Float64 && details.GetInt16Slot(slot(0), 0) == 2
	case typeBinary:
		return t.Kind == vector.Bytes && t.Width == 0
	case typeFixedBinary: // byteWidth
		return t.Kind == vector.Bytes && t.Width != 0 && int(details.GetInt32Slot(slot(0), 0)) == t.Width
	}
	return false
}

func isSchema(message []byte) (is bool) {
	defer recoverBounds(new(error))
	end := prefixSize + int(binary.LittleEndian.Uint32(message[4:]))
	root := table{flatbuffers.Table{Bytes: message[prefixSize:end:end]}}.at(0)
	return root.GetByteSlot(slot(messageHeaderType), 0) == headerSchema
}
