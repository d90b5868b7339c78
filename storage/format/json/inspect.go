package json

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/format/literal"
	"github.com/sphereql/sphere/storage/format/source"
	"github.com/sphereql/sphere/storage/format/textfile"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// layout is everything about a file that reading a part needs.
type layout struct {
	Container textfile.Container
	Shape     shape
	Null      string
	// Fields gives each key's column, and Styles each column's style.
	Fields map[string]int
	Styles []literal.Style
}

// scannedFile is a file whose rows have all been seen.
type scannedFile struct {
	source.File
	layout layout
	fields []*field
	parts  []source.Part
}

// Inspect scans whole files to find their columns and parts. Every file gets the
// columns of all, since a key that is left out is only a NULL.
func Inspect(ctx context.Context, paths []string, options source.Options) ([]source.File, []source.Part, error) {
	return inspect(ctx, paths, options, textfile.RunBytes)
}

func inspect(ctx context.Context, paths []string, options source.Options, step int64) ([]source.File, []source.Part, error) {
	options, err := textfile.CheckOptions(options)
	if err != nil {
		return nil, nil, err
	}
	outlines, err := source.EachFile(ctx, paths, func(_ context.Context, info source.File, file io.ReaderAt) (outline, error) {
		stream, head, err := textfile.Sniff(info.Path, file, options.Encoding)
		if err = cmp.Or(err, source.RefuseContent(info.Path, head)); err != nil {
			return outline{}, err
		}
		o, err := sniff(stream, options.Format == "jsonl" && options.Records == "")
		return o, textfile.Locate(info.Path, nil, err)
	})
	if err != nil {
		return nil, nil, err
	}
	records, byPath := chooseRecords(outlines, options.Records), map[string]outline{}
	for i, path := range paths {
		byPath[path] = outlines[i]
	}
	scanned, err := source.EachFile(ctx, paths, func(ctx context.Context, info source.File, file io.ReaderAt) (*scannedFile, error) {
		f := &scannedFile{File: info}
		stream, _, err := textfile.Sniff(info.Path, options.Watch(file), options.Encoding)
		if err != nil {
			return nil, err
		}
		rows, err := f.findRows(byPath[info.Path], records, options.Records == "" && info.Path == paths[0])
		if err == nil {
			err = f.scan(ctx, &scanner{stream, rows, options}, step)
		}
		return f, textfile.Locate(info.Path, nil, err)
	})
	if err != nil {
		return nil, nil, err
	}
	return describe(scanned, options)
}

func (f *scannedFile) note(format string, args ...any) {
	f.Notes = append(f.Notes, f.Path+fmt.Sprintf(format, args...))
}

// findRows takes the array with the given keys, and if asked to, explains that guess.
func (f *scannedFile) findRows(o outline, records string, explain bool) (extent, error) {
	others := tables([]outline{o})
	if records == "." || o.top.line == 0 {
		advice := fmt.Sprintf("to read the rows of an array in it, give --records with one of %.60q", others[:min(len(others), 10)])
		if len(others) != 0 && o.size > textfile.MaxRowBytes {
			return extent{}, fault.New(fault.Limit, "%s is one object, too large to be a row; %s", f.Path, advice)
		} else if explain && len(others) != 0 {
			f.note(" is one object and was read as one row; %s", advice)
		} else if explain && o.size != 0 && !o.scalars {
			f.note(" is one object and was read as one row; if it is a table by columns, save it as an array of rows, as with pandas' orient=\"records\"")
		}
		f.Facts = append(f.Facts, [...]string{"one row after another", "an array of rows"}[vector.Bit(o.top.Array)])
		return o.top, nil
	}
	i := o.find(records)
	if i < 0 {
		return extent{}, fault.New(fault.BadValue, "%s is not one valid object with an array at %q, as --records says%s", f.Path, records, schema.Suggest(records, others))
	}
	if f.Facts = append(f.Facts, fmt.Sprintf("rows in the array at %q", records)); explain {
		f.note(": the rows are those of the array at %q, and the object around it was left out; to read that as a row, give --records .", records)
	}
	return o.arrays[i].extent, nil
}

