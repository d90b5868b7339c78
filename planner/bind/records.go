package bind

import (
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/access"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/logical"
	"github.com/sphereql/sphere/storage/content"
	"github.com/sphereql/sphere/wire/fault"
)

const (
	recordsUsage = "records('pattern' [, 'index' | 'lines' | 'whole' | width])"
	indexSuffix  = ".idx"
)

// records reads files of the namespace. By default it goes by a file's index if it has one, and else takes it whole.
func (b *binder) records(pattern string, how []*plan.Expr) relation {
	var cut content.Cut
	switch {
	case len(how) == 0:
	case !how[0].Type.IsText():
		if cut.Width = count(how[0], "the width of a record"); cut.Width == 0 || cut.Width > content.MostRecord {
			fail(fault.BadValue, "the width of a record must be from 1 to %d bytes", content.MostRecord)
		}
	case slices.Contains([]string{"index", "lines", "whole"}, how[0].Value.Bytes):
		cut.Indexed, cut.Lines = how[0].Value.Bytes == "index", how[0].Value.Bytes == "lines"
	default:
		fail(fault.BadValue, "wrong arguments; use %s", recordsUsage)
	}
	scan := &plan.Scan{Files: &plan.Files{}}
	for _, column := range plan.RecordColumns() {
		scan.Columns = append(scan.Columns, plan.ScanColumn{ID: column.ID, Type: column.Type})
	}
	for _, name := range b.glob(pattern) {
		f, index := plan.RecordFile{Cut: cut, Data: b.stored(scan, name)}, b.indexOf(name)
		if f.Cut.Indexed = cut.Indexed || len(how) == 0 && index != ""; f.Cut.Indexed && index == "" {
			fail(fault.NoSuchFile, "%s has no index: there is no %[1]s%s", name, indexSuffix)
		} else if f.Cut.Indexed {
			f.Index = b.stored(scan, index)
		}
		scan.Files.All = append(scan.Files.All, f)
	}
	scan.Total = len(scan.Slices)
	return b.read(plan.RecordColumns(), &logical.Source{Name: "records", Source: plan.Source{Scan: scan}})
}

// stored adds a file's slices to a scan.
func (b *binder) stored(scan *plan.Scan, name string) plan.StoredFile {
	check(b.Rights.CheckPath(access.Select, name))
	file := b.State.File(name)
	stored := plan.StoredFile{Path: name, Size: file.Size}
	for _, slice := range file.Slices {
		positions, _ := slice.Stats.Of(catalog.ContentPosition)
		stored.Starts, scan.Places, scan.Slices = append(stored.Starts, positions.Min.Int), append(scan.Places, len(scan.Slices)), append(scan.Slices, slice)
	}
	return stored
}

// indexOf finds a.dat.idx or a.idx for a.dat, or returns "".
func (b *binder) indexOf(name string) string {
	for _, index := range []string{name + indexSuffix, strings.TrimSuffix(name, path.Ext(name)) + indexSuffix} {
		if index != name && b.State.File(index) != nil {
			return index
		}
	}
	return ""
}

// glob lists in order the files that match, or that are in a directory, but for indexes and for what the user may not know of.
func (b *binder) glob(pattern string) (names []string) {
	pattern = must(catalog.CleanPath(pattern))
	if b.State.File(pattern) != nil || !strings.ContainsAny(pattern, `*?[\`) && !b.Rights.SeesPath(pattern) {
		check(b.Rights.CheckPath(access.Select, pattern))
		return []string{pattern}
	} else if b.State.IsDirectory(pattern) {
		pattern = path.Join(pattern, "*")
	}
	if _, err := path.Match(pattern, ""); err != nil {
		fail(fault.BadValue, "%q is not a pattern of paths", pattern)
	}
	for _, dir := range b.State.DirectoriesUnder("/") {
		if matches, _ := path.Match(path.Dir(pattern), dir); !matches || !b.Rights.SeesPath(dir) {
			continue
		}
		for _, name := range slices.Sorted(maps.Keys(b.State.Directories[dir].Files)) {
			matches, _ := path.Match(path.Base(pattern), name)
			if name = path.Join(dir, name); matches && b.Rights.SeesPath(name) && (path.Ext(name) != indexSuffix || path.Ext(pattern) == indexSuffix) {
				names = append(names, name)
			}
		}
	}
	if len(names) == 0 {
		fail(fault.NoSuchFile, "no file matches %s; see sphere fs ls", pattern)
	}
	return names
}
