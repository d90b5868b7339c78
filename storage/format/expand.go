package format

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
)

// Expand turns file names, folders and globs into sorted absolute file paths,
// each once. A folder stands for all the files under it. Folders and globs
// leave out names that start with "." or "_", such as Spark's _SUCCESS.
func Expand(patterns []string) ([]string, error) {
	var paths []string
	for _, pattern := range patterns {
		matches, err := glob(pattern)
		if err != nil {
			return nil, err
		}
		before := len(paths)
		for _, match := range matches {
			if match, err = filepath.Abs(match); err != nil {
				return nil, err
			}
			if paths, err = appendFiles(paths, match); err != nil {
				return nil, err
			}
		}
		if len(paths) == before {
			return nil, fault.New(fault.General, "no file matches %q%s", pattern, suggestFile(pattern))
		}
	}
	slices.Sort(paths)
	return slices.Compact(paths), nil
}

func glob(pattern string) ([]string, error) {
	if _, err := os.Stat(pattern); err == nil {
		return []string{pattern}, nil
	} else if errors.Is(err, fs.ErrPermission) {
		return nil, err
	}
	if before, after, found := cutAnyDepth(pattern); found {
		return globBelow(before, after)
	}
	matches, err := filepath.Glob(pattern)
	if err != nil {
		return nil, fault.New(fault.General, "%q is neither a file nor a valid pattern", pattern)
	}
	return slices.DeleteFunc(matches, func(match string) bool { return hidden(match) && !hidden(pattern) }), nil
}

// cutAnyDepth cuts a pattern at a **, which stands for any number of folders.
func cutAnyDepth(pattern string) (before, after string, found bool) {
	names := strings.Split(filepath.ToSlash(pattern), "/")
	at := slices.Index(names, "**")
	if at < 0 {
		return "", "", false
	}
	return strings.Join(append(names[:at:at], "."), "/"), strings.Join(names[at+1:], "/"), true
}

// globBelow matches after in every folder at or under those that match before. It
// follows no links to folders, which could go round.
func globBelow(before, after string) (matches []string, err error) {
	roots, err := glob(filepath.Clean(before))
	if after == "" {
		return roots, err
	}
	quote := strings.NewReplacer("*", "[*]", "?", "[?]", "[", "[[]")
	for i := 0; i < len(roots) && err == nil; i++ {
		root := roots[i] + string(filepath.Separator)
		if info, err := os.Stat(root); err != nil || !info.IsDir() {
			continue
		}
		err = filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
			if err != nil || !entry.IsDir() {
				return err
			} else if path != root && hidden(path) {
				return filepath.SkipDir
			}
			found, err := glob(filepath.Join(quote.Replace(path), after))
			matches = append(matches, found...)
			return err
		})
	}
	return matches, err
}

// hidden is true of the lock file that Excel keeps beside an open workbook too.
func hidden(path string) bool {
	name := filepath.Base(path)
	return strings.IndexAny(name, "._") == 0 || strings.HasPrefix(name, "~$")
}

func appendFiles(paths []string, root string) ([]string, error) {
	if info, err := os.Stat(root); err != nil || !info.IsDir() {
		return append(paths, root), err
	}
	root += string(filepath.Separator) // so that a link to a folder is followed
	err := filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil || path == root:
			return err
		case hidden(path) && entry.IsDir():
			return filepath.SkipDir
		case !hidden(path) && !entry.IsDir():
			paths = append(paths, path)
		}
		return nil
	})
	return paths, err
}

func suggestFile(path string) string {
	entries, _ := os.ReadDir(filepath.Dir(path)) // an unreadable folder has nothing to suggest
	names := make([]string, len(entries))
	for i, entry := range entries {
		names[i] = entry.Name()
	}
	return schema.Suggest(filepath.Base(path), names)
}
