package format

import (
	"context"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/format/source"
	"github.com/sphereql/sphere/storage/format/textfile"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

type (
	// Options adjusts how files are read.
	Options = source.Options
	// Part is a piece of a file that can be read by itself.
	Part = source.Part
	// Writer turns batches into a file.
	Writer = source.Writer
	// Rejection is a row that could not be read.
	Rejection = source.Rejection
)

// Source is a set of files seen as one table. It is plain data, so that a plan
// can carry it to any slave that sees the same files.
type Source struct {
	Format  string
	Columns []schema.Column
	// Parts holds all the rows, in order. Files with no rows have no parts.
	Parts []Part
	Rows  int64
	Files []source.File
}

// Inspect finds the columns and parts of files that share a format.
func Inspect(ctx context.Context, paths []string, options Options) (*Source, error) {
	if len(paths) == 0 {
		return nil, fault.New(fault.General, "no files to read")
	}
	f, err := choose(paths, options)
	if err != nil {
		return nil, err
	}
	if options.Format = f.name; options.Sheet != "" && f.name != "xlsx" {
		return nil, fault.New(fault.Unsupported, "--sheet is for xlsx, and %s is %s", paths[0], f.name)
	} else if options.Records != "" && f.name != "json" && f.name != "jsonl" {
		return nil, fault.New(fault.Unsupported, "--records is for JSON, and %s is %s", paths[0], f.name)
	} else if options.Variables != nil && f.name != "netcdf" {
		return nil, fault.New(fault.Unsupported, "--variables is for NetCDF, and %s is %s", paths[0], f.name)
	}
	s := &Source{Format: f.name}
	if s.Files, s.Parts, err = f.inspect(ctx, paths, options); err != nil {
		return nil, err
	}
	if s.Columns, err = reconcile(s.Files, options); err != nil {
		return nil, err
	}
	for _, part := range s.Parts {
		s.Rows += part.Rows
	}
	return s, nil
}

// CheckOptions refuses options that no file could be read with.
func CheckOptions(options Options) error {
	_, err := textfile.CheckOptions(options)
	return err
}

func choose(paths []string, options Options) (format, error) {
	name := options.Format
	if name != "" {
		return named(name)
	}
	for _, path := range paths {
		found, err := detect(path, options)
		if err != nil {
			return format{}, err
		}
		if kin := map[string]string{"json": "jsonl", "jsonl": "json", "arrow": "arrows", "arrows": "arrow"}; found == kin[name] {
			continue
		} else if name != "" && found != name {
			return format{}, fault.New(fault.Unsupported, "%s is %s but %s is %s; read one format at a time", paths[0], name, path, found)
		}
		name = found
	}
	return named(name)
}

// Notes returns what the user should be told about how the files were
// understood, a sentence each. Notes do not travel in plans.
func (s *Source) Notes() []string {
	var notes []string
	for i := range s.Files {
		notes = append(notes, s.Files[i].Notes...)
	}
	return notes
}

// Read emits the given columns of one part, in batches of at most
// vector.BatchRows rows. Different parts may be read at the same time.
func (s *Source) Read(ctx context.Context, part int, columns []int, emit vector.Emit) error {
	return s.Sift(ctx, part, columns, emit, nil)
}

// Sift is Read, but passes bad rows to reject unless that is nil.
func (s *Source) Sift(ctx context.Context, part int, columns []int, emit vector.Emit, reject func(Rejection) error) error {
	f, err := named(s.Format)
	if err != nil {
		return err
	}
	r := source.Reading{File: &s.Files[s.Parts[part].File], Part: s.Parts[part], Reject: reject}
	wanted := make([]schema.Column, len(columns))
	for i, c := range columns {
		wanted[i] = s.Columns[c]
		if field := schema.Find(r.File.Columns, wanted[i].Name); field >= 0 {
			r.Picks = append(r.Picks, source.Pick{Field: field, Column: wanted[i]})
		}
	}
	if r.Emit = emit; len(r.Picks) != len(wanted) {
		r.Emit = withPartition(r.File, wanted, emit)
	}
	if len(r.Picks) == 0 && reject == nil {
		return source.Count(ctx, r.Part.Rows, r.Emit)
	}
	return f.read(ctx, r)
}
