package source

import (
	"io"

	"github.com/sphereql/sphere/catalog/schema"
)

// Options adjusts how files are read. An empty string means "detect".
type Options struct {
	// Format names the format; "" guesses from the name, then from the content.
	Format string
	// Target is the columns of the table being appended to, if there is one.
	Target []schema.Column
	// Types overrides the types of the named columns.
	Types map[string]schema.Type
	// AllText makes every other column TEXT.
	AllText bool

	Delimiter string // one character, or tab, comma, semicolon, pipe or space
	Encoding  string // a name such as utf-8, utf-16le or windows-1252
	Header    string // yes or no
	DateOrder string // dmy or mdy
	Decimal   string // . or ,
	Null      string // unquoted text that means NULL, beside the empty field
	Sheet     string // a spreadsheet's sheet, by name or by number from 1
	Records   string // the keys, joined by dots, of the array that holds a JSON file's rows; "." for none

	// Variables names those of a NetCDF file that are read.
	Variables []string
	// Scratch, if not nil, gives a folder that lasts as long as the files are being read.
	Scratch func() (string, error)
	// Base is the folder below which folders named key=value are columns; "" is the working one.
	Base string
	// Lenient passes over malformed rows. The parts must then be read with a Reject.
	Lenient bool
	// Examined, if not nil, is told of the bytes that are read to find types, from any goroutine.
	Examined func(bytes int64)
}

// WriteOptions adjusts how a file is written.
type WriteOptions struct {
	// SpreadsheetSafe puts an apostrophe before text that a spreadsheet would run as a formula.
	SpreadsheetSafe bool
}

// Watch returns a file whose reads are reported to Examined.
func (o Options) Watch(file io.ReaderAt) io.ReaderAt {
	if o.Examined == nil {
		return file
	}
	return watched{file, o.Examined}
}

type watched struct {
	file   io.ReaderAt
	report func(int64)
}

func (w watched) ReadAt(p []byte, at int64) (int, error) {
	n, err := w.file.ReadAt(p, at)
	w.report(int64(n))
	return n, err
}

// Declared returns the type that the table or the user gives to a column.
func (o Options) Declared(name string) (schema.Type, bool) {
	if i := schema.Find(o.Target, name); i >= 0 {
		return o.Target[i].Type, true
	}
	for other, t := range o.Types {
		if schema.Fold(other) == schema.Fold(name) {
			return t, true
		}
	}
	if o.AllText {
		return schema.Of(schema.VarChar), true
	}
	return schema.Type{}, false
}
