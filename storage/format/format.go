package format

import (
	"context"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/format/csv"
	"github.com/sphereql/sphere/storage/format/source"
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
	f, err := choose(paths, options.Format)
	if err != nil {
		return nil, err
	}
	options.Format = f.name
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
func CheckOptions(options Options) error { return csv.CheckOptions(options) }

func choose(paths []string, name string) (format, error) {
	if name != "" {
		return named(name)
	}
	for _, path := range paths {
		found, err := detect(path)
		if err != nil {
			return format{}, err
		}
		if name != "" && found != name {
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
	f, err := named(s.Format)
	if err != nil {
		return err
	}
	file := &s.Files[s.Parts[part].File]
	picks := make([]source.Pick, len(columns))
	for i, c := range columns {
		picks[i] = source.Pick{Field: schema.Find(file.Columns, s.Columns[c].Name), Column: s.Columns[c]}
	}
	return f.read(ctx, file, s.Parts[part], picks, emit)
}
