package arrow_test

import (
	"bytes"
	"errors"
	"strings"
	"testing"

	arrowgo "github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/ipc"
	"github.com/apache/arrow/go/v15/arrow/memory"

	"github.com/sphereql/sphere/storage/format"
	"github.com/sphereql/sphere/storage/format/formattest"
	"github.com/sphereql/sphere/wire/vector"
)

// The files here come from the Arrow library's writer, which shares no code with our reader.

var (
	text   = arrowgo.BinaryTypes.String
	bigint = arrowgo.PrimitiveTypes.Int64
	coded  = &arrowgo.DictionaryType{IndexType: arrowgo.PrimitiveTypes.Int8, ValueType: text}
	either = []arrowgo.Field{{Name: "n", Type: bigint}, {Name: "s", Type: text}}
)

type example struct {
	typ          arrowgo.DataType
	values, want string
}

func examples() []example {
	return []example{
		{arrowgo.Null, `[null]`, "TEXT\n∅"},
		{arrowgo.FixedWidthTypes.Float16, `[-2.5, null]`, "FLOAT\n-2.5\n∅"},
		{arrowgo.FixedWidthTypes.Date64, `["1969-12-31"]`, "DATE\n1969-12-31"},
		{arrowgo.FixedWidthTypes.Time32s, `["10:00:01"]`, "TIME\n10:00:01"},
		{arrowgo.FixedWidthTypes.Timestamp_ns, `[-1]`, "DATETIME\n1969-12-31 23:59:59.999999"},
		{arrowgo.FixedWidthTypes.Timestamp_s, `[60]`, "DATETIME\n1970-01-01 00:01:00"},
		{arrowgo.FixedWidthTypes.Timestamp_s, `[1, 900000000000]`, `!row 2, column "a": the value is out of range for DATETIME`},
		{arrowgo.FixedWidthTypes.Duration_ms, `[-1500]`, "DECIMAL(19,3)\n-1.500"},
		{arrowgo.FixedWidthTypes.MonthDayNanoInterval, `[{"months":1,"days":2,"nanoseconds":3}]`, "TEXT\nP1M2DT0.000000003S"},
		{&arrowgo.Decimal256Type{Precision: 20, Scale: 1}, `["-1.5"]`, "DECIMAL(20,1)\n-1.5"},
		{&arrowgo.Decimal256Type{Precision: 60, Scale: 2}, `["-1.5"]`, "TEXT\n-1.50"},
		{arrowgo.BinaryTypes.LargeString, `["é", null, ""]`, "TEXT\né\n∅\n"},
		{arrowgo.BinaryTypes.StringView, `["short", null, "longer than twelve bytes"]`, "TEXT\nshort\n∅\nlonger than twelve bytes"},
		{coded, `["x", null, "y", "x"]`, "TEXT\nx\n∅\ny\nx"},
		{arrowgo.RunEndEncodedOf(arrowgo.PrimitiveTypes.Int32, text), `["x", "x", "y"]`, "TEXT\nx\nx\ny"},
		{arrowgo.ListOf(coded), `[["x", null], null, []]`, "JSON\n[\"x\",null]\n∅\n[]"},
		{arrowgo.LargeListOf(arrowgo.BinaryTypes.Binary), `[["AP8="]]`, "JSON\n[\"AP8=\"]"},
		{arrowgo.ListViewOf(bigint), `[[1], [2, 3]]`, "JSON\n[1]\n[2,3]"},
		{arrowgo.FixedSizeListOf(2, arrowgo.FixedWidthTypes.Boolean), `[[true, false], [null, true]]`, "JSON\n[true,false]\n[null,true]"},
		{arrowgo.StructOf(either...), `[{"n":1,"s":"\""}, null]`, "JSON\n" + `{"n":1,"s":"\""}` + "\n∅"},
		{arrowgo.MapOf(bigint, arrowgo.FixedWidthTypes.Date32), `[[{"key":1,"value":"2025-01-31"}]]`, "JSON\n" + `{"1":"2025-01-31"}`},
		{arrowgo.DenseUnionOf(either, []arrowgo.UnionTypeCode{7, 3}), `[[3,"x"],[7,1],[3,"y"]]`, "JSON\n\"x\"\n1\n\"y\""},
		{arrowgo.SparseUnionOf(either, []arrowgo.UnionTypeCode{0, 1}), `[[1,"x"],[0,1]]`, "JSON\n\"x\"\n1"},
	}
}

