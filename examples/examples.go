// Package examples carries this folder in the sphere binary, for those who have no checkout.
//
// It is exported for SphereQL's own packages and is not a supported API.
package examples

import (
	"bytes"
	"embed"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
)

//go:embed README.md *.csv collection files fresh geo index sessions spacetime
var all embed.FS

// Write puts the examples in a folder. It passes over those that are there, and replaces no other file.
func Write(dir string) error {
	return fs.WalkDir(all, ".", func(name string, entry fs.DirEntry, err error) error {
		local := filepath.Join(dir, name)
		if err != nil {
			return err
		} else if entry.IsDir() {
			return os.MkdirAll(local, 0o777)
		}
		content, err := all.ReadFile(name)
		if err != nil {
			return err
		} else if old, err := os.ReadFile(local); err == nil && bytes.Equal(old, content) {
			return nil
		} else if err == nil {
			return fmt.Errorf("%s exists and is not the example; remove it, or name another folder", local)
		} else if path.Ext(name) == ".sh" {
			return os.WriteFile(local, content, 0o777)
		}
		return os.WriteFile(local, content, 0o666)
	})
}
