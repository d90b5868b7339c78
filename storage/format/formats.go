package format

import (
	"context"
	"io"
	"slices"
	"strings"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/format/arrow"
	"github.com/sphereql/sphere/storage/format/csv"
	"github.com/sphereql/sphere/storage/format/gensort"
	"github.com/sphereql/sphere/storage/format/json"
	"github.com/sphereql/sphere/storage/format/netcdf"
	"github.com/sphereql/sphere/storage/format/parquet"
	"github.com/sphereql/sphere/storage/format/source"
	"github.com/sphereql/sphere/storage/format/xlsx"
	"github.com/sphereql/sphere/wire/fault"
)

// format is what the package of one format provides.
type format struct {
	name       string
	extensions []string
	// text is true if a file may be compressed as a whole.
	text bool
	// recognise tells the format from a file's first bytes. It may be nil.
	recognise func(head []byte) bool
	inspect   func(context.Context, []string, Options) ([]source.File, []Part, error)
	read      func(context.Context, source.Reading) error
	// newWriter is nil if the format is only read.
	newWriter func(io.Writer, []schema.Column, source.WriteOptions) (Writer, error)
}

// formats lists every format, in the order in which content is tried.
func formats() []format {
	return []format{
		{"gensort", []string{".gensort", ".dat"}, false, gensort.Recognise, gensort.Inspect, gensort.Read, gensort.NewWriter},
		{"parquet", []string{".parquet", ".parq", ".pq"}, false, parquet.Recognise, parquet.Inspect, parquet.Read, parquet.NewWriter},
		{"arrow", []string{".arrow", ".feather", ".ipc"}, false, arrow.Recognise, arrow.Inspect, arrow.Read, arrow.NewWriter},
		{"arrows", []string{".arrows"}, false, nil, arrow.Inspect, arrow.Read, arrow.NewStreamWriter},
		{"xlsx", []string{".xlsx", ".xlsm"}, false, xlsx.Recognise, xlsx.Inspect, xlsx.Read, nil},
		{"netcdf", []string{".nc", ".nc4", ".cdf", ".netcdf", ".h5", ".hdf5"}, false, netcdf.Recognise, netcdf.Inspect, netcdf.Read, nil},
		{"json", []string{".json", ".geojson"}, true, json.Recognise, json.Inspect, json.Read, json.NewWriter},
		{"jsonl", []string{".jsonl", ".ndjson"}, true, nil, json.Inspect, json.Read, json.NewLinesWriter},
		{"csv", []string{".csv"}, true, csv.Recognise, csv.Inspect, csv.Read, csv.NewWriter},
		{"tsv", []string{".tsv", ".tab"}, true, nil, csv.Inspect, csv.Read, csv.NewTabWriter},
	}
}

// Names lists the formats that can be read.
func Names() []string { return names(func(format) bool { return true }) }

// WrittenNames lists those that can be written.
func WrittenNames() []string { return names(func(f format) bool { return f.newWriter != nil }) }

func names(wanted func(format) bool) []string {
	var names []string
	for _, f := range formats() {
		if wanted(f) {
			names = append(names, f.name)
		}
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
