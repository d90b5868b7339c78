package client

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"
)

// replacement is a file that appears under its name only once it is whole. A pipe, a
// device or a link is written through, not replaced.
type replacement struct {
	*os.File
	path string
}

func createReplacement(path string) (*replacement, error) {
	partial := filepath.Join(filepath.Dir(path), "."+filepath.Base(path)+"."+rand.Text())
	if info, err := os.Lstat(path); err == nil && !info.Mode().IsRegular() {
		partial = path
	}
	file, err := os.OpenFile(partial, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o666)
	if err != nil {
		return nil, fmt.Errorf("cannot write %s: %w", path, errors.Unwrap(err))
	}
	return &replacement{file, path}, nil
}

// finish gives the file its name, unless writing it has failed. It returns the first error.
func (r *replacement) finish(failed error) error {
	switch failed = cmp.Or(failed, r.Close()); {
	case r.Name() == r.path:
		return failed
	case failed != nil:
		return errors.Join(failed, os.Remove(r.Name()))
	}
	return os.Rename(r.Name(), r.path)
}
