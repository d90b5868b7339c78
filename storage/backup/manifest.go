// Package backup reads and writes the folder that holds a copy of a database: a manifest,
// and slices of each table's rows and each program's bytes. It knows nothing of where they come from.
//
// It is exported for SphereQL's own packages and is not a supported API.
package backup

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/store"
	"github.com/sphereql/sphere/wire/fault"
)

// FormatVersion is written in every manifest.
const FormatVersion = 1

const manifestFile = "manifest.json"

// Manifest describes a backup. The names of its fields, and of theirs, are stored.
type Manifest struct {
	Database  string
	Tables    []*Table
	Users     []*catalog.User
	Functions []*catalog.Function
	// Programs has the files of each, by its hash.
	Programs map[string][]File
}

// Table is a table or a view.
type Table struct {
	Name    string
	Columns []schema.Column
	View    *catalog.View `json:",omitempty"`
	Rows    int64
	Files   []File
}

// envelope is the manifest's file.
type envelope struct {
	Format   int
	SHA256   string
	Manifest json.RawMessage
}

func digest(data []byte) string { return fmt.Sprintf("%x", sha256.Sum256(data)) }

// Create makes a folder for a backup, or takes an empty one.
func Create(dir string) error {
	if entries, _ := os.ReadDir(dir); len(entries) > 0 {
		return fault.New(fault.General, "%s is not empty; give each backup a folder of its own", dir)
	}
	return store.MakeDir(dir)
}

// Write finishes a backup. Until then the folder is not one.
func (m *Manifest) Write(dir string) error {
	body, err := json.Marshal(m)
	if err != nil {
		return err
	}
	text, err := json.Marshal(envelope{FormatVersion, digest(body), body})
	if err != nil {
		return err
	}
	return store.WriteFile(filepath.Join(dir, manifestFile), append(text, '\n'))
}

// Open reads a folder's manifest.
func Open(dir string) (*Manifest, error) {
	path := filepath.Join(dir, manifestFile)
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fault.New(fault.General, "%s has no %s: it is not a backup, or one that was not finished", dir, manifestFile)
	} else if err != nil {
		return nil, err
	}
	e, m := envelope{}, &Manifest{}
	switch err = json.Unmarshal(text, &e); {
	case err == nil && e.Format > FormatVersion:
		return nil, fault.New(fault.Unsupported, "%s was made by a later version of SphereQL; upgrade this one", dir)
	case err != nil || digest(e.Manifest) != e.SHA256:
		return nil, fault.New(fault.Corrupt, "%s is damaged: it fails its checksum", path)
	}
	return m, json.Unmarshal(e.Manifest, m)
}

// Rename makes it the manifest of a database of another name, which its views and grants follow.
func (m *Manifest) Rename(database string) {
	old := schema.Fold(m.Database)
	for _, table := range m.Tables {
		if table.View != nil && schema.Fold(table.View.Database) == old {
			table.View.Database = database
		}
	}
	for _, user := range m.Users {
		for i, grant := range user.Grants {
			if grant.Database == old {
				user.Grants[i].Database = schema.Fold(database)
			}
		}
	}
	m.Database = database
}
