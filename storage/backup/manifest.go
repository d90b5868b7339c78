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
	"path"
	"path/filepath"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/store"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/rpc"
)

// FormatVersion is written in every manifest.
const FormatVersion = 1

const manifestFile = "manifest.json"

// Manifest describes a backup. The names of its fields, and of theirs, are stored.
type Manifest struct {
	Database string
	Policy   *catalog.Policy `json:",omitempty"`
	Tables   []*Table
	// Directories are there in place of a database in a backup of files. The first has the others.
	Directories []*Directory `json:",omitempty"`
	Users       []*catalog.User
	Functions   []*catalog.Function
	// Programs has the files of each, by its hash.
	Programs map[string][]File
}

// Table is a table or a view.
type Table struct {
	Name    string
	Columns []schema.Column
	View    *catalog.View `json:",omitempty"`
	// ID is what policies know it by. The scheme and the grid know columns by their positions, from 1.
	ID     uint64          `json:",omitempty"`
	Role   catalog.Role    `json:",omitempty"`
	Scheme *catalog.Scheme `json:",omitempty"`
	Policy *catalog.Policy `json:",omitempty"`
	// Grid is in MessagePack, which unlike JSON holds any value.
	Grid  []byte `json:",omitempty"`
	Rows  int64
	Files []File
}

// Directory is one of the namespace. Each of its files is kept as it is, under a number.
type Directory struct {
	Path   string
	Policy *catalog.Policy `json:",omitempty"`
	Files  map[string]File
}

// TableOf describes a table, without its files.
func TableOf(t *catalog.Table) (_ *Table, err error) {
	saved := &Table{Name: t.Name, Columns: catalog.NewTable("", t.Columns).Columns, View: t.View, ID: t.ID, Role: t.Role, Policy: t.Policy}
	if t.View == nil {
		saved.Rows = t.Rows()
	} else if t.IsMaterialised() {
		saved.View = new(*t.View)
		saved.View.Stored = &catalog.Stored{}
	}
	if t.Scheme != nil {
		saved.Scheme = new(*t.Scheme)
		saved.Scheme.Columns = nil
		for _, id := range t.Scheme.Columns {
			saved.Scheme.Columns = append(saved.Scheme.Columns, t.Column(id)+1)
		}
	}
	if t.Grid != nil {
		grid := catalog.Grid{ID: t.Grid.ID}
		for _, axis := range t.Grid.Axes {
			grid.Axes = append(grid.Axes, catalog.Axis{Column: t.Column(axis.Column) + 1, Ticks: axis.Ticks})
		}
		saved.Grid, err = rpc.Marshal(&grid)
	}
	return saved, err
}

// Fill gives a new table all but its columns, rows and policy.
func (t *Table) Fill(table *catalog.Table) error {
	if table.View, table.Role, table.Scheme = t.View, t.Role, t.Scheme; t.Grid == nil {
		return nil
	}
	table.Grid = &catalog.Grid{}
	return rpc.Unmarshal(t.Grid, table.Grid)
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
	name := filepath.Join(dir, manifestFile)
	text, err := os.ReadFile(name)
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
		return nil, fault.New(fault.Corrupt, "%s is damaged: it fails its checksum", name)
	}
	return m, json.Unmarshal(e.Manifest, m)
}

// Move makes it the manifest of a directory at another path, which its grants follow.
func (m *Manifest) Move(to string) {
	from := m.Directories[0].Path
	moved := func(name string) string {
		if !catalog.Under(name, from) {
			return name
		}
		return path.Join(to, name[len(from):])
	}
	for _, dir := range m.Directories {
		dir.Path = moved(dir.Path)
	}
	for _, user := range m.Users {
		grants := map[string]catalog.Privileges{}
		for dir, privileges := range user.Directories {
			grants[moved(dir)] |= privileges
		}
		user.Directories = grants
	}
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
