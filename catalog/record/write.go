// Package record converts between SQL's columns and Arrow's records, for those outside
// the engine. It knows nothing of where either goes.
//
// It is exported for SphereQL's own packages and is not a supported API.
package record

import (
	"slices"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/bitutil"
	"github.com/apache/arrow/go/v15/arrow/memory"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/vector"
)

// plain has the types that have no parameters on either side.
var plain = map[schema.Type]arrow.DataType{
	{ID: schema.Null}: arrow.Null, {ID: schema.Boolean}: arrow.FixedWidthTypes.Boolean,
	{ID: schema.TinyInt}: arrow.PrimitiveTypes.Int8, {ID: schema.TinyInt, Unsigned: true}: arrow.PrimitiveTypes.Uint8,
	{ID: schema.SmallInt}: arrow.PrimitiveTypes.Int16, {ID: schema.SmallInt, Unsigned: true}: arrow.PrimitiveTypes.Uint16,
	{ID: schema.Int}: arrow.PrimitiveTypes.Int32, {ID: schema.Int, Unsigned: true}: arrow.PrimitiveTypes.Uint32,
	{ID: schema.BigInt}: arrow.PrimitiveTypes.Int64, {ID: schema.BigInt, Unsigned: true}: arrow.PrimitiveTypes.Uint64,
	{ID: schema.Float}: arrow.PrimitiveTypes.Float32, {ID: schema.Double}: arrow.PrimitiveTypes.Float64,
	{ID: schema.Date}: arrow.FixedWidthTypes.Date32, {ID: schema.DateTime}: &arrow.TimestampType{Unit: arrow.Microsecond},
	{ID: schema.Time}: arrow.FixedWidthTypes.Duration_us,
}

func arrowType(t schema.Type) arrow.DataType {
	switch {
	case t.ID == schema.Decimal:
		return &arrow.Decimal128Type{Precision: int32(t.Precision), Scale: int32(t.Scale)}
	case t.ID == schema.Binary:
		return &arrow.FixedSizeBinaryType{ByteWidth: t.Length}
	case t.IsBinary():
		return arrow.BinaryTypes.Binary
	case t.IsText():
		return arrow.BinaryTypes.String
	}
	return plain[t]
}

// Schema describes columns to Arrow.
func Schema(columns []schema.Column) *arrow.Schema {
	fields := make([]arrow.Field, len(columns))
	for i, column := range columns {
		fields[i] = arrow.Field{Name: column.Name, Type: arrowType(column.Type), Nullable: !column.NotNull}
	}
	return arrow.NewSchema(fields, nil)
}

// Make copies a batch into a record, whose memory is the garbage collector's.
func Make(s *arrow.Schema, b *vector.Batch) arrow.Record {
	columns := make([]arrow.Array, len(b.Columns))
	for i, v := range b.Columns {
		t, buffers, nulls := s.Field(i).Type, []*memory.Buffer{nil}, 0
		if t.ID() == arrow.NULL {
			columns[i] = array.NewNull(b.Rows)
			continue
		}
		if v.HasNulls() {
			valid := bitmap(b.Rows, func(row int) bool { return !v.Nulls[row] })
			buffers[0], nulls = memory.NewBufferBytes(valid), b.Rows-bitutil.CountSetBits(valid, 0, b.Rows)
		}
		for _, buffer := range valuesOf(t.ID(), v) {
			buffers = append(buffers, memory.NewBufferBytes(buffer))
		}
		columns[i] = array.MakeFromData(array.NewData(t, b.Rows, buffers, nil, nulls, 0))
	}
	return array.NewRecord(s, columns, int64(b.Rows))
}

func bitmap(rows int, set func(row int) bool) []byte {
	bits := make([]byte, vector.Pad8((rows+7)/8))
	for row := range rows {
		bits[row>>3] |= byte(vector.Bit(set(row))) << (row & 7)
	}
	return bits
}

func mapped[From, To any](values []From, convert func(From) To) []To {
	converted := make([]To, len(values))
	for i, x := range values {
		converted[i] = convert(x)
	}
	return converted
}

func valuesOf(id arrow.Type, v *vector.Vector) [][]byte {
	var data []byte
	switch {
	case v.Kind == vector.Bytes:
		flat := vector.New(v.Type)
		flat.Reserve(v.Len(), 0)
		for row := range v.Len() {
			flat.AppendBytes(v.Bytes(row))
		}
		if data = flat.Data; v.Width == 0 {
			return [][]byte{vector.AsBytes(flat.Offsets), data}
		}
	case id == arrow.BOOL:
		data = bitmap(v.Len(), func(row int) bool { return v.Ints[row] != 0 })
	case id == arrow.INT8 || id == arrow.UINT8:
		data = mapped(v.Ints, func(x int64) byte { return byte(x) })
	case id == arrow.INT16 || id == arrow.UINT16:
		data = arrow.Int16Traits.CastToBytes(mapped(v.Ints, func(x int64) int16 { return int16(x) }))
	case id == arrow.INT32 || id == arrow.UINT32 || id == arrow.DATE32:
		data = arrow.Int32Traits.CastToBytes(mapped(v.Ints, func(x int64) int32 { return int32(x) }))
	case id == arrow.UINT64:
		data = arrow.Uint64Traits.CastToBytes(mapped(v.Wides, func(x vector.Int128) uint64 { return x.Lo }))
	case id == arrow.FLOAT32:
		data = arrow.Float32Traits.CastToBytes(mapped(v.Floats, func(x float64) float32 { return float32(x) }))
	case id == arrow.DECIMAL128 && v.Kind == vector.Int64:
		data = vector.AsBytes(mapped(v.Ints, vector.Widen))
	default: // only one of these has any
		data = slices.Concat(vector.AsBytes(v.Ints), vector.AsBytes(v.Wides), vector.AsBytes(v.Floats))
	}
	return [][]byte{data}
}
