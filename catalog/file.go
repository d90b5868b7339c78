package catalog

import (
	"cmp"
	"maps"
	"path"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
)

// Limits on paths, in bytes.
const (
	MostNameBytes = 255
	mostPathBytes = 4096
)

// CollectionsPath is where a mount shows collections, so no directory can be.
const CollectionsPath = "/.collections"

// Directory is the files directly under a path. It is in State.Directories with all its ancestors.
type Directory struct {
	// Uploads are the starts of files, kept so that their sending can go on.
	Files, Uploads map[string]*File
	Policy         *Policy `codec:",omitempty"`
	Made           int64
}

// File is bytes that are kept in slices, all on the same slaves.
type File struct {
	// ID is random, and new for each upload.
	ID       uint64
	Size     int64
	SHA256   string
	Modified int64
	Owner    string
	// Slices have ContentColumns.
	Slices []*Slice
}

// The IDs of ContentColumns.
const (
	ContentFile = iota + 1
	ContentPosition
	ContentPiece
)

// ContentColumns are those of slices that hold files: a piece in each row, and where in which file it starts.
func ContentColumns() []schema.Column {
	number := schema.Of(schema.BigInt)
	return []schema.Column{
		{ID: ContentFile, Name: FileID, Type: number, NotNull: true}, {ID: ContentPosition, Name: "position", Type: number, NotNull: true},
		{ID: ContentPiece, Name: "piece", Type: schema.Of(schema.VarBinary), NotNull: true},
	}
}

// CleanPath gives a path its one spelling, from the root.
func CleanPath(name string) (string, error) {
	clean := path.Clean("/" + name)
	long := slices.ContainsFunc(strings.Split(clean, "/"), func(part string) bool { return len(part) > MostNameBytes })
	switch {
	case long || len(clean) > mostPathBytes || !utf8.ValidString(clean) || strings.ContainsFunc(clean, unicode.IsControl):
		return "", fault.New(fault.BadValue, "%.300q cannot be a path: it is UTF-8 with no control characters, of at most %d bytes and %d a name", name, mostPathBytes, MostNameBytes)
	case Under(clean, CollectionsPath):
		return "", fault.New(fault.BadValue, "%s is kept for collections; see sphere collection", CollectionsPath)
	}
	return clean, nil
}

// Under reports whether a clean path is a directory or anything in it.
func Under(name, dir string) bool { return dir == "/" || strings.HasPrefix(name+"/", dir+"/") }

// NoSuchFile is the error for a path at which there is nothing.
func NoSuchFile(name string) error {
	return fault.New(fault.NoSuchFile, "there is no file or directory %s", name)
}

// Directory finds one.
func (s *State) Directory(name string) (*Directory, error) {
	switch d := s.Directories[name]; {
	case d != nil:
		return d, nil
	case name == "/":
		return &Directory{}, nil
	case s.File(name) != nil:
		return nil, fault.New(fault.FileExists, "%s is a file, and not a directory", name)
	}
	return nil, NoSuchFile(name)
}

// IsDirectory reports whether there is one at a path.
func (s *State) IsDirectory(name string) bool { return name == "/" || s.Directories[name] != nil }

// File returns nil if there is none.
func (s *State) File(name string) *File {
	return cmp.Or(s.Directories[path.Dir(name)], &Directory{}).Files[path.Base(name)]
}

// Upload returns the unfinished file at a path, or nil.
func (s *State) Upload(name string) *File {
	return cmp.Or(s.Directories[path.Dir(name)], &Directory{}).Uploads[path.Base(name)]
}

// DirectoriesUnder lists a directory and all that are in it, in order.
func (s *State) DirectoriesUnder(dir string) []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(s.Directories)), func(name string) bool { return !Under(name, dir) })
}

func (d *Directory) slices() (all []*Slice) {
	for _, files := range []map[string]*File{d.Files, d.Uploads} {
		for _, name := range slices.Sorted(maps.Keys(files)) {
			all = append(all, files[name].Slices...)
		}
	}
	return all
}
