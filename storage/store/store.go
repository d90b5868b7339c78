// Package store is a slave's folder of slices: it writes them durably, maps
// them for reading and deletes them. It knows nothing of tables or other slaves.
//
// It is exported for SphereQL's own packages and is not a supported API.
package store

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/sphereql/sphere/catalog"
)

const (
	suffix = ".slice"
	// partial is the subfolder of files being written. A crash leaves them there.
	partial = "partial"
)

// Store is safe for concurrent use.
type Store struct {
	dir string
	// filled is set by a write that found no space.
	filled atomic.Bool

	mu     sync.Mutex
	mapped map[catalog.SliceID]*Handle
}

// Open opens or creates a store, dropping whatever a crash left half written.
func Open(dir string) (*Store, error) {
	if err := os.RemoveAll(filepath.Join(dir, partial)); err != nil {
		return nil, err
	}
	if err := MakeDir(dir); err != nil {
		return nil, err
	}
	return &Store{dir: dir, mapped: map[catalog.SliceID]*Handle{}}, os.Mkdir(filepath.Join(dir, partial), 0o700)
}

// Path is where a slice's file is, or would be.
func (s *Store) Path(id catalog.SliceID) string { return filepath.Join(s.dir, id.String()+suffix) }

// List returns the slices that the store has.
func (s *Store) List() ([]catalog.SliceID, error) {
	entries, err := os.ReadDir(s.dir)
	var ids []catalog.SliceID
	for _, entry := range entries {
		name, isSlice := strings.CutSuffix(entry.Name(), suffix)
		if id, ok := catalog.ParseSliceID(name); ok && isSlice {
			ids = append(ids, id)
		}
	}
	return ids, err
}

// Delete removes slices. Those being read stay readable until released.
func (s *Store) Delete(ids []catalog.SliceID) error {
	var failures []error
	for _, id := range ids {
		if err := os.Remove(s.Path(id)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			failures = append(failures, err)
		}
		s.Forget(id)
	}
	return errors.Join(failures...)
}

// Close unmaps the slices that nobody is reading.
func (s *Store) Close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for id, h := range s.mapped {
		delete(s.mapped, id)
		h.Release()
	}
}
