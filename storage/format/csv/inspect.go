package csv

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/format/literal"
	"github.com/sphereql/sphere/storage/format/source"
	"github.com/sphereql/sphere/storage/format/textfile"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// scannedFile is a file whose rows have all been seen.
type scannedFile struct {
	source.File
	layout    layout
	profiles  []literal.Profile
	parts     []source.Part
	malformed int64
	total     textfile.Example
	empty     textfile.Example
}

// Inspect scans whole files to find their columns and parts.
func Inspect(ctx context.Context, paths []string, options source.Options) ([]source.File, []source.Part, error) {
	return inspect(ctx, paths, options, textfile.RunBytes, sniffStream)
}

// opener finds the text of a file.
type opener func(f *scannedFile, file io.ReaderAt, options source.Options) (textfile.Stream, error)

func sniffStream(f *scannedFile, file io.ReaderAt, options source.Options) (textfile.Stream, error) {
	stream, head, err := textfile.Sniff(f.Path, options.Watch(file), options.Encoding)
	if err == nil && options.Delimiter == "" { // a named delimiter outranks a likeness to another format
		err = source.RefuseContent(f.Path, head)
	}
	if err == nil && stream.Narrow == "" && !looksLikeText(head) {
		err = fault.New(fault.BadValue, "%s is not a text file; if it has another format, give --format", f.Path)
	}
	return stream, err
}

func inspect(ctx context.Context, paths []string, options source.Options, step int64, open opener) ([]source.File, []source.Part, error) {
	options, err := textfile.CheckOptions(options)
	if err != nil {
		return nil, nil, err
	}
	scanned, err := source.EachFile(ctx, paths, func(ctx context.Context, info source.File, file io.ReaderAt) (*scannedFile, error) {
		f := scannedFile{File: info}
		stream, err := open(&f, file, options)
		if err != nil {
			return nil, err
		}
		return f.scanAnyhow(ctx, stream, options, step)
	})
	if err != nil {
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
	var table literal.Table
	for _, f := range scanned {
		for i, own := range f.Columns {
			table.Add(own.Name, &f.profiles[f.layout.Fields[i]], f.Path, f.layout.Dialect.Delimiter*byte(vector.Bit(!f.layout.Dialect.Sheet)))
		}
	}
	if err := table.Infer(options); err != nil {
		return nil, nil, err
	}
	for i, f := range scanned {
		for j := range f.Columns {
			c := table.Column(f.Columns[j].Name)
			f.Columns[j].Type, f.layout.Styles = c.Type, append(f.layout.Styles, c.Style)
			f.Facts = append(f.Facts, c.Facts()...)
		}
		if f.Detail, err = json.Marshal(f.layout); err != nil {
			return nil, nil, err
		}
		files, parts = append(files, f.File), source.AppendParts(parts, i, f.parts)
	}
	return files, parts, nil
}

// scanAnyhow scans a copy of f in the first way that works. It returns nil for an empty file.
func (f scannedFile) scanAnyhow(ctx context.Context, stream textfile.Stream, options source.Options, step int64) (*scannedFile, error) {
	try := func(q quoting, lenient bool) (*scannedFile, error) {
		f, options := f, options
		f.layout.Container, options.Lenient = stream.Container, lenient
		return &f, f.scan(ctx, stream, q, options, step)
	}
	usual, err := try(doubled, false)
	if errors.Is(err, errEmpty) {
		return nil, nil
	}
	// Two other ways of quoting show only as faults in the usual one. Many
	// tab-separated files have no quoting, and values that start with a quote.
	other := doubled
	if errors.Is(err, errEscaped) {
		other = backslashed
	} else if errors.Is(err, errStray) && usual.layout.Dialect.Delimiter == '\t' {
		other = unquoted
	}
	if other != doubled {
		if again, err := try(other, false); err == nil {
			return again, nil
		}
	}
	if err != nil && options.Lenient {
		if usual, err = try(doubled, true); other != doubled {
			if again, failed := try(other, true); failed == nil && (err != nil || again.malformed < usual.malformed) {
				usual, err = again, nil
			}
		}
	}
	return usual, textfile.Locate(f.Path, usual.layout.Names, err)
}

func (f *scannedFile) scan(ctx context.Context, stream textfile.Stream, q quoting, options source.Options, step int64) error {
	l := &f.layout
	s, err := sniffDialect(stream, q, options)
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
	var text textfile.Charset
	if f.Positional = !header; header {
		position, line, names = top.to, top.nextLine, top.fields
		if width == s.width-1 && s.trailing() || width == s.width+1 && names[s.width] == "" {
			width = s.width
		}
		text.Observe(top.line, -1, []byte(strings.Join(names, string(l.Dialect.Delimiter))))
	}
	l.SkipEmpty = width > 1 && s.fromSpreadsheet(l.Container)
	f.name(names, width, options.Target)

	scanner := &scanner{stream: stream, lenient: options.Lenient, layout: l, declared: make([]schema.Type, width)}
	for i, name := range l.Names {
		scanner.declared[i], _ = options.Declared(name)
	}
	f.profiles = make([]literal.Profile, width)
	err = textfile.ScanAll(ctx, scanner, textfile.Span{From: position, To: stream.End(f.Size), Line: line, Step: step}, func(found *survey, line int64) error {
		for i := range f.profiles {
			f.profiles[i].Merge(&found.profiles[i], line)
		}
		text.Merge(found.charset, line)
		f.empty.Merge(found.empty, line)
		if found.Rows != 0 {
			f.total = textfile.Example{}
			f.total.Merge(found.total, line)
		}
		f.parts, f.malformed = found.AppendPart(f.parts, line, width), f.malformed+found.Malformed
		return nil
	})
	if err != nil {
		return err
	}
	if l.Container.Narrow, err = text.Decide(l.Container.Narrow, options.Lenient); err != nil {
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
			decoded[i] = textfile.DecodeString(name, f.layout.Container.Narrow)
		}
	}
	f.layout.Names = nameFields(decoded, width)
}

// listColumns leaves out the last fields if they have no name and no value:
// they are only delimiters at the ends of lines. In a sheet, any such field is spacing.
func (f *scannedFile) listColumns(header []string, line int64, options source.Options) error {
	names := f.layout.Names
	options.AllText = false // which asks for no field by name
	spacing := func(i int) bool {
		_, declared := options.Declared(names[i])
		return f.profiles[i].Traits == 0 && !declared && (i >= len(header) || strings.TrimSpace(header[i]) == "")
	}
	for len(names) > 1 && spacing(len(names)-1) {
		names = names[:len(names)-1]
	}
	if !f.Positional && len(names) > len(header) {
		return &textfile.RowError{Line: line, Field: -1, Cause: fault.New(fault.ColumnCount, "the header has %d names, but rows have %d values", len(header), len(names))}
	}
	for i, name := range names {
		if !f.layout.Dialect.Sheet || !spacing(i) || i == len(names)-1 {
			f.Columns, f.layout.Fields = append(f.Columns, schema.Column{Name: name}), append(f.layout.Fields, i)
		}
	}
	return nil
}