func (f *scannedFile) scan(ctx context.Context, s *scanner, step int64) error {
	span := textfile.Span{From: s.extent.from, To: s.stream.End(cmp.Or(s.extent.to, f.Size)), Line: s.extent.line, Step: step}
	if s.extent.Array && s.extent.to == 0 { // even an array that stops at once has to be found cut short
		span.To = max(span.To, span.From+1)
	}
	var charset textfile.Charset
	byKey := map[string]*field{}
	err := textfile.ScanAll(ctx, s, span, func(found *survey, line int64) error {
		for _, later := range found.fields {
			own := byKey[later.key]
			if own == nil {
				own = &field{key: later.key, spelled: later.spelled}
				byKey[own.key], f.fields = own, append(f.fields, own)
			}
			own.Merge(&later.Profile, line)
			own.repeated.Merge(later.repeated, line)
			own.rivalled = own.rivalled || later.rivalled
		}
		charset.Merge(found.charset, line)
		if f.parts = found.AppendPart(f.parts, line, len(f.fields)); len(f.fields) > maxKeys {
			return errManyKeys
		}
		return nil
	})
	if errors.Is(err, errManyKeys) {
		return fmt.Errorf("%s: %w", f.Path, err)
	} else if err != nil {
		return err
	}
	c := s.stream.Container
	if c.Narrow, err = charset.Decide(c.Narrow, s.options.Lenient); c.Narrow == textfile.Western && s.options.Encoding == "" {
		f.note(textfile.WesternNote)
	}
	for _, own := range f.fields {
		own.key = cmp.Or(decodeKey(own.spelled, c.Narrow), own.key)
	}
	f.layout, f.Facts = layout{Container: c, Shape: s.extent.shape, Null: s.options.Null}, append(c.Facts(), f.Facts...)
	return err
}

// nameColumns gives each key a column. Keys that differ only in case share one, unless a row has both.
func nameColumns(scanned []*scannedFile) (names []string, columnOf map[string]int) {
	rivalled := map[string]bool{}
	for _, f := range scanned {
		for _, own := range f.fields {
			rivalled[family(own.key)] = rivalled[family(own.key)] || own.rivalled
		}
	}
	columnOf, shared := map[string]int{}, map[string]int{}
	for _, f := range scanned {
		for _, own := range f.fields {
			if _, known := columnOf[own.key]; known {
				continue
			}
			if _, known := shared[family(own.key)]; !known || rivalled[family(own.key)] {
				shared[family(own.key)], names = len(names), append(names, strings.TrimSpace(own.key))
			}
			columnOf[own.key] = shared[family(own.key)]
		}
	}
	source.MakeUnique(names)
	return names, columnOf
}

func describe(scanned []*scannedFile, options source.Options) (files []source.File, parts []source.Part, err error) {
	names, columnOf := nameColumns(scanned)
	if len(names) == 0 {
		names = schema.Names(options.Target)
	}
	if len(names) == 0 {
		return nil, nil, fault.New(fault.BadValue, "%s is empty: it has no keys to make columns of", scanned[0].Path)
	}
	var table literal.Table
	for _, name := range names {
		table.Column(name)
	}
	for _, f := range scanned {
		f.layout.Fields = map[string]int{}
		for _, own := range f.fields {
			f.layout.Fields[own.key] = columnOf[own.key]
			table.Add(names[columnOf[own.key]], &own.Profile, f.Path, 0)
		}
	}
	if err := table.Infer(options); err != nil {
		return nil, nil, err
	}
	for i, f := range scanned {
		for _, c := range table.Columns {
			f.Columns, f.layout.Styles = append(f.Columns, schema.Column{Name: c.Name, Type: c.Type}), append(f.layout.Styles, c.Style)
			if f.Facts = append(f.Facts, c.Facts()...); i == 0 && c.Note != "" {
				f.Notes = append(f.Notes, c.Note)
			}
		}
		f.explain(options)
		if f.Detail, err = json.Marshal(f.layout); err != nil {
			return nil, nil, err
		}
		files, parts = append(files, f.File), source.AppendParts(parts, i, f.parts)
	}
	return files, parts, nil
}

// explain notes whatever about a file's values might surprise its owner.
func (f *scannedFile) explain(options source.Options) {
	if f.layout.Shape.Bare {
		f.note(" holds values that are not objects, so each is a row of the one column %q", bareName)
	}
	for _, own := range f.fields {
		name := f.Columns[f.layout.Fields[own.key]].Name
		if own.repeated.Found {
			f.note(" line %d has the key %q twice; the last value of each such row was read", own.repeated.Line, own.key)
		}
		_, declared := options.Declared(name)
		if t := own.Traits; !declared && t.Has(literal.SawNumber) && !t.Has(literal.SawNested) && own.Texts != 0 {
			f.note(" line %d, column %q: the string %s makes the column TEXT, though it has numbers too; --column gives it another type", own.FirstText.Line, name, own.FirstText.Text)
		}
	}
}

// decodeKey returns a key as Read will find it, which decodes before it undoes escapes.
func decodeKey(spelled, encoding string) string {
	return strings.ToValidUTF8(string(appendUnescaped(nil, []byte(textfile.DecodeString(spelled, encoding)))), "\ufffd")
}
