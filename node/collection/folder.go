// Package collection moves files and their metadata between the user's folders and a collection.
// It is a client, and knows nothing of how a collection is stored.
//
// It is exported for SphereQL's own packages and is not a supported API.
package collection

import (
	"cmp"
	"context"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/schema"
)

const metaEnding = ".meta"

// object is a file to import.
type object struct {
	// name is its path in the folder, with slashes.
	name string
	size int64
	// origin is where its attributes are written, for messages.
	origin     string
	attributes []attribute
	// sha256 is what an export says that it has, or "".
	sha256 string
}

// folder is what was found in one.
type folder struct {
	dir     string
	objects []*object
	// problems stop an import, and notes do not.
	problems, notes []string
}

func (f *folder) problem(format string, args ...any) {
	f.problems = append(f.problems, fmt.Sprintf(format, args...))
}

// note tells of some files, if there are any.
func (f *folder) note(names []string, what string) {
	if len(names) > 3 {
		names = append(names[:3:3], fmt.Sprintf("and %d more", len(names)-3))
	}
	if len(names) > 0 {
		f.notes = append(f.notes, what+": "+strings.Join(names, ", "))
	}
}

func (f *folder) local(name string) string { return filepath.Join(f.dir, filepath.FromSlash(name)) }

// scan reads a folder's metadata. dir may be the manifest itself.
func scan(ctx context.Context, dir, manifest string) (*folder, error) {
	if info, err := os.Stat(dir); err != nil {
		return nil, err
	} else if !info.IsDir() && manifest == "" {
		dir, manifest = filepath.Dir(dir), dir
	}
	f := &folder{dir: dir}
	sizes, err := f.walk(ctx)
	if err != nil {
		return nil, err
	}
	for _, name := range []string{"manifest.csv", "manifest.tsv", "metadata.csv"} {
		_, found := sizes[name]
		if _, described := sizes[name+metaEnding]; manifest == "" && found && !described {
			manifest = f.local(name)
		}
	}
	if manifest != "" {
		return f, f.readManifest(ctx, manifest, sizes)
	}
	return f, f.readSideFiles(ctx, sizes)
}

// walk finds the size of every file, following links to files.
func (f *folder) walk(ctx context.Context) (map[string]int64, error) {
	sizes := map[string]int64{}
	var odd []string
	root := filepath.Clean(f.dir) + string(filepath.Separator)
	err := filepath.WalkDir(root, func(local string, entry fs.DirEntry, err error) error {
		if err = cmp.Or(err, ctx.Err()); err != nil || entry.IsDir() {
			return err
		}
		name, err := filepath.Rel(root, local)
		if info, failed := os.Stat(local); failed != nil {
			f.problem("missing file: %v", failed)
		} else if !info.Mode().IsRegular() {
			odd = append(odd, name)
		} else if sizes[filepath.ToSlash(name)] = info.Size(); !utf8.ValidString(name) {
			f.problem("the name %q is not UTF-8; rename the file", name)
		}
		return err
	})
	f.note(odd, "left out, as pipes, devices or links to folders")
	return sizes, err
}

func hidden(name string) bool { return strings.Contains("/"+name, "/.") }

// readSideFiles takes each file's attributes from NAME.EXT.meta, or else from NAME.meta.
func (f *folder) readSideFiles(ctx context.Context, sizes map[string]int64) error {
	names, used := slices.Sorted(maps.Keys(sizes)), map[string]bool{}
	has := func(name string) bool { _, found := sizes[name]; return found }
	var bare, skipped []string
	for _, name := range names {
		o := &object{name: name, size: sizes[name], origin: name + metaEnding}
		if !has(o.origin) {
			if o.origin = strings.TrimSuffix(name, path.Ext(name)) + metaEnding; strings.HasSuffix(name, metaEnding) {
				continue
			}
		}
		if has(o.origin) && (!hidden(name) || o.origin == name+metaEnding) {
			used[o.origin], used[name] = true, true
		} else if o.origin = ""; hidden(name) {
			skipped = append(skipped, name)
			continue
		} else {
			bare = append(bare, name)
		}
		f.objects = append(f.objects, o)
	}
	for _, name := range names {
		if strings.HasSuffix(name, metaEnding) && !used[name] && !hidden(name) {
			f.problem("missing file: %s describes %s, which is not there", name, strings.TrimSuffix(name, metaEnding))
		}
	}
	f.note(bare, "no metadata")
	f.note(skipped, "left out, as hidden")
	for _, o := range f.objects {
		if o.origin == "" {
			continue
		}
		if err := cmp.Or(f.readSideFile(o, sizes[o.origin]), ctx.Err()); ctx.Err() != nil {
			return ctx.Err()
		} else if err != nil {
			f.problem("%s: %v", o.origin, err)
		}
	}
	return nil
}

// mostMetaBytes keeps some other kind of file from being read as metadata.
const mostMetaBytes = 16 << 20

func (f *folder) readSideFile(o *object, size int64) error {
	if size > mostMetaBytes {
		return fmt.Errorf("it has more than %d MiB, which is too much for metadata", mostMetaBytes>>20)
	}
	text, err := os.ReadFile(f.local(o.origin))
	if err != nil {
		return err
	}
	attributes, err := parseMeta(text)
	if err != nil {
		return err
	}
	return o.take(attributes)
}

// take keeps attributes off the names that every collection has. What an export wrote under those is not metadata.
func (o *object) take(attributes []attribute) error {
	if at := slices.IndexFunc(attributes, func(a attribute) bool { return a.name == "file_sha256" }); at >= 0 {
		o.sha256 = strings.ToLower(attributes[at].text)
	}
	for i, a := range attributes {
		own := schema.Find(catalog.FileColumns(), a.name) >= 0
		if slices.ContainsFunc(attributes[:i], func(b attribute) bool { return strings.EqualFold(a.name, b.name) }) {
			return fmt.Errorf("the attribute %q is given twice", a.name)
		} else if own && o.sha256 != "" {
			continue
		} else if own || schema.Find(catalog.HistoryColumns(), a.name) >= 0 {
			a.name = "meta_" + a.name
		}
		o.attributes = append(o.attributes, a)
	}
	return nil
}
