package format_test

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/hashicorp/go-msgpack/v2/codec"
	"pgregory.net/rapid"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/format"
	"github.com/sphereql/sphere/storage/format/formattest"
	"github.com/sphereql/sphere/storage/format/gensort"
	"github.com/sphereql/sphere/wire/vector"
)

var (
	bigint = schema.Of(schema.BigInt)
	text   = schema.Of(schema.VarChar)
)

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want an error with %q", err, want)
	}
}

func TestWrittenFilesReadBack(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		columns, batch := formattest.Table(r)
		want := string(formattest.AppendRows([]byte(formattest.Heading(columns)), columns, batch))
		for name, target := range map[string][]schema.Column{"csv": columns, "tsv": columns, "json": columns, "jsonl": columns, "parquet": nil, "arrow": nil, "arrows": nil} {
			content := formattest.Encode(t, name, columns, batch)
			got, err := formattest.Read(t, format.Options{Target: target}, formattest.File(t, "f."+name, content))
			if got != want {
				r.Fatalf("%s %q:\ngot  %q, %v\nwant %q", name, content, got, err, want)
			}
		}
	})
}

// manyRows fills several of a writer's chunks, with a dictionary in column b.
func manyRows(rows int) ([]schema.Column, *vector.Batch) {
	columns := formattest.Columns(bigint, text, text)
	batch := vector.NewBatch(schema.Layout(columns))
	for ; batch.Rows < rows; batch.Rows++ {
		i := batch.Rows
		batch.Columns[0].AppendInt(int64(i))
		batch.Columns[1].AppendScalar(vector.Scalar{Null: i%7 == 0, Bytes: "x\n"[:i%3]})
		batch.Columns[2].AppendScalar(vector.Scalar{Null: i%50_000 == 1, Bytes: "row " + schema.ScalarText(schema.Of(schema.Date), vector.Scalar{Int: int64(i)})})
	}
	return columns, batch
}

func TestLargeSourceSurvivesAPlan(t *testing.T) {
	columns, batch := manyRows(260_000)
	want := string(formattest.AppendRows([]byte(formattest.Heading(columns)), columns, batch))
	for _, name := range []string{"csv", "jsonl", "parquet", "arrow"} {
		// With no extension, the content tells the format.
		s, err := format.Inspect(t.Context(), []string{formattest.File(t, "f", formattest.Encode(t, name, columns, batch))}, format.Options{})
		if err != nil {
			t.Fatal(err)
		}
		var plan []byte
		sent, handle := new(format.Source), new(codec.MsgpackHandle)
		codec.NewEncoderBytes(&plan, handle).MustEncode(s)
		codec.NewDecoderBytes(plan, handle).MustDecode(sent)
		if got, err := formattest.Dump(t, sent); got != want {
			t.Errorf("%s: the rows differ: %v", name, err)
		}
		for _, picked := range [][]int{nil, {1, 0, 1}} {
			rows := 0
			err = sent.Read(t.Context(), 0, picked, func(b *vector.Batch) error {
				if len(b.Columns) != len(picked) || picked != nil && b.Columns[1].Ints[0] != int64(rows) {
					t.Fatalf("%s: wrong columns at row %d", name, rows)
				}
				if name == "parquet" && picked != nil && len(b.Columns[0].Codes) != b.Rows {
					t.Fatalf("a dictionary page has no codes at row %d", rows)
				}
				rows += b.Rows
				return nil
			})
			if err != nil || int64(rows) != sent.Parts[0].Rows {
				t.Errorf("%s %v: %d rows, %v", name, picked, rows, err)
			}
		}
		ctx, cancel := context.WithCancel(t.Context())
		if err := sent.Read(ctx, 0, []int{0}, func(*vector.Batch) error { cancel(); return nil }); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: cancelling gave %v", name, err)
		}
	}
}

type fullDisk struct{ room int }

func (d *fullDisk) Write(data []byte) (int, error) {
	if d.room -= len(data); d.room < 0 {
		return 0, errors.New("disk full")
	}
	return len(data), nil
}

