package catalog

import (
	"cmp"
	"maps"
	"path"
	"slices"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
)

// uploadLife is how long an unfinished file waits for more.
const uploadLife = 7 * schema.Day

// MakeDirectory makes one, and any that it is in, unless it exists.
type MakeDirectory struct{ Path string }

func (c *MakeDirectory) apply(s *State) error {
	for name := c.Path; s.Directories[name] == nil; name = path.Dir(name) {
		if s.File(name) != nil {
			return fault.New(fault.FileExists, "%s is a file, and not a directory", name)
		}
		s.Directories = with(s.Directories, name, &Directory{Made: s.Time})
	}
	return nil
}

// setFile puts a file or an upload at a path whose directory exists, or with nil, takes it away. It returns what was there.
func (s *State) setFile(name string, upload bool, f *File) (old *File) {
	d := *s.Directories[path.Dir(name)]
	files := &d.Files
	if upload {
		files = &d.Uploads
	}
	if old = (*files)[path.Base(name)]; f != nil {
		*files = with(*files, path.Base(name), f)
	} else {
		*files = without(*files, path.Base(name))
	}
	s.Directories = with(s.Directories, path.Dir(name), &d)
	return old
}

func (s *State) retireFile(f *File) {
	if f != nil {
		s.retire(f.Slices)
	}
}

// PutFile adds a part to the upload at a path.
type PutFile struct {
	Path string
	// After is the SHA-256 of the parts before this one, and is empty for the first.
	After string
	// File describes all so far, but has only this part's slices.
	File File
	// Done makes the upload a file, in place of any other.
	Done bool
}

func (c *PutFile) apply(s *State) (err error) {
	if s.IsDirectory(c.Path) {
		return fault.New(fault.FileExists, "%s is a directory", c.Path)
	} else if err := (&MakeDirectory{path.Dir(c.Path)}).apply(s); err != nil {
		return err
	}
	f := c.File
	if f.Slices, err = s.admit(f.Slices, &Undo{}); err != nil {
		return err
	}
	switch before := s.setFile(c.Path, true, nil); {
	case c.After == "":
		s.retireFile(before)
	case before == nil || before.ID != f.ID || before.SHA256 != c.After:
		return fault.New(fault.General, "another upload to %s has taken the place of this one", c.Path)
	default:
		f.Slices = slices.Concat(before.Slices, f.Slices)
	}
	f.Modified = s.Time
	s.retireFile(s.setFile(c.Path, !c.Done, &f))
	return nil
}

func (s *State) expireUploads() {
	for _, dir := range s.DirectoriesUnder("/") {
		uploads := s.Directories[dir].Uploads
		for _, name := range slices.Sorted(maps.Keys(uploads)) {
			if uploads[name].Modified <= s.Time-uploadLife {
				s.retireFile(s.setFile(path.Join(dir, name), true, nil))
			}
		}
	}
}

// RemovePath removes a file, an upload, or a directory, which must be empty unless it is Recursive.
type RemovePath struct {
	Path      string
	Recursive bool
}

func (c *RemovePath) apply(s *State) error {
	if s.File(c.Path) != nil || s.Upload(c.Path) != nil {
		s.retireFile(s.setFile(c.Path, false, nil))
		s.retireFile(s.setFile(c.Path, true, nil))
		return nil
	}
	d, err := s.Directory(c.Path)
	within := s.DirectoriesUnder(c.Path)
	switch {
	case err != nil:
		return err
	case c.Path == "/":
		return fault.New(fault.BadValue, "the root directory cannot be removed")
	case !c.Recursive && len(within)+len(d.Files) > 1:
		return fault.New(fault.FileExists, "directory %s is not empty; use sphere fs rm -r", c.Path)
	}
	s.Directories = maps.Clone(s.Directories)
	for _, name := range within {
		s.retire(s.Directories[name].slices())
		delete(s.Directories, name)
	}
	return nil
}

// MovePath gives a file or a directory a path at which there is nothing.
type MovePath struct{ From, To string }

func (c *MovePath) apply(s *State) error {
	switch {
	case s.File(c.From) == nil && !s.IsDirectory(c.From):
		return NoSuchFile(c.From)
	case s.File(c.To) != nil || s.IsDirectory(c.To):
		return fault.New(fault.FileExists, "%s already exists; remove it first", c.To)
	case Under(c.To, c.From):
		return fault.New(fault.BadValue, "%s cannot be moved into itself", c.From)
	}
	if err := (&MakeDirectory{path.Dir(c.To)}).apply(s); err != nil {
		return err
	} else if s.File(c.From) != nil {
		s.setFile(c.To, false, s.setFile(c.From, false, nil))
		return nil
	}
	within := s.DirectoriesUnder(c.From)
	s.Directories = maps.Clone(s.Directories)
	for _, name := range within {
		s.Directories[c.To+name[len(c.From):]] = s.Directories[name]
		delete(s.Directories, name)
	}
	return nil
}

// recoverFiles takes over a lost catalog's directories.
func (s *State) recoverFiles(lost *State) error {
	s.Directories, _ = merged(s.Directories, nil)
	for _, name := range lost.DirectoriesUnder("/") {
		d, clash := *lost.Directories[name], ""
		if ours := s.Directories[name]; ours != nil {
			d.Policy = cmp.Or(ours.Policy, d.Policy)
			d.Uploads, _ = merged(ours.Uploads, d.Uploads)
			d.Files, clash = merged(ours.Files, d.Files)
		}
		for _, file := range slices.Sorted(maps.Keys(d.Files)) {
			if s.IsDirectory(path.Join(name, file)) {
				clash = file
			}
		}
		if clash != "" || s.File(name) != nil {
			return fault.New(fault.FileExists, "the lost catalog also has %s; move the new one, and recover again", path.Join(name, clash))
		}
		s.Directories[name] = &d
	}
	return nil
}
