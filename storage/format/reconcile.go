package format

import (
	"maps"
	"slices"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/format/source"
	"github.com/sphereql/sphere/wire/fault"
)

// reconcile returns the columns that the files make together. Afterwards every
// file has a column, or a value from its path, for each of those names.
func reconcile(files []source.File, options Options) ([]schema.Column, error) {
	for i := range files {
		if err := fitTarget(&files[i], options.Target); err != nil {
			return nil, err
		}
		if err := sameNames(&files[0], &files[i]); err != nil {
			return nil, err
		}
	}
	first := &files[0]
	fromPaths, err := partition(files, options)
	if err != nil {
		return nil, err
	}
	all := slices.Concat(first.Columns, fromPaths)
	for _, name := range slices.Sorted(maps.Keys(options.Types)) {
		if schema.Find(all, name) < 0 {
			return nil, fault.New(fault.UnknownColumn, "--column names %q, which %s does not have%s",
				name, first.Path, schema.Suggest(name, schema.Names(all)))
		}
		if t, _ := options.Declared(name); len(options.Target) != 0 && t != options.Types[name] {
			return nil, fault.New(fault.Conflict, "--column cannot change %q, which is %s in the existing table", name, t)
		}
	}
	var columns []schema.Column
	for _, c := range options.Target {
		if schema.Find(all, c.Name) >= 0 {
			columns = append(columns, c)
		}
	}
	if len(options.Target) != 0 {
		return columns, nil
	}
	for _, c := range first.Columns {
		t, declared := options.Declared(c.Name)
		if !declared {
			if t, err = commonType(files, c.Name); err != nil {
				return nil, err
			}
		}
		columns = append(columns, schema.Column{Name: c.Name, Type: t})
	}
	return append(columns, fromPaths...), nil
}

// fitTarget checks that the table has all of a file's columns, first giving the
// table's names to a file that has none.
func fitTarget(file *source.File, target []schema.Column) error {
	if len(target) == 0 {
		return nil
	}
	if file.Positional && len(file.Columns) > len(target) {
		return fault.New(fault.ColumnCount, "%s has %d columns but the table has %d", file.Path, len(file.Columns), len(target))
	}
	for i := range file.Columns {
		c := &file.Columns[i]
		if file.Positional {
			c.Name = target[i].Name
		} else if schema.Find(target, c.Name) < 0 {
			return fault.New(fault.UnknownColumn, "%s has a column %q that the table lacks%s",
				file.Path, c.Name, schema.Suggest(c.Name, schema.Names(target)))
		}
	}
	return nil
}

func sameNames(a, b *source.File) error {
	if slices.Equal(schema.Names(a.Columns), schema.Names(b.Columns)) {
		return nil
	}
	for _, pair := range [][2]*source.File{{b, a}, {a, b}} {
		has, lacks := pair[0], pair[1]
		for _, c := range has.Columns {
			if schema.Find(lacks.Columns, c.Name) < 0 {
				return fault.New(fault.UnknownColumn, "%s has a column %q that %s lacks%s",
					has.Path, c.Name, lacks.Path, schema.Suggest(c.Name, schema.Names(lacks.Columns)))
			}
		}
	}
	return nil
}

func commonType(files []source.File, name string) (schema.Type, error) {
	common := schema.Of(schema.Null)
	for _, file := range files {
		own := file.Columns[schema.Find(file.Columns, name)].Type
		wider, ok := schema.Common(common, own)
		if !ok {
			return common, fault.New(fault.BadValue, "column %q is %s in %s but %s in the files before it; import with --column %s=TEXT",
				name, own, file.Path, common, name)
		}
		common = wider
	}
	if common.ID == schema.Null {
		return schema.Of(schema.VarChar), nil
	}
	return common, nil
}