func TestWriteErrorIsReported(t *testing.T) {
	columns, batch := manyRows(1000)
	for _, name := range []string{"csv", "jsonl", "parquet", "arrow"} {
		w, err := format.NewWriter(name, &fullDisk{1000}, columns)
		if err != nil {
			t.Fatal(err)
		}
		wantError(t, errors.Join(w.Write(batch), w.Close()), "disk full")
	}
}

func TestSeveralFiles(t *testing.T) {
	first, empty := formattest.File(t, "1.csv", "n,day,x\n1,03/04/2025,\n"), formattest.File(t, "2.csv", "")
	got, err := formattest.Read(t, format.Options{}, first, empty, formattest.File(t, "3.csv", "X;N;Day\ntrue;2.5;13/04/2025\n"))
	if want := "n DOUBLE|day DATE|x BOOLEAN\n1|2025-04-03|∅\n2.5|2025-04-13|1"; got != want {
		t.Errorf("got %q, %v", got, err)
	}
	_, err = formattest.Read(t, format.Options{DateOrder: "dmy"}, first, formattest.File(t, "4.csv", "n,dya,x\n"))
	wantError(t, err, `1.csv lacks; did you mean "day"?`)

	parquet := func(typ schema.Type) string {
		columns := formattest.Columns(typ)
		return formattest.File(t, "f.parquet", formattest.Encode(t, "parquet", columns,
			&vector.Batch{Columns: []*vector.Vector{vector.Repeat(typ.Physical(), vector.Scalar{Int: 15}, 1)}, Rows: 1}))
	}
	if got, err := formattest.Read(t, format.Options{}, parquet(bigint), parquet(schema.DecimalOf(4, 1))); got != "a DECIMAL(20,1)\n15.0\n1.5" {
		t.Errorf("got %q, %v", got, err)
	}
	_, err = formattest.Read(t, format.Options{}, parquet(bigint), parquet(schema.Of(schema.Date)))
	wantError(t, err, "--column a=TEXT")
	_, err = formattest.Read(t, format.Options{}, first, parquet(bigint))
	wantError(t, err, "one format at a time")
	_, err = formattest.Read(t, format.Options{Target: formattest.Columns(bigint)}, parquet(schema.DecimalOf(4, 1)))
	wantError(t, err, `row 1, column "a": 1.5 does not fit in BIGINT`)
}

func TestParquetIntoTarget(t *testing.T) {
	columns, batch := manyRows(5000)
	path := formattest.File(t, "f.parquet", formattest.Encode(t, "parquet", columns, batch))
	for want, change := range map[string]func([]schema.Column){
		`row 129, column "a"`:                  func(c []schema.Column) { c[0].Type = schema.Of(schema.TinyInt) },
		`row 2, column "c": the value is NULL`: func(c []schema.Column) { c[2].NotNull = true },
		`row 3, column "b"`:                    func(c []schema.Column) { c[1].Type.Length = 1 },
		`a column "c" that the table lacks`:    func(c []schema.Column) { c[2].Name = "other" },
	} {
		target := slices.Clone(columns)
		change(target)
		_, err := formattest.Read(t, format.Options{Target: target}, path)
		wantError(t, err, want)
	}
}

func TestGensortFiles(t *testing.T) {
	for _, kind := range []gensort.Kind{{}, {ASCII: true}} {
		batch := vector.NewBatch(schema.Layout(gensort.Columns()))
		if err := gensort.Generate(kind, 0, 3000, func(b *vector.Batch) error { batch.Append(b); return nil }); err != nil {
			t.Fatal(err)
		}
		content := formattest.Encode(t, "gensort", gensort.Columns(), batch)
		target := formattest.Columns(schema.Of(schema.VarBinary), gensort.Columns()[1].Type)
		got, err := formattest.Read(t, format.Options{Target: target}, formattest.File(t, "part0", content))
		if got != string(formattest.AppendRows([]byte("a BLOB|b BINARY(90)"), target, batch)) {
			t.Errorf("%+v: the records differ: %v", kind, err)
		}
		_, err = formattest.Read(t, format.Options{}, formattest.File(t, "f.dat", content[:len(content)-1]))
		wantError(t, err, "not a whole number of 100-byte")
	}
}

