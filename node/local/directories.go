package local

import (
	"fmt"
	"maps"
	"path"
	"path/filepath"
	"slices"

	"github.com/sphereql/sphere/node/files"
	"github.com/sphereql/sphere/storage/backup"
	"github.com/sphereql/sphere/wire/fault"
)

// saveFiles copies the files that a manifest lists, and notes their names in the folder.
func saveFiles(from *files.FS, manifest *backup.Manifest, folder string) error {
	count := 0
	for _, dir := range manifest.Directories {
		for _, name := range slices.Sorted(maps.Keys(dir.Files)) {
			count++
			saved := backup.File{Name: fmt.Sprintf("file-%06d", count), SHA256: dir.Files[name].SHA256}
			if _, err := from.Get(path.Join(dir.Path, name), filepath.Join(folder, saved.Name), files.Transfer{Durable: true}); err != nil {
				return err
			}
			dir.Files[name] = saved
		}
	}
	return nil
}

func restoreFiles(to *files.FS, manifest *backup.Manifest, folder string) error {
	for _, dir := range manifest.Directories {
		for name, saved := range dir.Files {
			local := filepath.Join(folder, filepath.Base(saved.Name))
			if moved, err := to.Put(local, path.Join(dir.Path, name), files.Transfer{}); err != nil {
				return err
			} else if moved.SHA256 != saved.SHA256 {
				return fault.New(fault.Corrupt, "%s is damaged: it fails its checksum", local)
			}
		}
	}
	return nil
}
