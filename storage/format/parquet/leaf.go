package parquet

import (
	"math/bits"
	"time"

	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/format"

	"github.com/sphereql/sphere/catalog/schema"
)

// spelling marks the fixed-width values that are neither numbers as they stand
// nor plain bytes.
type spelling uint8

const (
	asStored spelling = iota
	asHalfFloat
	asUUID
	asInterval
	asLongDecimal // beyond DECIMAL's 38 digits, so text
)

// leaf says how a field's stored values become SQL values.
type leaf struct {
	Physical format.Type
	// Width is the size of a stored value, or 0 if that varies.
	Width    int
	Type     schema.Type
	Spelling spelling
	Unit     time.Duration // of a time or timestamp
	Scale    int           // of a long decimal
}

// describeLeaf reports false for an invalid element. An annotation that is
// unknown, or does not suit the stored type, is ignored, as the format asks.
func describeLeaf(e *format.SchemaElement) (l leaf, ok bool) {
	l.Physical = e.Type.V
	switch l.Physical {
	case format.Boolean:
		l.Width, l.Type = 1, schema.Of(schema.Boolean)
	case format.Int32:
		l.Width, l.Type = 4, schema.Of(schema.Int)
	case format.Int64:
		l.Width, l.Type = 8, schema.Of(schema.BigInt)
	case format.Int96:
		l.Width, l.Type = 12, schema.Of(schema.DateTime)
	case format.Float:
		l.Width, l.Type = 4, schema.Of(schema.Float)
	case format.Double:
		l.Width, l.Type = 8, schema.Of(schema.Double)
	case format.ByteArray:
		l.Type = schema.Of(schema.VarBinary)
	case format.FixedLenByteArray:
		l.Width, l.Type = int(e.TypeLength.V), schema.Type{ID: schema.Binary, Length: int(e.TypeLength.V)}
		if l.Width <= 0 || l.Width > 1<<24 {
			return l, false
		}
	default:
		return l, false
	}
	switch logical := logicalType(e).(type) {
	case *format.NullType:
		if l.Type.IsInteger() {
			l.Type = schema.Of(schema.Null)
		}
	case *format.DecimalType:
		return l, e.Type.Valid && l.annotateDecimal(int(logical.Precision), int(logical.Scale))
	default:
		if l.Physical == format.Int32 || l.Physical == format.Int64 {
			l.annotateInteger(logical)
		} else if l.Type.IsBinary() {
			l.annotateBytes(logical, e.ConvertedType.V == deprecated.Interval)
		}
	}
	return l, e.Type.Valid
}

func (l *leaf) annotateDecimal(precision, scale int) bool {
	stored := l.Physical == format.Int32 || l.Physical == format.Int64 || l.Type.IsBinary()
	if precision > schema.MaxPrecision && l.Type.IsBinary() {
		l.Type, l.Spelling, l.Scale = schema.Of(schema.VarChar), asLongDecimal, scale
		return scale >= 0 && scale <= min(precision, 1000)
	}
	l.Type = schema.DecimalOf(precision, scale)
	return stored && scale >= 0 && scale <= precision && precision <= schema.MaxPrecision
}

func (l *leaf) annotateInteger(logical format.LogicalTypeValue) {
	switch t := logical.(type) {
	case *format.IntType:
		if size := uint8(t.BitWidth) / 8; bits.OnesCount8(size) == 1 && int(size) <= l.Width {
			l.Type = schema.Type{ID: schema.TinyInt + schema.TypeID(bits.TrailingZeros8(size)), Unsigned: !t.IsSigned}
		}
	case *format.DateType:
		l.Type = schema.Of(schema.Date)
	case *format.TimeType:
		if t.Unit.Value != nil {
			l.Type, l.Unit = schema.Of(schema.Time), t.Unit.Value.Duration()
		}
	case *format.TimestampType:
		if t.Unit.Value != nil {
			l.Type, l.Unit = schema.Of(schema.DateTime), t.Unit.Value.Duration()
		}
	}
}

func (l *leaf) annotateBytes(logical format.LogicalTypeValue, interval bool) {
	switch logical.(type) {
	case *format.StringType, *format.EnumType:
		l.Type = schema.Of(schema.VarChar)
	case *format.JsonType:
		l.Type = schema.Of(schema.JSON)
	case *format.UUIDType:
		if l.Width == 16 {
			l.Type, l.Spelling = schema.Of(schema.VarChar), asUUID
		}
	case *format.Float16Type:
		if l.Width == 2 {
			l.Type, l.Spelling = schema.Of(schema.Float), asHalfFloat
		}
	default:
		if interval && l.Width == 12 {
			l.Type, l.Spelling = schema.Of(schema.VarChar), asInterval
		}
	}
}
