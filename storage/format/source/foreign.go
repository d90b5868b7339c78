package source

import (
	"bytes"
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
	const convert, unpack = "use CSV or Parquet", "unpack it first; CSV, TSV and JSON may be compressed with gzip or zstd"
	return []foreign{
		{"XML or HTML", convert, []string{"xml", "html"}, startsWith("<?xml", "<!DOCTYPE", "<!doctype", "<html")},
		{"an .xls, .xlsb, .ods or password-protected spreadsheet", "save it as .xlsx with no password, or as CSV", []string{"xls", "xlsb", "ods"}, isSpreadsheet},
		{"Feather version 1", "save it as version 2, which is Arrow", nil, startsWith("FEA1\x00")},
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
	return startsWith("\xd0\xcf\x11\xe0")(head) || startsWith("PK\x03\x04")(head) && bytes.Contains(head, []byte("opendocument.spreadsheet"))
}
