// Package formattest helps the tests of the file formats: it makes files and
// rows, and reads files back as text.
//
// It is exported for SphereQL's own packages and is not a supported API.
package formattest

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/format"
	"github.com/sphereql/sphere/wire/vector"
)

// File writes a file in a new temporary folder and returns its path.
func File(t testing.TB, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// Encode returns a batch as a file of the named format.
func Encode(t testing.TB, name string, columns []schema.Column, batch *vector.Batch) string {
	t.Helper()
	var out bytes.Buffer
	w, err := format.NewWriter(name, &out, columns)
	if err == nil {
		err = batch.Split(w.Write)
	}
	if err == nil {
		err = w.Close()
	}
	if err != nil {
		t.Fatal(err)
	}
	return out.String()
}

// Heading spells columns as "a BIGINT|b TEXT".
func Heading(columns []schema.Column) string {
	fields := make([]string, len(columns))
	for i, c := range columns {
		fields[i] = c.Name + " " + c.Type.String()
	}
	return strings.Join(fields, "|")
}

// AppendRows spells each row after a newline, with | between values and ∅ for NULL.
func AppendRows(text []byte, columns []schema.Column, batch *vector.Batch) []byte {
	for row := range batch.Rows {
		separator := byte('\n')
		for i, v := range batch.Columns {
			if text, separator = append(text, separator), '|'; v.IsNull(row) {
				text = append(text, "∅"...)
			} else {
				text = schema.AppendText(text, columns[i].Type, v, row)
			}
		}
	}
	return text
}

// Dump returns the heading and all the rows of a source.
func Dump(t testing.TB, s *format.Source) (string, error) {
	text := []byte(Heading(s.Columns))
	var rows int64
	for part := range s.Parts {
		err := s.Read(t.Context(), part, every(s), func(batch *vector.Batch) error {
			for i, v := range batch.Columns {
				if v.Type != s.Columns[i].Type.Physical() || v.Len() != batch.Rows || batch.Rows > vector.BatchRows {
					t.Errorf("column %d is %d rows of %v in a batch of %d", i, v.Len(), v.Type, batch.Rows)
				}
			}
			text, rows = AppendRows(text, s.Columns, batch), rows+int64(batch.Rows)
			return nil
		})
		if err != nil {
			return "", err
		}
	}
	if rows != s.Rows {
		t.Errorf("read %d rows, but Inspect counted %d", rows, s.Rows)
	}
	return string(text), nil
}

// Read inspects and dumps files.
func Read(t testing.TB, options format.Options, paths ...string) (string, error) {
	s, err := format.Inspect(t.Context(), paths, options)
	if err != nil {
		return "", err
	}
	return Dump(t, s)
}

// Columns makes columns named a, b, c and so on.
func Columns(types ...schema.Type) []schema.Column {
	columns := make([]schema.Column, len(types))
	for i, t := range types {
		columns[i] = schema.Column{Name: fmt.Sprintf("%c", 'a'+i), Type: t}
	}
	return columns
}

// Table draws columns of any types, and rows of awkward values.
func Table(t *rapid.T) ([]schema.Column, *vector.Batch) {
	types := []schema.Type{
		schema.DecimalOf(5, 2), schema.DecimalOf(18, 18), schema.DecimalOf(38, 7), {ID: schema.Binary, Length: 3},
		{ID: schema.TinyInt, Unsigned: true}, {ID: schema.Int, Unsigned: true}, {ID: schema.BigInt, Unsigned: true},
	}
	for _, id := range []schema.TypeID{
		schema.Boolean, schema.TinyInt, schema.SmallInt, schema.Int, schema.BigInt, schema.Float, schema.Double,
		schema.VarChar, schema.VarChar, schema.VarChar, schema.VarBinary, schema.Date, schema.DateTime, schema.Time,
	} {
		types = append(types, schema.Of(id))
	}
	columns := Columns(rapid.SliceOfN(rapid.SampledFrom(types), 1, 5).Draw(t, "types")...)
	batch := vector.NewBatch(schema.Layout(columns))
	batch.Rows = rapid.IntRange(0, 20).Draw(t, "rows")
	for i, c := range columns {
		for range batch.Rows {
			batch.Columns[i].AppendScalar(value(t, c.Type))
		}
	}
	return columns, batch
}

func value(t *rapid.T, typ schema.Type) (s vector.Scalar) {
	between := func(least, greatest int64) int64 { return rapid.Int64Range(least, greatest).Draw(t, "integer") }
	switch {
	case between(0, 4) == 4:
		s.Null = true
	case typ.IsText():
		pieces := []string{"a", "é", ",", ";", "\t", "|", `"`, `\`, "\n", "\r", " ", "1", "NA", "#", "\x00", "\x1a", "sep="}
		s.Bytes = strings.Join(rapid.SliceOfN(rapid.SampledFrom(pieces), 0, 4).Draw(t, "text"), "")
	case typ.IsBinary():
		s.Bytes = string(rapid.SliceOfN(rapid.Byte(), 0, 3).Draw(t, "bytes"))
	case typ.ID == schema.Float:
		s.Float = float64(rapid.Float32().Draw(t, "float"))
	case typ.ID == schema.Double:
		s.Float = rapid.OneOf(rapid.Float64(), rapid.SampledFrom([]float64{math.NaN(), math.Inf(1), math.Inf(-1)})).Draw(t, "double")
	case typ.ID == schema.Date:
		s.Int = between(schema.MinDate, schema.MaxDate)
	case typ.ID == schema.DateTime:
		s.Int = between(schema.MinDate*schema.Day, schema.MaxDate*schema.Day)
	case typ.ID == schema.Time:
		s.Int = between(0, schema.Day-1)
	default:
		least, greatest := typ.Bounds()
		if typ.Physical().Kind == vector.Wide {
			s.Wide = []vector.Int128{least, greatest, vector.Widen(between(0, math.MaxInt64))}[between(0, 2)]
		} else {
			s.Int = between(int64(least.Lo), int64(greatest.Lo))
		}
	}
	return s
}

// Sample returns a Table as a file of the named format.
func Sample(t testing.TB, name string, seed int) string {
	return rapid.Custom(func(r *rapid.T) string {
		columns, batch := Table(r)
		return Encode(t, name, columns, batch)
	}).Example(seed)
}
