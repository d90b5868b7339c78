package catalog

import (
	"maps"
	"slices"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
)

// CreateDatabase adds an empty database.
type CreateDatabase struct {
	Name        string
	IfNotExists bool
}

func (c *CreateDatabase) apply(s *State) error {
	key := schema.Fold(c.Name)
	switch exists := s.Databases[key] != nil || IsVirtual(key); {
	case !exists:
		s.Databases = with(s.Databases, key, &Database{Name: c.Name})
	case !c.IfNotExists:
		return fault.New(fault.DatabaseExists, "database %q already exists", c.Name)
	}
	return nil
}

// DropDatabase removes a database and its tables.
type DropDatabase struct {
	Name     string
	IfExists bool
}

func (c *DropDatabase) apply(s *State) error {
	key := schema.Fold(c.Name)
	if key == MainDatabase || IsVirtual(key) {
		return fault.New(fault.DatabaseDenied, "database %q always exists and cannot be dropped", key)
	}
	db, err := s.Database(c.Name)
	if err != nil {
		return unless(c.IfExists, err)
	}
	for _, name := range slices.Sorted(maps.Keys(db.Tables)) {
		s.retire(db.Tables[name].Kept())
	}
	s.Databases = without(s.Databases, key)
	s.trimLogs()
	return nil
}

// CreateTable adds a table with no rows.
type CreateTable struct {
	Database string
	Table    *Table
}

func (c *CreateTable) apply(s *State) error {
	t := *c.Table
	t.Since = s.Time
	return s.addTable(c.Database, t)
}

func (s *State) addTable(database string, t Table) error {
	db, err := s.Database(database)
	if err != nil {
		return err
	}
	if db.Tables[schema.Fold(t.Name)] != nil {
		return fault.New(fault.TableExists, "table %q already exists", t.Name)
	}
	s.putTable(db, t)
	return nil
}

// DropTable removes a table.
type DropTable struct {
	Database, Name string
	IfExists       bool
}

func (c *DropTable) apply(s *State) error {
	t, err := s.Table(c.Database, c.Name)
	if err != nil {
		return unless(c.IfExists, err)
	}
	s.retire(t.Kept())
	if s.removeTable(c.Database, c.Name); t.IsMaterialised() {
		s.trimLogs()
	}
	return nil
}

// RenameTable gives a table or a view another name, in any database.
type RenameTable struct{ Database, Name, ToDatabase, ToName string }

func (c *RenameTable) apply(s *State) error {
	t, err := s.Table(c.Database, c.Name)
	if err != nil {
		return err
	}
	s.removeTable(c.Database, c.Name)
	renamed := *t
	renamed.Name = c.ToName
	return s.addTable(c.ToDatabase, renamed)
}

func (s *State) removeTable(database, name string) {
	db := s.Databases[schema.Fold(database)]
	s.Databases = with(s.Databases, schema.Fold(db.Name), &Database{db.Name, without(db.Tables, schema.Fold(name)), db.Policy})
}

func (s *State) putTable(db *Database, t Table) {
	t.Version = s.Index
	s.replaceTable(db.Name, &t)
}

// replaceTable is putTable with no new version.
func (s *State) replaceTable(database string, t *Table) {
	db := s.Databases[schema.Fold(database)]
	s.Databases = with(s.Databases, schema.Fold(database), &Database{db.Name, with(db.Tables, schema.Fold(t.Name), t), db.Policy})
}

// editTables gives f a copy of each table in order, and keeps those that it says it has changed.
func (s *State) editTables(f func(*Table) bool) {
	for _, key := range slices.Sorted(maps.Keys(s.Databases)) {
		for _, name := range slices.Sorted(maps.Keys(s.Databases[key].Tables)) {
			if t := *s.Databases[key].Tables[name]; f(&t) {
				s.replaceTable(key, &t)
			}
		}
	}
}

func (s *State) retire(gone []*Slice) {
	if len(gone) == 0 {
		return
	}
	retired := Retired{Index: s.Index}
	for _, slice := range gone {
		retired.Slices = append(retired.Slices, slice.ID)
	}
	s.Retired = append(slices.Clip(s.Retired), retired)
}

func unless(excused bool, err error) error {
	if excused {
		return nil
	}
	return err
}