func TestChangedFileIsRefused(t *testing.T) {
	path := formattest.File(t, "f.csv", "a\n1\n")
	s, err := format.Inspect(t.Context(), []string{path}, format.Options{})
	if err := errors.Join(err, os.WriteFile(path, []byte("a\nother\n"), 0o600)); err != nil {
		t.Fatal(err)
	}
	_, err = formattest.Dump(t, s)
	wantError(t, err, "changed while")
}

func TestFormatNames(t *testing.T) {
	for path, want := range map[string]format.Output{"out/X.PARQUET": {Format: "parquet"}, "x.ndjson.ZST": {Format: "jsonl", Compression: "zstd"}} {
		if got, err := (format.Output{}).For(path); got != want || err != nil {
			t.Errorf("%s: got %+v, %v", path, got, err)
		}
	}
	for path, want := range map[string]string{"x.gz": "json, jsonl, parquet, tsv", "x.parquet.gz": "inside gzip", "x.xlsx": "not written", "x.xml": "is XML"} {
		_, err := format.Output{}.For(path)
		wantError(t, err, want)
	}
	_, err := format.Output{SpreadsheetSafe: true}.For("x.json")
	wantError(t, err, "is for CSV and TSV")
	_, err = format.NewWriter("parqet", nil, nil)
	wantError(t, err, `did you mean "parquet"?`)
	_, err = formattest.Read(t, format.Options{}, formattest.File(t, "f", "\x7fELF\x02\x00"))
	wantError(t, err, "cannot tell the format")
}

func TestExpand(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, name := range []string{"d/b.csv", "d/a.csv", "d/_SUCCESS", "d/.git/x", "d/e/c.csv", "[1].csv", "1.csv"} {
		if err := errors.Join(os.MkdirAll(filepath.Dir(name), 0o700), os.WriteFile(name, nil, 0o600)); err != nil {
			t.Fatal(err)
		}
	}
	root, _ := os.Getwd()
	for patterns, want := range map[string]string{
		"d": "d/a.csv d/b.csv d/e/c.csv", "d/*": "d/a.csv d/b.csv d/e/c.csv", "d/b.csv d/?.csv": "d/a.csv d/b.csv",
		"[1].csv": "[1].csv", "[12].csv": "1.csv", "d/_SUCCESS": "d/_SUCCESS",
		"d/**/*.csv": "d/a.csv d/b.csv d/e/c.csv", "**/c.csv": "d/e/c.csv", "?/**": "d/a.csv d/b.csv d/e/c.csv",
	} {
		paths, err := format.Expand(strings.Fields(patterns))
		if got := strings.ReplaceAll(strings.Join(paths, " "), root+"/", ""); got != want || !filepath.IsAbs(paths[0]) {
			t.Errorf("%s: got %q, %v", patterns, got, err)
		}
	}
	_, err := format.Expand([]string{"d", "d/a.cvs"})
	wantError(t, err, `no file matches "d/a.cvs"; did you mean "a.csv"?`)
}

func TestMisfitsOfTypedFilesAreSetAside(t *testing.T) {
	columns, batch := manyRows(3)
	batch.Columns[0].Ints[0] = 999
	target := formattest.Columns(schema.Of(schema.TinyInt), text, text)
	target[2].NotNull = true
	const want = "a TINYINT|b TEXT|c TEXT\n2|x\n|row 1970-01-03\n" + `!1 a: {"a":999,"b":null,"c":"row 1970-01-01"}` + "\n" + `!2 c: {"a":1,"b":"x","c":null}`
	for _, name := range []string{"parquet", "arrow"} {
		s, err := format.Inspect(t.Context(), []string{formattest.File(t, "f", formattest.Encode(t, name, columns, batch))}, format.Options{Target: target, Lenient: true})
		if err != nil {
			t.Fatal(err)
		}
		if got, err := formattest.Sift(t, s); got != want {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}
