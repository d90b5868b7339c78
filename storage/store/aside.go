package store

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/sphereql/sphere/catalog"
)

// Folders beside the store's, from which nothing is ever deleted.
const (
	// damaged has the files that repairs have replaced.
	damaged = "damaged"
	// Earlier has a folder for each cluster that the slave has belonged to, laid out like its own.
	Earlier = "earlier"
)

// KeepDamaged keeps a slice's file, if it has one, from being lost when it is replaced.
func (s *Store) KeepDamaged(id catalog.SliceID) error {
	if s.Stamp(id) == (Stamp{}) {
		return nil
	}
	dir := filepath.Join(filepath.Dir(s.dir), damaged)
	if err := MakeDir(dir); err != nil {
		return err
	}
	return os.Link(s.Path(id), filepath.Join(dir, fmt.Sprintf("%s.%d", id, time.Now().UnixMicro())))
}

// reclaim takes back a slice of an earlier cluster. Being asked for it shows that the catalog knows it.
func (s *Store) reclaim(id catalog.SliceID) error {
	earlier := filepath.Join(filepath.Dir(s.dir), Earlier)
	clusters, _ := os.ReadDir(earlier) // most slaves have none
	for _, cluster := range clusters {
		err := os.Rename(filepath.Join(earlier, cluster.Name(), filepath.Base(s.dir), filepath.Base(s.Path(id))), s.Path(id))
		if !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}
