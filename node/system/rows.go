// Package system makes up the tables of the system database from the catalog and
// from what a master knows. It knows nothing of sessions.
//
// It is exported for SphereQL's own packages and is not a supported API.
package system

import (
	"strings"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/planner/bind"
	"github.com/sphereql/sphere/wire/vector"
)

// Table is a small table being made up.
type Table struct{ bind.Rows }

// NewTable returns an empty table. A column is TEXT unless its name is followed by
// :int, :double, :bool or :time.
func NewTable(columns ...string) *Table {
	types := map[string]schema.TypeID{"int": schema.BigInt, "double": schema.Double, "bool": schema.Boolean, "time": schema.DateTime}
	t := &Table{}
	for _, name := range columns {
		id := schema.VarChar
		if at := strings.LastIndexByte(name, ':'); at >= 0 && types[name[at+1:]] != schema.Null {
			name, id = name[:at], types[name[at+1:]]
		}
		t.Columns = append(t.Columns, schema.Column{Name: name, Type: schema.Of(id)})
	}
	return t
}

// Add adds a row.
func (t *Table) Add(row ...vector.Scalar) { t.Values = append(t.Values, row) }

// Text is a TEXT value.
func Text(s string) vector.Scalar { return vector.Scalar{Bytes: s} }

// Optional is Text, or NULL for an empty string.
func Optional(s string) vector.Scalar { return vector.Scalar{Bytes: s, Null: s == ""} }

// Int is a value of an :int or :time column.
func Int[T int | int64 | uint64](n T) vector.Scalar { return vector.Scalar{Int: int64(n)} }

// Bool is a value of a :bool column.
func Bool(b bool) vector.Scalar { return Int(vector.Bit(b)) }

// Batch returns the rows.
func (t *Table) Batch() *vector.Batch {
	b := vector.NewBatch(schema.Layout(t.Columns))
	for _, row := range t.Values {
		for i, value := range row {
			b.Columns[i].AppendScalar(value)
		}
	}
	b.Rows = len(t.Values)
	return b
}
