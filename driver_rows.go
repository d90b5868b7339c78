package sphere

import (
	"cmp"
	"database/sql/driver"
	"io"
	"reflect"
	"strings"
	"time"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/vector"
)

func keepBatches(columns []schema.Column) func(*vector.Batch) *vector.Batch {
	return func(b *vector.Batch) *vector.Batch {
		kept := vector.NewBatch(schema.Layout(columns))
		kept.Append(b)
		return kept
	}
}

type sqlRows struct {
	cursor *cursor[*vector.Batch]
	batch  *vector.Batch
	row    int
}

func (r *sqlRows) Columns() []string { return schema.Names(r.cursor.columns) }
func (r *sqlRows) Close() error      { return r.cursor.close() }

func (r *sqlRows) Next(values []driver.Value) error {
	for r.row++; r.batch == nil || r.row >= r.batch.Rows; r.row = 0 {
		var more bool
		if r.batch, more = r.cursor.next(); !more {
			return cmp.Or(r.cursor.failure(), io.EOF)
		}
	}
	for i, v := range r.batch.Columns {
		if values[i] = nil; !v.IsNull(r.row) {
			values[i] = goValue(r.cursor.columns[i].Type, v, r.row)
		}
	}
	return nil
}

// goValue gives DECIMAL and TIME as text, which loses nothing.
func goValue(t schema.Type, v *vector.Vector, row int) driver.Value {
	switch {
	case t.ID == schema.Boolean:
		return v.Ints[row] != 0
	case t.IsInteger() && v.Kind == vector.Wide:
		return v.Wides[row].Lo
	case t.IsInteger():
		return v.Ints[row]
	case t.ID == schema.Float:
		return float32(v.Floats[row])
	case t.ID == schema.Double:
		return v.Floats[row]
	case t.ID == schema.Date:
		return time.UnixMicro(v.Ints[row] * schema.Day).UTC()
	case t.ID == schema.DateTime:
		return time.UnixMicro(v.Ints[row]).UTC()
	case t.IsBinary():
		return append([]byte{}, v.Bytes(row)...)
	}
	return string(schema.AppendText(nil, t, v, row))
}

func (r *sqlRows) ColumnTypeDatabaseTypeName(i int) string {
	name, _, _ := strings.Cut(r.cursor.columns[i].Type.String(), "(")
	return name
}

func (r *sqlRows) ColumnTypePrecisionScale(i int) (precision, scale int64, ok bool) {
	t := r.cursor.columns[i].Type
	return int64(t.Precision), int64(t.Scale), t.ID == schema.Decimal
}

func (r *sqlRows) ColumnTypeScanType(i int) reflect.Type {
	t := r.cursor.columns[i].Type
	zero := vector.New(t.Physical())
	zero.AppendNull()
	return reflect.TypeOf(goValue(t, zero, 0))
}
