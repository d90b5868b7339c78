package csv

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"os"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/format/source"
	"github.com/sphereql/sphere/wire/fault"
)

// scannedFile is a file whose rows have all been seen.
type scannedFile struct {
	source.File
	layout   layout
	profiles []profile
	parts    []source.Part
	total    example
	empty    example
}

// Inspect scans whole files to find their columns and parts.
func Inspect(ctx context.Context, paths []string, options source.Options) ([]source.File, []source.Part, error) {
	return inspect(ctx, paths, options, source.PartBytes/2) // numbers grow when parsed
}

func inspect(ctx context.Context, paths []string, options source.Options, step int64) ([]source.File, []source.Part, error) {
	options, err := checkOptions(options)
	if err != nil {
		return nil, nil, err
	}
	scanned := make([]*scannedFile, len(paths))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, path := range paths {
		group.Go(func() (err error) {
			defer fault.Recover(&err)
			scanned[i], err = scanFile(ctx, path, options, step)
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, nil, err
	}
	// An empty file among others is just one with no rows.
	if scanned = slices.DeleteFunc(scanned, func(f *scannedFile) bool { return f == nil }); len(scanned) == 0 {
		return nil, nil, fault.New(fault.BadValue, "%s is empty", paths[0])
	}
	return describe(scanned, options)
}

// describe gives same-named columns one type and style across all the files.
func describe(scanned []*scannedFile, options source.Options) (files []source.File, parts []source.Part, err error) {
	var columns []*column
	byName := map[string]*column{}
	for _, f := range scanned {
		for i, own := range f.Columns {
			c := byName[schema.Fold(own.Name)]
			if c == nil {
				c = &column{name: own.Name}
				byName[schema.Fold(own.Name)], columns = c, append(columns, c)
			}
			if !c.doubt.found {
				c.doubtful = f
			}
			c.merge(&f.profiles[i], 0)
		}
	}
	if err := infer(columns, options); err != nil {
		return nil, nil, err
	}
	for i, f := range scanned {
		for j := range f.Columns {
			c := byName[schema.Fold(f.Columns[j].Name)]
			f.Columns[j].Type, f.layout.Styles = c.typ, append(f.layout.Styles, c.style)
		}
		if f.Detail, err = json.Marshal(f.layout); err != nil {
			return nil, nil, err
		}
		files = append(files, f.File)
		for _, part := range f.parts {
			part.File = i
			parts = append(parts, part)
		}
	}
	return files, parts, nil
}

// scanFile returns nil for an empty file.
func scanFile(ctx context.Context, path string, options source.Options, step int64) (*scannedFile, error) {
	info, err := source.Stat(path)
	if err != nil {
		return nil, err
	}
	file, err := info.Open()
	if err != nil {
		return nil, err
	}
	defer file.Close()
	c, err := sniffContainer(file, options)
	if err != nil {
		return nil, err
	}
	f := &scannedFile{File: info, layout: layout{Container: c}}
	err = f.scan(ctx, file, doubled, options, step)
	if errors.Is(err, errEmpty) {
		return nil, nil
	}
	// Two other ways of quoting show only as faults in the usual one. Many
	// tab-separated files have no quoting, and values that start with a quote.
	other := doubled
	if errors.Is(err, errEscaped) {
		other = backslashed
	} else if errors.Is(err, errStray) && f.layout.Dialect.Delimiter == '\t' {
		other = unquoted
	}
	if other != doubled {
		if again := (&scannedFile{File: info, layout: layout{Container: c}}); again.scan(ctx, file, other, options, step) == nil {
			return again, nil
		}
	}
	return f, locate(path, f.layout.Names, err)
}

func (f *scannedFile) scan(ctx context.Context, file *os.File, q quoting, options source.Options, step int64) error {
	l := &f.layout
	s, err := sniffDialect(file, l.Container, q, options)
	if err != nil {
		return err
	}
	if options.Header == "no" && !strings.HasPrefix(s.rows[0].fields[0], "#") {
		s.top = 0 // only a header has a title above it
	}
	l.Dialect, l.Null = s.dialect, options.Null
	l.Dialect.Padded = s.padded()
	header, err := s.hasHeader(options)
	if err != nil {
		return cmp.Or(s.broken, err)
	}
	top := s.rows[s.top]
	position, line, width := top.from, top.line, len(top.fields)
	var names []string
	var text charset
	if f.Positional = !header; header {
		position, line, names = top.to, top.nextLine, top.fields
		if width == s.width-1 && s.trailing() || width == s.width+1 && names[s.width] == "" {
			width = s.width
		}
		text.observe(top.line, -1, []byte(strings.Join(names, string(l.Dialect.Delimiter))))
	}
	l.SkipEmpty = width > 1 && s.fromSpreadsheet(l.Container)
	f.name(names, width, options.Target)

	scanner := &scanner{file: file, layout: l, declared: make([]schema.Type, width)}
	for i, name := range l.Names {
		scanner.declared[i], _ = options.Declared(name)
	}
	f.profiles = make([]profile, width)
	err = scanner.scanAll(ctx, position, line, f.Size, step, func(found *survey) {
		for i := range f.profiles {
			f.profiles[i].merge(&found.profiles[i], line)
		}
		text.merge(found.charset, line)
		f.empty.merge(found.empty, line)
		if found.rows != 0 {
			f.total = example{}
			f.total.merge(found.total, line)
			size := found.to - found.from + 4*found.rows*int64(width)
			f.parts = append(f.parts, source.Part{Bytes: size, Rows: found.rows, From: found.from, To: found.to, First: line})
		}
		line += found.lines
	})
	if err != nil {
		return err
	}
	if l.Container.Narrow, err = text.decide(l.Container.Narrow); err != nil {
		return err
	}
	f.name(names, width, options.Target)
	if err := f.listColumns(names, top.line, options); err != nil {
		return err
	}
	f.explain(s, options)
	return nil
}

// name names the fields, as far as the encoding is known.
func (f *scannedFile) name(header []string, width int, target []schema.Column) {
	decoded := schema.Names(target)
	if !f.Positional {
		decoded = make([]string, len(header))
		for i, name := range header {
			decoded[i] = decodeString(name, f.layout.Container.Narrow)
		}
	}
	f.layout.Names = nameFields(decoded, width)
}

// listColumns leaves out the last fields if they have no name and no value:
// they are only delimiters at the ends of lines.
func (f *scannedFile) listColumns(header []string, line int64, options source.Options) error {
	names := f.layout.Names
	for last := len(names) - 1; last > 0 && f.profiles[last].traits == 0; last-- {
		if _, declared := options.Declared(names[last]); declared || last < len(header) && strings.TrimSpace(header[last]) != "" {
			break
		}
		names = names[:last]
	}
	if !f.Positional && len(names) > len(header) {
		return &rowError{line, -1, fault.New(fault.ColumnCount, "the header has %d names, but rows have %d values", len(header), len(names))}
	}
	for _, name := range names {
		f.Columns = append(f.Columns, schema.Column{Name: name})
	}
	return nil
}
