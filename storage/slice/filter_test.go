package slice_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/slice"
	"github.com/sphereql/sphere/storage/slice/slicetest"
	"github.com/sphereql/sphere/wire/simd"
	"github.com/sphereql/sphere/wire/vector"
	vt "github.com/sphereql/sphere/wire/vector/vectortest"
)

func checkBetween(t *testing.T, r vt.Random, s slicetest.Sample) {
	t.Helper()
	var cursor slice.Cursor
	bound := func() int64 {
		x := vt.Pick(r, s.Rows...)[0].Int
		return vt.Pick(r, x, x, x-1, x+1, x+256, math.MinInt64, math.MaxInt64)
	}
	for range 60 {
		group := r.IntN(len(s.Groups))
		rows := s.Group(group)
		vt.Check(t, cursor.Open(s.Reader, group, 0))
		from := r.IntN(len(rows)) &^ 7
		n, low, high := 1+r.IntN(len(rows)-from), bound(), bound()
		sel, mask := listed(r.Selection(n), n), make([]byte, (n+7)/8)
		want := slices.DeleteFunc(slices.Clone(listed(sel, n)), func(offset uint32) bool {
			x := rows[from+int(offset)][0]
			return x.Null || x.Int < low || x.Int > high
		})
		for _, row := range sel {
			mask[row/8] |= 1 << (row % 8)
		}
		tested := cursor.KeepBetween(mask, from, from+n, low, high)
		if got := simd.Best().Select(make([]uint32, n), mask); !slices.Equal(got, want) || !tested && len(got) < len(sel) {
			t.Fatalf("from %d to %d in %+v: got %d rows, want %d", low, high, s.Groups[group].Blocks[0], len(got), len(want))
		}
	}
}

func TestBetweenIsAPlainFilter(t *testing.T) {
	for _, l := range layouts() {
		if l.kind == ints {
			checkBetween(t, vt.New(1), l.write(t, 1000, false))
			checkBetween(t, vt.New(2), l.write(t, 1000, true))
		}
	}
	vt.Seeds(t, 60, func(t *testing.T, r vt.Random) {
		checkBetween(t, r, slicetest.Random(t, r, []vector.Type{ints}, vt.Pick(r, 1, 10, 1000)))
	})
}

func checkStats(t *testing.T, stats schema.Stats, rows []vt.Row) {
	t.Helper()
	nulls := 0
	for _, row := range rows {
		if x := row[0]; x.Null {
			nulls++
		} else if vt.Compare(stats.Min, x) > 0 || vt.Compare(stats.Max, x) < 0 {
			t.Fatalf("%+v is outside %+v", x, stats)
		}
	}
	if stats.Nulls != int64(nulls) || stats.Min.Null != (nulls == len(rows)) {
		t.Fatalf("%d of %d rows are NULL, but the statistics are %+v", nulls, len(rows), stats)
	}
}

func TestStatisticsBoundValuesAndPruningKeepsMatches(t *testing.T) {
	pruned := 0
	vt.Seeds(t, 120, func(t *testing.T, r vt.Random) {
		s := slicetest.Random(t, r, r.Types(1), vt.Pick(r, 3, 400))
		whole := s.Written.Slices[0]
		summed, _ := whole.Stats.Of(1)
		checkStats(t, summed, s.Rows)
		for group := range s.Groups {
			rows := s.Group(group)
			checkStats(t, s.Groups[group].Blocks[0].Stats, rows)
			for range 20 {
				low := vt.Pick(r, s.Rows...)[0]
				high := vt.Pick(r, low, vt.Pick(r, s.Rows...)[0], vector.Scalar{Null: true})
				matches := slices.ContainsFunc(rows, func(row vt.Row) bool {
					return !row[0].Null && vt.Compare(row[0], low) >= 0 && (high.Null || vt.Compare(row[0], high) <= 0)
				})
				ranges := []schema.Range{{Column: 1, Low: low, High: high}}
				if s.Excluded(group, ranges) || whole.Excluded(ranges) {
					if pruned++; matches {
						t.Fatalf("group %d was pruned for %+v", group, ranges)
					}
				}
			}
		}
	})
	if pruned == 0 {
		t.Error("nothing was ever pruned")
	}
}

func TestBoundsOfLongStrings(t *testing.T) {
	high := strings.Repeat("\xff", 40)
	for _, value := range []string{high, "a" + high, high[:31] + "ab", strings.Repeat("é", 17)} {
		rows := []vt.Row{{{Bytes: value}}}
		checkStats(t, slicetest.Write(t, vt.New(1), []vector.Type{texts}, rows, 1).Groups[0].Blocks[0].Stats, rows)
	}
}
