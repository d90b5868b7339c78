package source

import (
	"cmp"
	"context"
	"io"
	"os"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// PartBytes is the size that a part aims for: large enough to hide the cost of
// opening it, small enough to keep every core busy to the end.
const PartBytes = 32 << 20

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
	// Facts tells a user who asks what was detected, a phrase each.
	Facts []string `codec:"-"`
	// Partition has, by folded name, the values that the file's path gives to columns that it lacks.
	Partition map[string]vector.Scalar `codec:",omitempty"`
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
		return File{}, fault.New(fault.Unsupported, "%s is not a regular file; load it with sphere import", path)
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

// EachFile opens the files and calls examine on them, on all cores.
func EachFile[T any](ctx context.Context, paths []string, examine func(context.Context, File, io.ReaderAt) (T, error)) ([]T, error) {
	results := make([]T, len(paths))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, path := range paths {
		group.Go(func() (err error) {
			defer fault.Recover(&err)
			info, err := Stat(path)
			if err = cmp.Or(ctx.Err(), err); err != nil {
				return err
			}
			file, err := info.Open()
			if err != nil {
				return err
			}
			defer file.Close()
			results[i], err = examine(ctx, info, file)
			return err
		})
	}
	return results, group.Wait()
}

// InspectEach inspects files that each tell their own types.
func InspectEach(ctx context.Context, paths []string, inspect func(context.Context, *File, io.ReaderAt) ([]Part, error)) (files []File, parts []Part, err error) {
	type inspected struct {
		File
		parts []Part
	}
	all, err := EachFile(ctx, paths, func(ctx context.Context, info File, in io.ReaderAt) (inspected, error) {
		parts, err := inspect(ctx, &info, in)
		return inspected{info, parts}, err
	})
	for i, f := range all {
		files, parts = append(files, f.File), AppendParts(parts, i, f.parts)
	}
	return files, parts, err
}

// AppendParts appends the parts of the file at a position.
func AppendParts(parts []Part, file int, own []Part) []Part {
	for _, part := range own {
		part.File = file
		parts = append(parts, part)
	}
	return parts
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
