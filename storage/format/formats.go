package format

import (
	"context"
	"io"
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
	if err := source.RefuseName("--format "+name, strings.ToLower(name)); err != nil {
		return format{}, err
	}
	return format{}, fault.New(fault.Unsupported, "unknown format %q: the formats are %s%s",
		name, strings.Join(Names(), ", "), schema.Suggest(name, Names()))
}

// NewWriter returns a writer of the named format.
func NewWriter(format string, w io.Writer, columns []schema.Column) (Writer, error) {
	f, err := named(format)
	if err != nil {
		return nil, err
	}
	return f.newWriter(w, columns)
}
