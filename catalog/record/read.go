package record

import (
	"errors"
	"fmt"
	"unicode/utf8"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// Columns gives Arrow's fields their SQL types.
func Columns(s *arrow.Schema) (columns []schema.Column, err error) {
	for _, field := range s.Fields() {
		t, ok := sqlType(field.Type)
		if !ok {
			return nil, fault.New(fault.Unsupported, "column %q has the Arrow type %s, which no SQL type here holds", field.Name, field.Type)
		}
		columns = append(columns, schema.Column{Name: field.Name, Type: t})
	}
	return columns, nil
}

func sqlType(t arrow.DataType) (schema.Type, bool) {
	switch t := t.(type) {
	case *arrow.DictionaryType:
		return sqlType(t.ValueType)
	case *arrow.Decimal128Type:
		return schema.DecimalOf(int(t.Precision), int(t.Scale)), t.Scale >= 0 && t.Scale <= t.Precision && t.Precision <= schema.MaxPrecision
	case *arrow.FixedSizeBinaryType:
		return schema.Type{ID: schema.Binary, Length: t.ByteWidth}, t.ByteWidth > 0
	case *arrow.StringType, *arrow.LargeStringType, *arrow.StringViewType, *arrow.NullType:
		return schema.Of(schema.VarChar), true
	case *arrow.BinaryType, *arrow.LargeBinaryType, *arrow.BinaryViewType:
		return schema.Of(schema.VarBinary), true
	case *arrow.Date64Type:
		return schema.Of(schema.Date), true
	case *arrow.Time32Type, *arrow.Time64Type:
		return schema.Of(schema.Time), true
	}
	for sql, known := range plain {
		if known.ID() == t.ID() {
			return sql, true
		}
	}
	return schema.Type{}, false
}

// Append adds a record's rows to builders of the types that Columns gave. Times are cut
// to microseconds.
func Append(b *vector.Batch, columns []schema.Column, r arrow.Record) error {
	for i, column := range r.Columns() {
		add := adder(b.Columns[i], columns[i].Type, column)
		for row := range column.Len() {
			if err := add(row); err != nil {
				return fault.New(fault.BadValue, "column %q: %v", columns[i].Name, err)
			}
		}
	}
	b.Rows += int(r.NumRows())
	return nil
}

var (
	errRange = errors.New("a value is out of range")
	errText  = errors.New("a string is not UTF-8")
)

func adder(v *vector.Vector, t schema.Type, a arrow.Array) func(row int) error {
	add := valueAdder(v, t, a)
	return func(row int) error {
		if a.IsNull(row) || add == nil {
			v.AppendNull()
			return nil
		}
		return add(row)
	}
}

type integer interface {
	~int8 | ~int16 | ~int32 | ~int64 | ~uint8 | ~uint16 | ~uint32
}

func integers[T integer](v *vector.Vector, value func(int) T) func(int) error {
	return func(row int) error { v.AppendInt(int64(value(row))); return nil }
}

// scaled adds times, of which a unit is up/down of the type's own, and which must lie in its range.
func scaled[T integer](v *vector.Vector, t schema.Type, value func(int) T, up, down int64) func(int) error {
	least, most := int64(-schema.MaxTime), int64(schema.MaxTime)
	switch t.ID {
	case schema.Date:
		least, most = schema.MinDate, schema.MaxDate
	case schema.DateTime:
		least, most = schema.MinDate*schema.Day, (schema.MaxDate+1)*schema.Day-1
	}
	return func(row int) error {
		x := int64(value(row))
		if x = x/down - int64(vector.Bit(x%down < 0)); x < least/up || x > most/up {
			return fmt.Errorf("%w for %s", errRange, t)
		}
		v.AppendInt(x * up)
		return nil
	}
}

func timed[T integer](v *vector.Vector, t schema.Type, a arrow.Array, value func(int) T) func(int) error {
	nanoseconds := a.DataType().(arrow.TemporalWithUnit).TimeUnit().Multiplier().Nanoseconds()
	return scaled(v, t, value, max(nanoseconds/1000, 1), max(1000/nanoseconds, 1))
}

// valueAdder is nil for an array of Arrow's null type.
func valueAdder(v *vector.Vector, t schema.Type, a arrow.Array) func(row int) error {
	switch a := a.(type) {
	case *array.Dictionary:
		entry := adder(v, t, a.Dictionary())
		return func(row int) error { return entry(a.GetValueIndex(row)) }
	case *array.Boolean:
		return integers(v, func(row int) int64 { return int64(vector.Bit(a.Value(row))) })
	case *array.Int8:
		return integers(v, a.Value)
	case *array.Int16:
		return integers(v, a.Value)
	case *array.Int32:
		return integers(v, a.Value)
	case *array.Int64:
		return integers(v, a.Value)
	case *array.Uint8:
		return integers(v, a.Value)
	case *array.Uint16:
		return integers(v, a.Value)
	case *array.Uint32:
		return integers(v, a.Value)
	case *array.Uint64:
		return func(row int) error { v.AppendWide(vector.Int128{Lo: a.Value(row)}); return nil }
	case *array.Float32:
		return func(row int) error { v.AppendFloat(float64(a.Value(row))); return nil }
	case *array.Float64:
		return func(row int) error { v.AppendFloat(a.Value(row)); return nil }
	case *array.Decimal128:
		return decimals(v, t, a)
	case *array.Date32:
		return scaled(v, t, a.Value, 1, 1)
	case *array.Date64:
		return scaled(v, t, a.Value, 1, schema.Day/1000)
	case *array.Timestamp:
		return timed(v, t, a, a.Value)
	case *array.Time32:
		return timed(v, t, a, a.Value)
	case *array.Time64:
		return timed(v, t, a, a.Value)
	case *array.Duration:
		return timed(v, t, a, a.Value)
	case interface{ Value(int) []byte }:
		return func(row int) error { v.AppendBytes(a.Value(row)); return nil }
	case interface{ Value(int) string }:
		return func(row int) error {
			if v.AppendString(a.Value(row)); !utf8.ValidString(a.Value(row)) {
				return errText
			}
			return nil
		}
	}
	return nil
}

func decimals(v *vector.Vector, t schema.Type, a *array.Decimal128) func(int) error {
	least, most := t.Bounds()
	return func(row int) error {
		switch x := (vector.Int128{Lo: a.Value(row).LowBits(), Hi: a.Value(row).HighBits()}); {
		case x.Compare(least) < 0 || x.Compare(most) > 0:
			return fmt.Errorf("%w for %s", errRange, t)
		case v.Kind == vector.Wide:
			v.AppendWide(x)
		default:
			v.AppendInt(int64(x.Lo))
		}
		return nil
	}
}
