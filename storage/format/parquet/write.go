package parquet

import (
	"encoding/binary"
	"io"
	"slices"

	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/format/source"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// A row group ends at so many rows, which is DuckDB's choice, or bytes.
const (
	groupRows  = 60 * vector.BatchRows
	groupBytes = source.PartBytes
)

// encodedGroup is a row group whose offsets count from its own start.
type encodedGroup struct {
	data   []byte
	chunks []format.ColumnChunk
	rows   int64
}

type writer struct {
	w       io.Writer
	columns []schema.Column
	footer  format.FileMetaData
	written int64
}

// NewWriter returns a writer of Snappy-compressed Parquet.
func NewWriter(w io.Writer, columns []schema.Column, _ source.WriteOptions) (source.Writer, error) {
	if len(columns) == 0 {
		return nil, fault.New(fault.Unsupported, "a Parquet file needs at least one column")
	}
	out := &writer{w: w, columns: columns, footer: format.FileMetaData{Version: 1, CreatedBy: "SphereQL", RowGroups: []format.RowGroup{}}}
	out.footer.Schema = append(out.footer.Schema, format.SchemaElement{Name: "schema", NumChildren: thrift.New(int32(len(columns)))})
	names := schema.Names(columns)
	source.MakeUnique(names)
	for i, c := range columns {
		out.footer.Schema = append(out.footer.Schema, element(names[i], c.Type))
		out.footer.ColumnOrders = append(out.footer.ColumnOrders, format.ColumnOrder{Value: &format.TypeDefinedOrder{}})
	}
	if err := out.put([]byte(magic)); err != nil {
		return nil, err
	}
	return source.NewPipeline(schema.Layout(columns), source.Stages[encodedGroup]{
		Rows: groupRows, Bytes: groupBytes, Encode: out.encode, Write: out.append, Finish: out.finish,
	}), nil
}

func (w *writer) put(data []byte) error {
	_, err := w.w.Write(data)
	w.written += int64(len(data))
	return err
}

func (w *writer) encode(batch *vector.Batch, old encodedGroup) (encodedGroup, error) {
	e := chunkEncoder{out: old.data[:0]}
	chunks := make([]format.ColumnChunk, len(batch.Columns))
	for i, v := range batch.Columns {
		c := &w.columns[i]
		if c.Type.ID == schema.Time && (slices.Min(v.Ints) < 0 || slices.Max(v.Ints) > schema.Day) {
			return old, fault.New(fault.OutOfRange, "column %q has a TIME outside 00:00 to 24:00, which Parquet cannot hold; cast it to text", c.Name)
		}
		var err error
		if chunks[i].MetaData, err = e.encode(&w.footer.Schema[i+1], v); err != nil {
			return old, err
		}
	}
	return encodedGroup{e.out, chunks, int64(batch.Rows)}, nil
}

func (w *writer) append(g encodedGroup) error {
	group := format.RowGroup{
		Columns: g.chunks, NumRows: g.rows, FileOffset: w.written,
		TotalCompressedSize: int64(len(g.data)), Ordinal: int16(len(w.footer.RowGroups)),
	}
	for i := range g.chunks {
		m := &g.chunks[i].MetaData
		m.DataPageOffset += w.written
		if slices.Contains(m.Encoding, format.RLEDictionary) {
			m.DictionaryPageOffset += w.written
		}
		group.TotalByteSize += m.TotalUncompressedSize
	}
	w.footer.RowGroups, w.footer.NumRows = append(w.footer.RowGroups, group), w.footer.NumRows+g.rows
	return w.put(g.data)
}

func (w *writer) finish() error {
	data, err := thrift.Marshal(new(thrift.CompactProtocol), &w.footer)
	if err != nil {
		return err
	}
	return w.put(append(binary.LittleEndian.AppendUint32(data, uint32(len(data))), magic...))
}

// element describes a column, with both forms of annotation for old readers' sake.
func element(name string, t schema.Type) format.SchemaElement {
	e := format.SchemaElement{Name: name, RepetitionType: thrift.New(format.Optional)}
	annotate := func(logical format.LogicalTypeValue, old deprecated.ConvertedType) {
		e.LogicalType.Value, e.ConvertedType = logical, thrift.New(old)
	}
	micros := format.TimeUnit{Value: &format.MicroSeconds{}}
	physical := format.Int32
	switch t.ID {
	case schema.Null:
		e.LogicalType.Value = &format.NullType{}
	case schema.Boolean:
		physical = format.Boolean
	case schema.TinyInt, schema.SmallInt, schema.Int, schema.BigInt:
		size, old := t.ID-schema.TinyInt, deprecated.Int8
		if t.Unsigned {
			old = deprecated.Uint8
		}
		annotate(&format.IntType{BitWidth: 8 << size, IsSigned: !t.Unsigned}, old+deprecated.ConvertedType(size))
		if t.ID == schema.BigInt {
			physical = format.Int64
		}
	case schema.Float:
		physical = format.Float
	case schema.Double:
		physical = format.Double
	case schema.Decimal:
		e.Scale, e.Precision = thrift.New(int32(t.Scale)), thrift.New(int32(t.Precision))
		annotate(&format.DecimalType{Scale: e.Scale.V, Precision: e.Precision.V}, deprecated.Decimal)
		if physical = format.Int64; t.Precision > schema.NarrowPrecision {
			physical, e.TypeLength = format.FixedLenByteArray, thrift.New(int32(16))
		}
	case schema.Date:
		annotate(&format.DateType{}, deprecated.Date)
	case schema.DateTime:
		physical = format.Int64
		annotate(&format.TimestampType{Unit: micros}, deprecated.TimestampMicros)
	case schema.Time:
		physical = format.Int64
		annotate(&format.TimeType{Unit: micros}, deprecated.TimeMicros)
	case schema.Char, schema.VarChar:
		physical = format.ByteArray
		annotate(&format.StringType{}, deprecated.UTF8)
	case schema.JSON:
		physical = format.ByteArray
		annotate(&format.JsonType{}, deprecated.Json)
	case schema.Binary, schema.VarBinary:
		if physical = format.ByteArray; t.Physical().Width != 0 {
			physical, e.TypeLength = format.FixedLenByteArray, thrift.New(int32(t.Length))
		}
	}
	e.Type = thrift.New(physical)
	return e
}
