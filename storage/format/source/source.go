package source

import (
	"context"
	"os"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// PartBytes is the size that a part aims for: large enough to hide the cost of
// opening it, small enough to keep every core busy to the end.
const PartBytes = 32 << 20

// Options adjusts how files are read. An empty string means "detect".
type Options struct {
	// Format names the format; "" guesses from the name, then from the content.
	Format string
	// Target is the columns of the table being appended to, if there is one.
	Target []schema.Column
	// Types overrides the types of the named columns.
	Types map[string]schema.Type

	Delimiter string // one character, or tab, comma, semicolon, pipe or space
	Encoding  string // a name such as utf-8, utf-16le or windows-1252
	Header    string // yes or no
	DateOrder string // dmy or mdy
	Decimal   string // . or ,
	Null      string // unquoted text that means NULL, beside the empty field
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
	return schema.Type{}, false
}

// File is what inspecting one file found.
type File struct {
	Path string
	// Size and Modified tell whether the file changed after it was inspected.
	Size, Modified int64
	// Columns are the file's own, in its order. A column with no values to tell
	// its type has the type NULL.
	Columns []schema.Column
	// Positional is true when the file does not name its columns.
	Positional bool
	// Notes tells the user of guesses that were made and of suspect rows.
	Notes []string `codec:"-"`
	// Detail is private to the format.
	Detail []byte
}

// Stat starts the description of a file.
func Stat(path string) (File, error) {
	info, err := os.Stat(path)
	if err != nil {
		return File{}, err
	}
	if !info.Mode().IsRegular() {
		return File{}, fault.New(fault.Unsupported, "%s is not a regular file; save the data in one first", path)
	}
	return File{Path: path, Size: info.Size(), Modified: info.ModTime().UnixNano()}, nil
}

// Open opens the file, unless it has changed since it was inspected.
func (f *File) Open() (*os.File, error) {
	now, err := Stat(f.Path)
	if err != nil {
		return nil, err
	}
	if now.Size != f.Size || now.Modified != f.Modified {
		return nil, fault.New(fault.Conflict, "%s changed while it was being read; try again", f.Path)
	}
	return os.Open(f.Path)
}

// Part is a piece of a file that can be read by itself.
type Part struct {
	// File is the position of the part's file among those inspected.
	File int
	// Bytes is about the size of the part's rows in memory.
	Bytes int64
	Rows  int64
	// From and To bound the part in the format's own unit: bytes or row groups.
	From, To int64
	// First is the number, from 1, of the part's first line or row, for messages.
	First int64
	// Detail is private to the format.
	Detail []byte
}

// Pick asks for one of a file's columns.
type Pick struct {
	// Field is the column's position in the file.
	Field int
	// Column gives the type to deliver it in, and whether NULL is refused.
	schema.Column
}

// Layout lists the types of the vectors that the picks ask for.
func Layout(picks []Pick) []vector.Type {
	types := make([]vector.Type, len(picks))
	for i := range picks {
		types[i] = picks[i].Type.Physical()
	}
	return types
}

// Writer turns batches into a file.
type Writer interface {
	Write(*vector.Batch) error
	// Close writes whatever is left. It does not close the destination.
	Close() error
}

// Count emits so many rows with no columns.
func Count(ctx context.Context, rows int64, emit vector.Emit) error {
	var batch vector.Batch
	for ; rows > 0 && ctx.Err() == nil; rows -= vector.BatchRows {
		batch.Rows = int(min(rows, vector.BatchRows))
		if err := emit(&batch); err != nil {
			return err
		}
	}
	return ctx.Err()
}
