package vectortest

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/sphereql/sphere/wire/vector"
)

// Row is a value for each column.
type Row []vector.Scalar

// Compare orders two values of one kind as SQL does, without the engine's code:
// NULL is least, NaN greatest, and the two zeros are equal.
func Compare(a, b vector.Scalar) int {
	if a.Null || b.Null {
		return vector.Bit(b.Null) - vector.Bit(a.Null)
	}
	if x, y := math.IsNaN(a.Float), math.IsNaN(b.Float); x || y {
		return vector.Bit(x) - vector.Bit(y)
	}
	return cmp.Or(cmp.Compare(a.Int, b.Int), cmp.Compare(a.Wide.Hi, b.Wide.Hi), cmp.Compare(a.Wide.Lo, b.Wide.Lo),
		cmp.Compare(a.Float, b.Float), strings.Compare(a.Bytes, b.Bytes))
}

// Key is the same for two rows just when Compare finds all their values equal.
func (row Row) Key() string {
	key := make([]byte, 0, 128)
	for _, s := range row {
		float := math.Float64bits(s.Float + 0)
		if math.IsNaN(s.Float) {
			float = math.MaxUint64
		}
		for _, word := range [...]uint64{uint64(vector.Bit(s.Null)), uint64(s.Int), s.Wide.Lo, uint64(s.Wide.Hi), float, uint64(len(s.Bytes))} {
			key = binary.AppendUvarint(key, word)
		}
		key = append(key, s.Bytes...)
	}
	return string(key)
}

// Batch returns rows as one batch of builders.
func Batch(types []vector.Type, rows []Row) *vector.Batch {
	b := vector.NewBatch(types)
	for _, row := range rows {
		for c, v := range b.Columns {
			v.AppendScalar(row[c])
		}
	}
	b.Rows = len(rows)
	return b
}

// Collect returns an Emit that appends to rows, and refuses a batch that breaks
// the rules of package vector.
func Collect(rows *[]Row) vector.Emit {
	return func(b *vector.Batch) error {
		for c, v := range b.Columns {
			if err := check(v, b.Rows); err != nil {
				return fmt.Errorf("column %d: %w", c, err)
			}
		}
		for i := range b.Rows {
			row := make(Row, len(b.Columns))
			for c, v := range b.Columns {
				row[c] = v.Scalar(i)
			}
			*rows = append(*rows, row)
		}
		return nil
	}
}

func check(v *vector.Vector, rows int) error {
	slots := len(v.Ints) + len(v.Wides) + len(v.Floats) + len(v.Codes)
	switch {
	case v.Len() != rows, v.HasNulls() && len(v.Nulls) != rows, slots != rows && (slots != 0 || v.Kind != vector.Bytes):
		return fmt.Errorf("length %d, %d flags and %d slots for %d rows", v.Len(), len(v.Nulls), slots, rows)
	case v.Dict != 0 && len(v.Codes) != rows:
		return fmt.Errorf("a dictionary with %d codes for %d rows", len(v.Codes), rows)
	}
	values := *v
	values.Nulls = nil
	for i, null := range v.Nulls {
		if null && v.Kind != vector.Bytes && values.Scalar(i) != (vector.Scalar{}) {
			return fmt.Errorf("the NULL in row %d holds %v", i, values.Scalar(i))
		}
	}
	return nil
}

// Equal fails the test unless the rows are the same and in the same order.
func Equal(t testing.TB, got, want []Row) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("got %d rows, want %d", len(got), len(want))
	}
	for i := range want {
		if got[i].Key() != want[i].Key() {
			t.Fatalf("row %d is %+v, want %+v", i, got[i], want[i])
		}
	}
}

// Same fails the test unless the rows are the same in some order.
func Same(t testing.TB, got, want []Row) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("got %d rows, want %d", len(got), len(want))
	}
	Among(t, got, want)
}

// Among fails the test if some row is in got more often than in all.
func Among(t testing.TB, got, all []Row) {
	t.Helper()
	counts := make(map[string]int, len(all))
	for _, row := range all {
		counts[row.Key()]++
	}
	for _, row := range got {
		key := row.Key()
		if counts[key]--; counts[key] < 0 {
			t.Fatalf("unexpected row %+v", row)
		}
	}
}

// Check fails the test at once on an error.
func Check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
