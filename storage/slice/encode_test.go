package slice_test

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/storage/slice"
	"github.com/sphereql/sphere/storage/slice/slicetest"
	"github.com/sphereql/sphere/wire/vector"
	vt "github.com/sphereql/sphere/wire/vector/vectortest"
)

var (
	ints   = vector.Type{Kind: vector.Int64}
	wides  = vector.Type{Kind: vector.Wide}
	floats = vector.Type{Kind: vector.Float64}
	texts  = vector.Type{Kind: vector.Bytes}
	fixed  = vector.Type{Kind: vector.Bytes, Width: 5}
)

func integer(x int64) vector.Scalar { return vector.Scalar{Int: x} }
func wide(x int64) vector.Scalar    { return vector.Scalar{Wide: vector.Widen(x)} }
func float(x float64) vector.Scalar { return vector.Scalar{Float: x} }
func text(format string, i int64) vector.Scalar {
	return vector.Scalar{Bytes: fmt.Sprintf(format, i)}
}

// prose is some words, or none, and later ones have a new alphabet.
func prose(i int64) (text string) {
	words := strings.Fields("a an the slice slices bucket \x00 \x00\x00 stage segment größer extraordinarily")
	for x := vector.Mix(uint64(i)) >> (i % 64); x > 0; x /= uint64(len(words)) {
		text += words[x%uint64(len(words))] + " "
	}
	if i > 5000 {
		return strings.ToUpper(text)
	}
	return text
}

// layout is a column that must be stored in one way.
type layout struct {
	name                 string
	kind                 vector.Type
	value                func(i int64) vector.Scalar
	encoding             slice.Encoding
	narrowed, compressed bool
	bitsPerRow           int64 // checked if not 0
}

func layouts() []layout {
	return []layout{
		{"constant", ints, func(int64) vector.Scalar { return integer(-5) }, slice.Frame, false, false, 0},
		{"one byte", ints, func(i int64) vector.Scalar { return integer(math.MaxInt64 - i%256) }, slice.Frame, false, false, 8},
		{"nine bits", ints, func(i int64) vector.Scalar { return integer(math.MinInt64 + i%257) }, slice.Frame, false, false, 9},
		{"four bytes", ints, func(i int64) vector.Scalar { return integer(i%2*(math.MaxUint32-2) + i%3 - 9) }, slice.Frame, false, false, 32},
		{"a common factor", ints, func(i int64) vector.Scalar { return integer(7 - i%60*6e7) }, slice.Frame, false, false, 6},
		{"a large factor", ints, func(i int64) vector.Scalar { return integer(i % 2 * 86400e6) }, slice.Frame, false, false, 5},
		{"eight bytes", ints, func(i int64) vector.Scalar { return integer(i%2<<32 + i%3) }, slice.Plain, false, false, 64},
		{"runs", ints, func(i int64) vector.Scalar { return integer(i/100 - 3) }, slice.Runs, false, false, 0},
		{"small wides", wides, func(i int64) vector.Scalar { return wide(i%100 - 50) }, slice.Frame, true, false, 7},
		{"64-bit wides", wides, func(i int64) vector.Scalar { return wide(-i<<40 + i%2) }, slice.Plain, true, false, 64},
		{"runs of wides", wides, func(i int64) vector.Scalar { return wide(-i / 100) }, slice.Runs, true, false, 0},
		{"true wides", wides, func(i int64) vector.Scalar { return vector.Scalar{Wide: vector.Int128{Hi: i}} }, slice.Plain, false, false, 128},
		{"singles", floats, func(i int64) vector.Scalar { return float(float64(i-50) / -4) }, slice.Frame, true, false, 0},
		{"doubles", floats, func(i int64) vector.Scalar { return float(float64(i) / 3) }, slice.Plain, false, false, 64},
		{"constant doubles", floats, func(int64) vector.Scalar { return float(0.1) }, slice.Frame, false, false, 0},
		{"runs of doubles", floats, func(i int64) vector.Scalar { return float(float64(i/100) / 3) }, slice.Runs, false, false, 0},
		{"256 texts", texts, func(i int64) vector.Scalar { return text("%d", i%256) }, slice.Dictionary, false, false, 0},
		{"257 texts", texts, func(i int64) vector.Scalar { return text("%d", i%257) }, slice.Dictionary, false, false, 0},
		{"few fixed", fixed, func(i int64) vector.Scalar { return text("%05d", i%3) }, slice.Dictionary, false, false, 2},
		{"many fixed", fixed, func(i int64) vector.Scalar { return text("%05d", i) }, slice.Plain, false, false, 40},
		{"many texts", texts, func(i int64) vector.Scalar { return text("%x", int64(vector.Mix(uint64(i)))) }, slice.Symbols, false, false, 0},
		{"long fixed", vector.Type{Kind: vector.Bytes, Width: 20}, func(i int64) vector.Scalar { return text("%020d", int64(vector.Mix(uint64(i))>>30)) }, slice.Symbols, false, false, 0},
		{"prose", texts, func(i int64) vector.Scalar { return vector.Scalar{Bytes: prose(i)} }, slice.Symbols, false, false, 0},
		{"noise", texts, func(i int64) vector.Scalar {
			return vector.Scalar{Bytes: string(vector.AsBytes([]uint64{vector.Mix(uint64(i))}))}
		}, slice.Plain, false, false, 0},
		{"wordy texts", texts, func(i int64) vector.Scalar {
			return text(strings.Repeat("the quick brown fox jumps over the lazy dog ", 9)+"%d", i)
		}, slice.Plain, false, true, 0},
	}
}

