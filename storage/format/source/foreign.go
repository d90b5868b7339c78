package source

import (
	"bytes"
	"encoding/json"
	"slices"

	"github.com/sphereql/sphere/wire/fault"
)

// foreign is a kind of file that users have and no format reads.
type foreign struct {
	kind, advice string
	// names holds its extensions, which are also what users give to --format.
	names     []string
	recognise func(head []byte) bool
}

func foreigners() []foreign {
	const convert, unpack = "use CSV or Parquet", "unpack it first; CSV and TSV may be compressed with gzip or zstd"
	return []foreign{
		{"JSON", convert, []string{"json", "jsonl", "ndjson", "geojson"}, isJSON},
		{"XML or HTML", convert, []string{"xml", "html"}, startsWith("<?xml", "<!DOCTYPE", "<!doctype", "<html")},
		{"a spreadsheet", "save the sheet as CSV", []string{"xlsx", "xlsm", "xls", "ods"}, isSpreadsheet},
		{"Arrow", convert, []string{"arrow", "arrows", "feather", "ipc"}, startsWith("ARROW1\x00", "\xff\xff\xff\xff")},
		{"NetCDF or HDF5", convert, []string{"netcdf", "nc", "h5"}, startsWith("CDF\x01", "CDF\x02", "CDF\x05", "\x89HDF")},
		{"a zip archive", unpack, []string{"zip"}, startsWith("PK\x03\x04")},
		{"bzip2", unpack, []string{"bz2"}, func(head []byte) bool { return bytes.Index(head, []byte("1AY&SY")) == len("BZh9") }},
		{"xz", unpack, []string{"xz"}, startsWith("\xfd7zXZ")},
	}
}

func (f foreign) refuse(subject string) error {
	return fault.New(fault.Unsupported, "%s is %s, which is not supported; %s", subject, f.kind, f.advice)
}

// RefuseName returns an error about subject if name is the lower-case extension,
// without its dot, of a well-known format that is not supported.
func RefuseName(subject, name string) error {
	for _, f := range foreigners() {
		if slices.Contains(f.names, name) {
			return f.refuse(subject)
		}
	}
	return nil
}

// RefuseContent returns an error if a file starts as such a format does.
func RefuseContent(path string, head []byte) error {
	head = bytes.TrimSpace(bytes.TrimPrefix(head, []byte("\ufeff")))
	for _, f := range foreigners() {
		if f.recognise(head) {
			return f.refuse(path)
		}
	}
	return nil
}

func startsWith(marks ...string) func([]byte) bool {
	return func(head []byte) bool {
		return slices.ContainsFunc(marks, func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) })
	}
}

func isSpreadsheet(head []byte) bool {
	return startsWith("\xd0\xcf\x11\xe0")(head) ||
		startsWith("PK\x03\x04")(head) && (bytes.Contains(head, []byte("xl/")) || bytes.Contains(head, []byte("opendocument.spreadsheet")))
}

// isJSON is false of a header such as [id],[name].
func isJSON(head []byte) bool {
	if !startsWith("[", "{")(head) {
		return false
	}
	line, _, _ := bytes.Cut(head, []byte{'\n'})
	return json.Valid(head) || json.Valid(line) || startsWith(`{"`, `[{`, `[[`)(bytes.Join(bytes.Fields(head), nil))
}
