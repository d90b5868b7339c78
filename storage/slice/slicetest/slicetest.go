// Package slicetest makes slices of random rows, in memory.
//
// It is exported for SphereQL's own tests and is not a supported API.
package slicetest

import (
	"bytes"
	"fmt"
	"slices"
	"testing"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/slice"
	"github.com/sphereql/sphere/wire/vector"
	vt "github.com/sphereql/sphere/wire/vector/vectortest"
)

// Sample is a slice and the rows that went into it.
type Sample struct {
	*slice.Reader
	Rows    []vt.Row
	Data    []byte
	Written catalog.Written
}

// Columns returns a column for each physical type, with IDs from 1.
func Columns(types []vector.Type) []schema.Column {
	columns := make([]schema.Column, len(types))
	for i, t := range types {
		sql := [...]schema.Type{schema.Of(schema.BigInt), schema.DecimalOf(38, 0), schema.Of(schema.Double), schema.Of(schema.VarBinary)}[t.Kind]
		if t.Width != 0 {
			sql = schema.Type{ID: schema.Binary, Length: t.Width}
		}
		columns[i] = schema.Column{ID: i + 1, Name: fmt.Sprint("c", i), Type: sql}
	}
	return columns
}

// Write makes a slice of the given rows.
func Write(t testing.TB, r vt.Random, types []vector.Type, rows []vt.Row, groupRows int) Sample {
	t.Helper()
	var out bytes.Buffer
	identity := slice.Identity{Slice: catalog.SliceID{Basis: 1, Nonce: r.Uint64()}, Table: 7, Database: "main", Name: "t", Columns: Columns(types)}
	w := slice.NewWriter(identity.Columns, groupRows)
	w.Begin(&out, identity)
	vt.Check(t, r.Feed(types, rows, w.Write))
	written, err := w.End()
	vt.Check(t, err)
	reader, err := slice.NewReader("sample", out.Bytes())
	vt.Check(t, err)
	return Sample{Reader: reader, Rows: rows, Data: out.Bytes(), Written: written}
}

// Random makes a slice of n random rows, sometimes ordered by their first column.
func Random(t testing.TB, r vt.Random, types []vector.Type, n int) Sample {
	t.Helper()
	rows := r.Rows(r.Pools(types, 1, 4, 300, 4000), n)
	if r.OneIn(2) {
		slices.SortStableFunc(rows, func(a, b vt.Row) int { return vt.Compare(a[0], b[0]) })
	}
	return Write(t, r, types, rows, vt.Pick(r, 1+n/7, 1+n/2, slice.GroupRows))
}

// Group returns the rows of one row group.
func (s Sample) Group(group int) []vt.Row {
	rows := s.Rows
	for _, g := range s.Groups[:group] {
		rows = rows[g.Rows:]
	}
	return rows[:s.Groups[group].Rows]
}