// write stores n rows, every seventh NULL if asked.
func (l layout) write(t *testing.T, n int, nulls bool) slicetest.Sample {
	rows := make([]vt.Row, n)
	for i := range rows {
		if rows[i] = (vt.Row{l.value(int64(i))}); nulls && i%7 == 0 {
			rows[i][0] = vector.Scalar{Null: true}
		}
	}
	return slicetest.Write(t, vt.New(1), []vector.Type{l.kind}, rows, slice.GroupRows)
}

// checkReads reads every block in random pieces, whole or under a selection.
func checkReads(t *testing.T, r vt.Random, cursor *slice.Cursor, s slicetest.Sample) {
	t.Helper()
	vt.Check(t, s.Verify())
	for group := range s.Groups {
		rows := s.Group(group)
		for column := range s.Identity.Columns {
			vt.Check(t, cursor.Open(s.Reader, group, column))
			for from, step := 0, 1+r.IntN(1000); from < len(rows); from += step {
				to := min(len(rows), from+step)
				for _, sel := range [][]uint32{nil, r.Selection(to - from), slices.DeleteFunc(listed(nil, to-from), func(row uint32) bool { return row%41 == 20 })} {
					var got, want []vt.Row
					v := cursor.Read(from, to, sel)
					vt.Check(t, vt.Collect(&got)(&vector.Batch{Columns: []*vector.Vector{v}, Rows: v.Len()}))
					for _, offset := range listed(sel, to-from) {
						want = append(want, rows[from+int(offset)][column:column+1])
					}
					vt.Equal(t, got, want)
					for i := range got {
						if math.Float64bits(got[i][0].Float) != math.Float64bits(want[i][0].Float) {
							t.Fatalf("the bits of %v changed", want[i][0].Float)
						}
					}
				}
			}
		}
	}
}

func listed(sel []uint32, n int) []uint32 {
	if sel == nil {
		return vector.Sequence(nil, 0, n)
	}
	return sel
}

func TestEveryEncodingIsChosenAndRoundTrips(t *testing.T) {
	const rows = 3001
	var cursor slice.Cursor
	for _, l := range layouts() {
		for _, nulls := range []bool{false, true} {
			t.Run(fmt.Sprint(l.name, ", NULLs ", nulls), func(t *testing.T) {
				s := l.write(t, rows, nulls)
				b := s.Groups[0].Blocks[0]
				if b.Encoding != l.encoding || b.Narrowed != l.narrowed || b.Compressed != l.compressed || l.bitsPerRow != 0 && 8*b.Length/rows != l.bitsPerRow+int64(vector.Bit(nulls)) {
					t.Errorf("stored as %+v", b)
				}
				checkReads(t, vt.New(1), &cursor, s)
			})
		}
	}
}

func TestSymbolsFollowAColumnAsItChanges(t *testing.T) {
	rows := make([]vt.Row, 9000)
	for i := range rows {
		rows[i] = vt.Row{{Bytes: prose(int64(i))}}
	}
	s := slicetest.Write(t, vt.New(1), []vector.Type{texts}, rows, 1500)
	for _, group := range s.Groups {
		if b := group.Blocks[0]; b.Encoding != slice.Symbols || 2*b.Length > b.Stats.Bytes {
			t.Errorf("stored as %+v", b)
		}
	}
	checkReads(t, vt.New(1), new(slice.Cursor), s)
}

