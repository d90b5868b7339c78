package parquet_test

import (
	"bytes"
	"fmt"
	"os"
	"strings"
	"testing"

	parquetgo "github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/compress"
	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/encoding"

	"github.com/sphereql/sphere/storage/format"
	"github.com/sphereql/sphere/storage/format/formattest"
	"github.com/sphereql/sphere/wire/fault"
)

// The files here come from parquet-go's writer, which shares no code with our reader.

func writeRows[T any](t testing.TB, rows []T, options ...parquetgo.WriterOption) string {
	var out bytes.Buffer
	if err := parquetgo.Write(&out, rows, options...); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func writeValues[T any](t testing.TB, node parquetgo.Node, values ...T) string {
	var out bytes.Buffer
	w := parquetgo.NewWriter(&out, parquetgo.NewSchema("", parquetgo.Group{"a": node}))
	for _, value := range values {
		if _, err := w.WriteRows([]parquetgo.Row{{parquetgo.ValueOf(value).Level(0, 0, 0)}}); err != nil {
			t.Fatal(err)
		}
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func read(t *testing.T, content string) string {
	text, err := formattest.Read(t, format.Options{}, formattest.File(t, "f.parquet", content))
	if err != nil {
		_, text, _ = strings.Cut(err.Error(), "f.parquet")
	}
	return text
}

func TestTypesAndEncodings(t *testing.T) {
	fixed := parquetgo.FixedLenByteArrayType
	encoded := func(node parquetgo.Node, e encoding.Encoding) parquetgo.Node { return parquetgo.Encoded(node, e) }
	for _, c := range [][2]string{
		{writeValues(t, parquetgo.Decimal(2, 9, parquetgo.Int32Type), int32(-150)), "a DECIMAL(9,2)\n-1.50"},
		{writeValues(t, parquetgo.Decimal(1, 6, fixed(3)), [3]byte{0xff, 0xff, 0xf1}), "a DECIMAL(6,1)\n-1.5"},
		{writeValues(t, parquetgo.Decimal(1, 30, parquetgo.ByteArrayType), []byte{1, 0, 0, 0, 0, 0, 0, 0, 0}), "a DECIMAL(30,1)\n1844674407370955161.6"},
		{writeValues(t, parquetgo.Decimal(3, 50, parquetgo.ByteArrayType), []byte{0xf1}), "a TEXT\n-0.015"},
		{writeValues(t, parquetgo.Leaf(parquetgo.Int96Type), deprecated.Int96{2000, 0, 2440589}), "a DATETIME\n1970-01-02 00:00:00.000002"},
		{writeValues(t, parquetgo.Timestamp(parquetgo.Nanosecond), int64(-1)), "a DATETIME\n1969-12-31 23:59:59.999999"},
		{writeValues(t, parquetgo.Timestamp(parquetgo.Millisecond), int64(1500)), "a DATETIME\n1970-01-01 00:00:01.500000"},
		{writeValues(t, parquetgo.Time(parquetgo.Millisecond), int32(61_000)), "a TIME\n00:01:01"},
		{writeValues(t, parquetgo.UUID(), [16]byte{0: 0xab, 15: 1}), "a TEXT\nab000000-0000-0000-0000-000000000001"},
		{writeValues(t, encoded(parquetgo.Uint(32), &parquetgo.DeltaBinaryPacked), int32(-1), 5), "a INT UNSIGNED\n4294967295\n5"},
		{writeValues(t, encoded(parquetgo.Int(64), &parquetgo.DeltaBinaryPacked), int64(-7), 1<<40), "a BIGINT\n-7\n1099511627776"},
		{writeValues(t, encoded(parquetgo.String(), &parquetgo.DeltaByteArray), "abc", "abd", ""), "a TEXT\nabc\nabd\n"},
		{writeValues(t, encoded(parquetgo.Leaf(parquetgo.FloatType), &parquetgo.ByteStreamSplit), float32(1.5), -0.1), "a FLOAT\n1.5\n-0.1"},
		{writeValues(t, encoded(parquetgo.Leaf(parquetgo.BooleanType), &parquetgo.RLE), true, false), "a BOOLEAN\n1\n0"},
		{writeValues(t, parquetgo.String(), "a", "\xc3", "\xa9"), ` row 2, column "a": "\xc3" is not valid UTF-8 text`},
		{writeValues(t, encoded(parquetgo.Date(), &parquetgo.RLEDictionary), int32(1), 1, 1<<30), ` row 3, column "a": the value is out of range for DATE`},
		{"PAR1 and no more", ": damaged, or not Parquet: it does not end with a footer; was it cut short?"},
	} {
		if got := read(t, c[0]); got != c[1] {
			t.Errorf("got %q, want %q", got, c[1])
		}
	}
}

type point struct {
	X    *int64   `parquet:"x"`
	Tags []string `parquet:"tags,list"`
}

type record struct {
	ID     int64            `parquet:"id"`
	Name   *string          `parquet:"name,dict"`
	Points []point          `parquet:"points,list"`
	Map    map[int32]string `parquet:"map"`
	Home   *point           `parquet:"home"`
	Bare   []float64        `parquet:"bare"`
}

func records(n int) (rows []record, dump string) {
	var text strings.Builder
	text.WriteString("id BIGINT|name TEXT|points JSON|map JSON|home JSON|bare JSON")
	for i := range int64(n) {
		if i%3 == 0 {
			rows = append(rows, record{ID: i})
			fmt.Fprintf(&text, "\n%d|∅|[]|{}|∅|[]", i)
			continue
		}
		rows = append(rows, record{i, new("n"), []point{{&i, []string{`"`, "\n"}}, {}}, map[int32]string{1: "v"}, &point{}, []float64{0.5, 2}})
		fmt.Fprintf(&text, "\n"+`%d|n|[{"x":%[1]d,"tags":["\"","\n"]},{"x":null,"tags":[]}]|{"1":"v"}|{"x":null,"tags":[]}|[0.5,2]`, i)
	}
	return rows, text.String()
}

func TestNestedColumnsAcrossPagesAndCodecs(t *testing.T) {
	rows, want := records(5000)
	for i, codec := range []compress.Codec{&parquetgo.Uncompressed, &parquetgo.Snappy, &parquetgo.Gzip, &parquetgo.Zstd, &parquetgo.Lz4Raw, &parquetgo.Brotli} {
		content := writeRows(t, rows, parquetgo.Compression(codec), parquetgo.DataPageVersion(1+i%2), parquetgo.PageBufferSize(4000), parquetgo.MaxRowsPerRowGroup(3000))
		if got := read(t, content); got != want {
			t.Errorf("%s: got %.300s", codec, got)
		}
	}
}

func TestDamageIsAnError(t *testing.T) {
	rows, _ := records(4)
	content := []byte(writeRows(t, rows, parquetgo.Compression(&parquetgo.Lz4Raw)))
	path, refused := formattest.File(t, "f.parquet", ""), 0
	for at := range content {
		content[at] ^= 1 << (at % 8)
		if err := os.WriteFile(path, content, 0o600); err != nil {
			t.Fatal(err)
		}
		content[at] ^= 1 << (at % 8)
		if _, err := formattest.Read(t, format.Options{}, path); err != nil {
			if refused++; !strings.Contains(err.Error(), path) || fault.CodeOf(err) == fault.Internal {
				t.Errorf("byte %d: %v", at, err)
			}
		}
	}
	if refused < len(content)/4 {
		t.Errorf("only %d of %d damaged files were refused", refused, len(content))
	}
}

func FuzzRead(f *testing.F) {
	rows, _ := records(4)
	for i, codec := range []compress.Codec{&parquetgo.Uncompressed, &parquetgo.Uncompressed, &parquetgo.Snappy, &parquetgo.Gzip, &parquetgo.Zstd, &parquetgo.Lz4Raw} {
		f.Add(writeRows(f, rows, parquetgo.Compression(codec), parquetgo.DataPageVersion(1+i%2)))
	}
	// Our own pages have no checksums, which would stop most changes at once.
	for seed := range 6 {
		f.Add(formattest.Sample(f, "parquet", seed))
	}
	for _, e := range []encoding.Encoding{&parquetgo.DeltaByteArray, &parquetgo.DeltaLengthByteArray} {
		f.Add(writeValues(f, parquetgo.Encoded(parquetgo.String(), e), "abc", "abd", ""))
	}
	f.Add(writeValues(f, parquetgo.Encoded(parquetgo.Int(64), &parquetgo.DeltaBinaryPacked), int64(-7), 1<<40))
	f.Fuzz(func(t *testing.T, content string) { formattest.Survives(t, "parquet", content) })
}
