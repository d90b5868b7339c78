package files

import (
	"cmp"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/wire/fault"
)

// Copy is a file or a directory, by its path on each side.
type Copy struct {
	Local, Path string
	Directory   bool
	Bytes       int64
}

// PlanPut lists the copies that store files and folders at a path, or in it if it is a directory or ends with a slash, as cp -r would.
func (f *FS) PlanPut(locals []string, to string) (plan []Copy, _ error) {
	target, err := f.Stat(to)
	into := err == nil && target.IsDir() || len(locals) > 1 || strings.HasSuffix(to, "/")
	for _, local := range locals {
		name := path.Join("/", to)
		if base := filepath.Base(local); into && base != ".." {
			name = path.Join(name, base)
		}
		if plan, err = appendLocal(plan, local, name, nil); err != nil {
			return nil, err
		}
	}
	return plan, distinct(plan, func(c Copy) (string, string) { return c.Local, c.Path })
}

func appendLocal(plan []Copy, local, name string, above []fs.FileInfo) ([]Copy, error) {
	info, err := os.Stat(local)
	if err == nil {
		_, err = catalog.CleanPath(name)
	}
	switch {
	case err != nil:
		return nil, err
	case slices.ContainsFunc(above, func(dir fs.FileInfo) bool { return os.SameFile(dir, info) }):
		return nil, fault.New(fault.BadValue, "%s is a link to a folder that it is in", local)
	case len(above) > 0 && !info.IsDir() && !info.Mode().IsRegular():
		return nil, fault.New(fault.BadValue, "%s is neither a file nor a folder", local)
	case !info.IsDir():
		return append(plan, Copy{Local: local, Path: name, Bytes: info.Size()}), nil
	}
	entries, err := os.ReadDir(local)
	if len(entries) == 0 { // others are made for their files
		plan = append(plan, Copy{Local: local, Path: name, Directory: true})
	}
	for i := 0; i < len(entries) && err == nil; i++ {
		plan, err = appendLocal(plan, filepath.Join(local, entries[i].Name()), path.Join(name, entries[i].Name()), append(above, info))
	}
	return plan, err
}

// PlanGet is PlanPut the other way.
func (f *FS) PlanGet(names []string, to string) (plan []Copy, _ error) {
	info, err := os.Stat(to)
	into := err == nil && info.IsDir() || len(names) > 1 || strings.HasSuffix(to, "/")
	for _, name := range names {
		top, err := f.Stat(name)
		var under []Entry
		if err == nil && top.IsDir() {
			under, err = f.List(name, true)
		}
		if err != nil {
			return nil, err
		}
		local := to
		if into {
			local = filepath.Join(to, top.Name())
		}
		for _, e := range append([]Entry{top}, under...) {
			plan = append(plan, Copy{filepath.Join(local, e.Path[len(top.Path):]), e.Path, e.IsDir(), e.Bytes})
		}
		if into {
			plan = append([]Copy{{Local: to, Directory: true}}, plan...)
		}
	}
	return plan, distinct(plan, func(c Copy) (string, string) { return c.Path, c.Local })
}

// distinct refuses a plan in which one file would take the place of another.
func distinct(plan []Copy, ends func(Copy) (from, to string)) error {
	sources := map[string]string{}
	for _, c := range plan {
		if from, to := ends(c); !c.Directory && cmp.Or(sources[to], from) != from {
			return fault.New(fault.FileExists, "both %s and %s would become %s", sources[to], from, to)
		} else if !c.Directory {
			sources[to] = from
		}
	}
	return nil
}

// Glob gives the paths that a pattern names, or the pattern if something has it as its path.
func (f *FS) Glob(pattern string) (names []string, _ error) {
	pattern = path.Join("/", pattern)
	magic := strings.IndexAny(pattern, "*?[")
	if magic < 0 {
		return []string{pattern}, nil
	} else if _, err := f.Stat(pattern); err == nil {
		return []string{pattern}, nil
	}
	all, err := f.List(path.Dir(pattern[:magic+1]), strings.Contains(pattern[magic:], "/"))
	for _, e := range all {
		if matches, _ := path.Match(pattern, e.Path); matches {
			names = append(names, e.Path)
		}
	}
	if err == nil && names == nil {
		err = catalog.NoSuchFile(pattern)
	}
	return names, err
}