func TestRandomRowsRoundTrip(t *testing.T) {
	var cursor slice.Cursor
	vt.Seeds(t, 80, func(t *testing.T, r vt.Random) {
		s := slicetest.Random(t, r, r.Types(3), vt.Pick(r, 0, 1, 9, 500, 3000))
		checkReads(t, r, &cursor, s)
		if got := s.Written.Slices[0]; got.Rows != int64(len(s.Rows)) || got.Bytes != int64(len(s.Data)) || got.Groups != len(s.Groups) {
			t.Errorf("described as %+v", got)
		}
	})
}

func TestColumnsOfNothingButNulls(t *testing.T) {
	null, r := vector.Scalar{Null: true}, vt.New(1)
	row := vt.Row{null, null, null, null, null}
	checkReads(t, r, new(slice.Cursor), slicetest.Write(t, r, []vector.Type{ints, wides, floats, texts, fixed}, []vt.Row{row, row, row}, 2))
}

func TestWhatLiesUnderANullIsNotKeptInADictionary(t *testing.T) {
	b := vector.NewBatch([]vector.Type{texts})
	for ; b.Rows < 1000; b.Rows++ {
		b.Columns[0].AppendString(fmt.Sprint(b.Rows))
		b.Columns[0].SetNull(b.Rows)
	}
	var out bytes.Buffer
	identity := slice.Identity{Columns: slicetest.Columns(b.Types())}
	w := slice.NewWriter(identity.Columns, slice.GroupRows)
	w.Begin(&out, identity)
	vt.Check(t, w.Write(b))
	_, err := w.End()
	vt.Check(t, err)
	reader, err := slice.NewReader("nulls", out.Bytes())
	vt.Check(t, err)
	var cursor slice.Cursor
	vt.Check(t, cursor.Open(reader, 0, 0))
	if entries := cursor.Read(0, b.Rows, nil).Entries(); entries != 1 {
		t.Errorf("the dictionary has %d entries", entries)
	}
}

func TestRowGroupsEndAtEitherLimit(t *testing.T) {
	s := layout{kind: texts, value: func(i int64) vector.Scalar { return text("%d", i%15000) }}.write(t, slice.GroupRows+1, true)
	if len(s.Groups) != 2 || s.Groups[0].Blocks[0].Encoding != slice.Dictionary {
		t.Errorf("groups are %+v", s.Groups)
	}
	checkReads(t, vt.New(1), new(slice.Cursor), s)
	long := vector.Scalar{Bytes: strings.Repeat("x", 4000)}
	if s = (layout{kind: texts, value: func(int64) vector.Scalar { return long }}).write(t, 4500, false); len(s.Groups) < 2 {
		t.Error("18 MB of rows are in one group")
	}
}

// Operators keep what they learn of a dictionary for as long as its name stays.
func TestDictionariesHaveDifferentNames(t *testing.T) {
	rows, names := make([]vt.Row, 40), map[uint64]bool{}
	for i := range rows {
		rows[i] = vt.Row{{Bytes: "a"}}
	}
	s := slicetest.Write(t, vt.New(1), []vector.Type{texts}, rows, 10)
	var cursor slice.Cursor
	for nonce := range uint64(200) {
		s.Identity.Slice = catalog.SliceID{Nonce: nonce}
		for group := range s.Groups {
			vt.Check(t, cursor.Open(s.Reader, group, 0))
			names[cursor.Read(0, 1, nil).Dict] = true
		}
	}
	if len(names) != 200*len(s.Groups) || names[0] {
		t.Errorf("%d names for %d dictionaries", len(names), 200*len(s.Groups))
	}
}

type fullDisk struct{ err error }

func (d fullDisk) Write([]byte) (int, error) { return 0, d.err }

func TestAWriterReportsAFailureAndCanBeginAgain(t *testing.T) {
	s, disk := layouts()[1].write(t, 100, true), fullDisk{errors.New("no space")}
	b := vt.Batch([]vector.Type{ints}, s.Rows)
	w := slice.NewWriter(s.Identity.Columns, slice.GroupRows)
	w.Begin(disk, s.Identity)
	if _, err := w.End(); !errors.Is(err, disk.err) || !errors.Is(w.Write(b), disk.err) {
		t.Errorf("got %v", err)
	}
	var out bytes.Buffer
	w.Begin(&out, s.Identity)
	vt.Check(t, w.Write(b))
	if _, err := w.End(); err != nil || !bytes.Equal(out.Bytes(), s.Data) {
		t.Errorf("the second slice differs (%v)", err)
	}
}
