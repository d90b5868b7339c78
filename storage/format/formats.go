package format

import (
	"context"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/format/csv"
	"github.com/sphereql/sphere/storage/format/gensort"
	"github.com/sphereql/sphere/storage/format/parquet"
	"github.com/sphereql/sphere/storage/format/source"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// format is what the package of one format provides.
type format struct {
	name       string
	extensions []string
	// recognise tells the format from a file's first bytes. It may be nil.
	recognise func(head []byte) bool
	inspect   func(context.Context, []string, Options) ([]source.File, []Part, error)
	read      func(context.Context, *source.File, Part, []source.Pick, vector.Emit) error
	newWriter func(io.Writer, []schema.Column) (Writer, error)
}

// formats lists every format, in the order in which content is tried.
func formats() []format {
	return []format{
		{"gensort", []string{".gensort", ".dat"}, gensort.Recognise, gensort.Inspect, gensort.Read, gensort.NewWriter},
		{"parquet", []string{".parquet", ".parq", ".pq"}, parquet.Recognise, parquet.Inspect, parquet.Read, parquet.NewWriter},
		{"csv", []string{".csv"}, csv.Recognise, csv.Inspect, csv.Read, csv.NewWriter},
		{"tsv", []string{".tsv", ".tab"}, nil, csv.Inspect, csv.Read, csv.NewTabWriter},
	}
}

// Names lists the formats.
func Names() []string {
	var names []string
	for _, f := range formats() {
		names = append(names, f.name)
	}
	slices.Sort(names)
	return names
}

func named(name string) (format, error) {
	for _, f := range formats() {
		if f.name == strings.ToLower(name) {
			return f, nil
		}
	}
	return format{}, fault.New(fault.Unsupported, "unknown format %q: the formats are %s%s",
		name, strings.Join(Names(), ", "), schema.Suggest(name, Names()))
}

// Guess returns the format that a file to be written has by its name.
func Guess(path string) (string, error) {
	for _, f := range formats() {
		if slices.Contains(f.extensions, strings.ToLower(filepath.Ext(path))) {
			return f.name, nil
		}
	}
	return "", fault.New(fault.Unsupported, "cannot tell a format from the name %q; give --format with one of %s",
		filepath.Base(path), strings.Join(Names(), ", "))
}

// detect returns the format of an existing file.
func detect(path string) (string, error) {
	if name, err := Guess(strings.TrimSuffix(strings.TrimSuffix(path, ".gz"), ".zst")); err == nil {
		return name, nil
	}
	if _, err := source.Stat(path); err != nil {
		return "", err
	}
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	head, err := io.ReadAll(io.LimitReader(file, 4096))
	if err != nil {
		return "", err
	}
	for _, f := range formats() {
		if f.recognise != nil && f.recognise(head) {
			return f.name, nil
		}
	}
	return "", fault.New(fault.Unsupported, "cannot tell the format of %s; if it is one of %s, give --format",
		path, strings.Join(Names(), ", "))
}

// NewWriter returns a writer of the named format.
func NewWriter(format string, w io.Writer, columns []schema.Column) (Writer, error) {
	f, err := named(format)
	if err != nil {
		return nil, err
	}
	return f.newWriter(w, columns)
}
