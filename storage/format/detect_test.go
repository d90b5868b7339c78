package format_test

import (
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding/unicode"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/format"
	"github.com/sphereql/sphere/storage/format/formattest"
	"github.com/sphereql/sphere/wire/vector"
)

func compressed(content string) string { return string(zstd.EncodeTo(nil, []byte(content))) }

func TestOtherFormatsAreRefusedByName(t *testing.T) {
	for content, want := range map[string]string{
		"<!DOCTYPE html>\n<p>Not found\n": "is XML or HTML",
		"\xd0\xcf\x11\xe0\x00":            "is an .xls",
		"PK\x03\x04\x14\x00a.csv":         "is a zip archive",
		"BZh91AY&SY":                      "is bzip2",
	} {
		for _, name := range []string{"f", "f.csv", "f.tsv", "f.json", "f.xlsx"} {
			_, err := formattest.Read(t, format.Options{}, formattest.File(t, name, content))
			wantError(t, err, name+" "+want)
		}
	}
	for name, want := range map[string]string{"f.XLS": "save it as .xlsx", "f.gensort.gz": "unpack it", "f.parquet.zst": "unpack it"} {
		_, err := formattest.Read(t, format.Options{}, formattest.File(t, name, compressed("1\n")))
		wantError(t, err, want)
	}
}

func TestContentOutranksAVagueName(t *testing.T) {
	const lines = `{"a":1}` + "\n" + `{"a":3}` + "\n"
	columns := formattest.Columns(bigint)
	batch := vector.NewBatch(schema.Layout(columns))
	batch.Rows = copy(batch.Columns[0].ExtendInts(2), []int64{1, 3})
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(lines)
	contents := []string{lines, compressed(lines), wide, "\ufeff[\n  {\n    \"a\": 1},{\"a\":3}]"}
	for _, name := range []string{"parquet", "arrow", "arrows"} {
		contents = append(contents, formattest.Encode(t, name, columns, batch))
	}
	for _, content := range contents {
		for _, name := range []string{"f", "f.txt", "f.csv", "f.tsv"} {
			if got, err := formattest.Read(t, format.Options{}, formattest.File(t, name, content)); got != "a BIGINT\n1\n3" {
				t.Errorf("%s holding %.20q: got %q, %v", name, content, got, err)
			}
		}
	}
}

func TestDelimiterOutranksALikenessToJSON(t *testing.T) {
	got, err := formattest.Read(t, format.Options{Delimiter: "tab", Header: "no"}, formattest.File(t, "f.tsv", `{"a":1}`))
	if got != "column1 TEXT\n"+`{"a":1}` {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestTextUnderOtherNames(t *testing.T) {
	content := "a,b\n" + strings.Repeat("1,2\n", 49) // the size of two gensort records
	for name, content := range map[string]string{"f.dat": content, "f.txt": content, "f.dat.zst": compressed(content), "F.CSV.ZSTD": compressed(content)} {
		if got, err := formattest.Read(t, format.Options{}, formattest.File(t, name, content)); got != "a BIGINT|b BIGINT"+strings.Repeat("\n1|2", 49) {
			t.Errorf("%s: got %.40q, %v", name, got, err)
		}
	}
}
