package collection

import (
	"context"
	"fmt"
	"maps"
	"path/filepath"
	"slices"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/format"
	"github.com/sphereql/sphere/wire/vector"
)

// fileHeadings are those that a manifest's column of files may have, the likeliest first. With none, it is the first column.
func fileHeadings() []string {
	return []string{"file", "filename", "file_name", "path", "filepath", "file_path", "file name"}
}

func (f *folder) readManifest(ctx context.Context, manifest string, sizes map[string]int64) error {
	table, err := format.Inspect(ctx, []string{manifest}, format.Options{Format: "csv", Header: "yes", AllText: true, Base: filepath.Dir(manifest)})
	if err != nil {
		return err
	}
	key, every := 0, make([]int, len(table.Columns))
	for i := range every {
		every[i] = i
	}
	for _, heading := range slices.Backward(fileHeadings()) {
		if at := schema.Find(table.Columns, heading); at >= 0 {
			key = at
		}
	}
	listed, number := map[string]bool{}, 0
	for part := 0; part < len(table.Parts) && err == nil; part++ {
		err = table.Read(ctx, part, every, func(b *vector.Batch) error {
			for row := range b.Rows {
				var attributes []attribute
				blank := true
				for i, c := range table.Columns {
					value := b.Columns[i].Scalar(row).Bytes
					if blank = blank && value == ""; i != key {
						attributes = append(attributes, untyped(c.Name, value))
					}
				}
				if number++; blank {
					continue
				}
				f.list(&object{name: b.Columns[key].Scalar(row).Bytes, origin: fmt.Sprintf("%s row %d", filepath.Base(manifest), number)}, attributes, sizes, listed)
			}
			return nil
		})
	}
	own, _ := f.within(manifest, true)
	f.note(slices.DeleteFunc(slices.Sorted(maps.Keys(sizes)), func(name string) bool { return listed[name] || name == own || hidden(name) }), "left out, as not in the manifest")
	f.notes = append(f.notes, table.Notes()...)
	return err
}

// within gives the name in the folder of a path, which is taken to start there unless it is absolute or the user's own.
func (f *folder) within(name string, users bool) (string, bool) {
	if filepath.IsAbs(name) || users {
		dir, _ := filepath.Abs(f.dir) // a failure leaves a name that is not local
		name, _ = filepath.Abs(name)
		name, _ = filepath.Rel(dir, name)
	}
	return filepath.ToSlash(filepath.Clean(name)), filepath.IsLocal(name)
}

func (f *folder) list(o *object, attributes []attribute, sizes map[string]int64, listed map[string]bool) {
	name, inside := f.within(o.name, false)
	size, found := sizes[name]
	switch err := o.take(attributes); {
	case o.name != "" && !inside:
		f.problem("%s: %q is outside the folder", o.origin, o.name)
	case !found:
		f.problem("missing file: %s names %q, which is not there", o.origin, o.name)
	case listed[name]:
		f.problem("%s: %q is listed twice", o.origin, o.name)
	case err != nil:
		f.problem("%s: %v", o.origin, err)
	default:
		o.name, o.size, listed[name] = name, size, true
		f.objects = append(f.objects, o)
	}
}
