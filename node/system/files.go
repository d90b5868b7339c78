package system

import (
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/sphereql/sphere/catalog"
)

// The kinds of thing that a path can be.
const (
	File      = "file"
	Directory = "directory"
	Upload    = "upload"
)

// eachFileSlice is eachSlice for files, whose paths stand for tables of no database.
func eachFileSlice(state *catalog.State, visit func(database, name string, place int, slice *catalog.Slice)) {
	for _, dir := range state.DirectoriesUnder("/") {
		files := state.Directories[dir].Files
		for _, name := range slices.Sorted(maps.Keys(files)) {
			for place, slice := range files[name].Slices {
				visit("", path.Join(dir, name), place, slice)
			}
		}
	}
}

func newFileTable() *Table {
	return NewTable("path", "kind", "size:int", "modified:time", "sha256", "owner", "nodes")
}

// Path has a row for what is at a path: a directory, or a file, an upload, or both.
func (r Reader) Path(name string) *Table {
	t := newFileTable()
	r.addPath(t, name)
	return t
}

func (r Reader) addPath(t *Table, name string) {
	if !r.Rights.SeesPath(name) {
		return
	} else if d, err := r.State.Directory(name); err == nil {
		t.Add(Text(name), Text(Directory), Int(0), Int(d.Made), Optional(""), Optional(""), Optional(""))
	}
	for i, f := range []*catalog.File{r.State.File(name), r.State.Upload(name)} {
		if f == nil {
			continue
		}
		var whole []string // those that have every slice
		if len(f.Slices) > 0 {
			whole = slices.DeleteFunc(slices.Sorted(slices.Values(f.Slices[0].Replicas)), func(node string) bool {
				return slices.ContainsFunc(f.Slices, func(slice *catalog.Slice) bool { return !slices.Contains(slice.Replicas, node) })
			})
		}
		t.Add(Text(name), Text([]string{File, Upload}[i]), Int(f.Size), Int(f.Modified), Text(f.SHA256), Text(f.Owner), Optional(strings.Join(whole, ",")))
	}
}

// FilesIn lists what is in a directory, in order.
func (r Reader) FilesIn(root string, recursive bool) *Table {
	var names []string
	for _, dir := range r.State.DirectoriesUnder(root) {
		if dir != root && (recursive || path.Dir(dir) == root) {
			names = append(names, dir)
		}
		if d := r.State.Directories[dir]; dir == root || recursive {
			for _, name := range slices.AppendSeq(slices.Collect(maps.Keys(d.Files)), maps.Keys(d.Uploads)) {
				names = append(names, path.Join(dir, name))
			}
		}
	}
	t := newFileTable()
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		r.addPath(t, name)
	}
	return t
}

func allFiles(r Reader) *Table { return r.FilesIn("/", true) }
