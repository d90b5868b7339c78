package format_test

import (
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"

	"github.com/sphereql/sphere/storage/format"
	"github.com/sphereql/sphere/storage/format/formattest"
)

func compressed(content string) string { return string(zstd.EncodeTo(nil, []byte(content))) }

func TestOtherFormatsAreRefusedByName(t *testing.T) {
	const lines = `{"a":1,"b":2}` + "\n" + `{"a":3,"b":4}` + "\n"
	for content, want := range map[string]string{
		lines:                               "is JSON",
		compressed(lines):                   "is JSON",
		"\ufeff[\n  {\n    \"a\": 1,\n":     "is JSON",
		"\xff\xfe[\x001\x00]\x00":           "is JSON",
		"<!DOCTYPE html>\n<p>Not found\n":   "is XML or HTML",
		"PK\x03\x04\x14\x00xl/workbook.xml": "is a spreadsheet",
		"PK\x03\x04\x14\x00a.csv":           "is a zip archive",
		"ARROW1\x00\x00":                    "is Arrow",
		"\xff\xff\xff\xff\x78\x00\x00\x00":  "is Arrow",
		"BZh91AY&SY":                        "is bzip2",
	} {
		for _, name := range []string{"f", "f.csv", "f.tsv"} {
			_, err := formattest.Read(t, format.Options{}, formattest.File(t, name, content))
			wantError(t, err, name+" "+want)
		}
	}
	for name, want := range map[string]string{"f.jsonl.gz": "is JSON", "f.XLSX": "save the sheet as CSV", "f.feather": "is Arrow", "f.gensort.gz": "unpack it"} {
		_, err := formattest.Read(t, format.Options{}, formattest.File(t, name, "1\n"))
		wantError(t, err, want)
	}
	_, err := format.Guess("out.json")
	wantError(t, err, "out.json is JSON, which is not supported")
	_, err = format.NewWriter("arrow", nil, nil)
	wantError(t, err, "is Arrow, which is not supported")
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