// stream writes a batch for each JSON array of values.
func stream(t testing.TB, typ arrowgo.DataType, batches []string, options ...ipc.Option) string {
	var out bytes.Buffer
	s := arrowgo.NewSchema([]arrowgo.Field{{Name: "a", Type: typ, Nullable: true}}, nil)
	w := ipc.NewWriter(&out, append(options, ipc.WithSchema(s))...)
	for _, values := range batches {
		column, _, err := array.FromJSON(memory.DefaultAllocator, typ, strings.NewReader(values), array.WithUseNumber())
		if err == nil {
			err = w.Write(array.NewRecord(s, []arrowgo.Array{column}, int64(column.Len())))
		}
		if err != nil {
			t.Fatal(typ, err)
		}
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func codecs() [][]ipc.Option { return [][]ipc.Option{nil, {ipc.WithLZ4()}, {ipc.WithZstd()}} }

func TestTypes(t *testing.T) {
	for _, e := range examples() {
		if e.want[0] != '!' {
			e.want = "a " + e.want
		}
		for _, codec := range codecs() {
			formattest.Check(t, "f.arrow", stream(t, e.typ, []string{e.values}, codec...), format.Options{}, e.want)
		}
	}
}

func TestDictionariesChangeBetweenParts(t *testing.T) {
	// Each of the long batches fills a part, so that the next has to find its dictionary.
	const long = 2_100_000
	s := arrowgo.NewSchema([]arrowgo.Field{{Name: "a", Type: coded}}, nil)
	var out bytes.Buffer
	w := ipc.NewWriter(&out, ipc.WithSchema(s), ipc.WithDictionaryDeltas(true), ipc.WithLZ4())
	for _, entries := range [][]string{{"x"}, {"x", "y"}, {"x", "y"}, {"z"}} {
		words := array.NewStringBuilder(memory.DefaultAllocator)
		words.AppendValues(entries, nil)
		last := memory.NewBufferBytes(bytes.Repeat([]byte{byte(len(entries) - 1)}, long))
		codes := array.MakeFromData(array.NewData(coded.IndexType, long, []*memory.Buffer{nil, last}, nil, 0, 0))
		if err := w.Write(array.NewRecord(s, []arrowgo.Array{array.NewDictionaryArray(coded, codes, words.NewArray())}, long)); err != nil {
			t.Fatal(err)
		}
	}
	found, err := format.Inspect(t.Context(), []string{formattest.File(t, "f.arrows", out.String())}, format.Options{})
	if err != nil {
		t.Fatal(err)
	}
	got, enough := "", errors.New("enough")
	for part := range found.Parts {
		if err := found.Read(t.Context(), part, []int{0}, func(b *vector.Batch) error { got += string(b.Columns[0].Bytes(0)); return enough }); !errors.Is(err, enough) {
			t.Fatal(err)
		}
	}
	if got != "xyyz" || found.Rows != 4*long {
		t.Errorf("the parts start with %q, and have %d rows", got, found.Rows)
	}
}

func TestDamageIsAnError(t *testing.T) {
	whole := stream(t, arrowgo.ListOf(coded), []string{`[["x", null], []]`, `[["y"]]`}, ipc.WithZstd())
	refused := 0
	for at := range len(whole) {
		damaged := []byte(whole)
		damaged[at] ^= 1 << (at % 8)
		refused += vector.Bit(!formattest.Survives(t, "arrow", string(damaged)))
	}
	if refused < len(whole)/4 {
		t.Errorf("only %d of %d damaged files were refused", refused, len(whole))
	}
	file := formattest.Sample(t, "arrow", 1)
	for content, want := range map[string]string{
		whole[:len(whole)-20]: "cut short", file[:len(file)-1]: "cut short", "\xff\xff\xff\xff\xff\xff\xff\x7f": "cut short", whole + whole: "a file of its own", "": "schema",
	} {
		formattest.Check(t, "f.arrow", content, format.Options{}, "!"+want)
	}
}

func FuzzRead(f *testing.F) {
	for i, e := range examples() {
		f.Add(stream(f, e.typ, []string{e.values, e.values}, codecs()[max(i%6-3, 0)]...))
	}
	for seed := range 4 {
		f.Add(formattest.Sample(f, "arrow", seed))
	}
	f.Fuzz(func(t *testing.T, content string) { formattest.Survives(t, "arrow", content) })
}
