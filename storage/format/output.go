package format

import (
	"cmp"
	"io"
	"path/filepath"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/format/source"
	"github.com/sphereql/sphere/wire/fault"
)

// Output says how a file is written.
type Output struct {
	Format string
	// Compression is gzip, zstd or "".
	Compression string
	// SpreadsheetSafe puts an apostrophe before text that a spreadsheet would run as a formula.
	SpreadsheetSafe bool
}

// For completes an output from the name of its file, and refuses one that cannot be written.
func (o Output) For(path string) (Output, error) {
	extension, compression := splitName(path)
	if o.Compression, o.Format = compression, cmp.Or(o.Format, withExtension(extension)); o.Format == "" {
		return o, cmp.Or(source.RefuseName(path, strings.TrimPrefix(extension, ".")),
			fault.New(fault.Unsupported, "cannot tell a format from the name %q; give --format with one of %s",
				filepath.Base(path), strings.Join(WrittenNames(), ", ")))
	}
	_, err := o.format()
	return o, err
}

func (o Output) format() (format, error) {
	f, err := named(o.Format)
	switch {
	case err != nil:
	case f.newWriter == nil:
		err = fault.New(fault.Unsupported, "%s can be read but not written; for a spreadsheet, export CSV with --spreadsheet-safe", f.name)
	case o.Compression != "" && !f.text:
		err = fault.New(fault.Unsupported, "programs that read %s do not expect it inside %s; only CSV, TSV and JSON are compressed so", f.name, o.Compression)
	case o.SpreadsheetSafe && f.name != "csv" && f.name != "tsv":
		err = fault.New(fault.Unsupported, "--spreadsheet-safe is for CSV and TSV, not %s", f.name)
	}
	return f, err
}

// NewWriter returns a writer. It must be closed even after an error.
func (o Output) NewWriter(w io.Writer, columns []schema.Column) (Writer, error) {
	f, err := o.format()
	if err != nil {
		return nil, err
	}
	options := source.WriteOptions{SpreadsheetSafe: o.SpreadsheetSafe}
	var packer io.WriteCloser
	switch o.Compression {
	case "":
		return f.newWriter(w, columns, options)
	case "gzip":
		packer = gzip.NewWriter(w)
	default:
		if packer, err = zstd.NewWriter(w); err != nil {
			return nil, err
		}
	}
	rows, err := f.newWriter(packer, columns, options)
	if err != nil {
		return nil, cmp.Or(err, packer.Close())
	}
	return packed{rows, packer}, nil
}

// packed is a writer into a compressor.
type packed struct {
	Writer
	packer io.Closer
}

func (p packed) Close() error { return cmp.Or(p.Writer.Close(), p.packer.Close()) }

// NewWriter returns a plain writer of the named format.
func NewWriter(format string, w io.Writer, columns []schema.Column) (Writer, error) {
	return Output{Format: format}.NewWriter(w, columns)
}
