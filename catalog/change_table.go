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
	switch exists := s.Databases[key] != nil || key == SystemDatabase; {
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
	if key == MainDatabase || key == SystemDatabase {
		return fault.New(fault.AccessDenied, "database %q always exists and cannot be dropped", key)
	}
	db, err := s.Database(c.Name)
	if err != nil {
		return unless(c.IfExists, err)
	}
	for _, name := range slices.Sorted(maps.Keys(db.Tables)) {
		s.retire(db.Tables[name].Slices)
	}
	s.Databases = without(s.Databases, key)
	return nil
}

// CreateTable adds a table with no rows.
type CreateTable struct {
	Database string
	Table    *Table
}

func (c *CreateTable) apply(s *State) error {
	db, err := s.Database(c.Database)
	if err != nil {
		return err
	}
	if db.Tables[schema.Fold(c.Table.Name)] != nil {
		return fault.New(fault.TableExists, "table %q already exists", c.Table.Name)
	}
	s.putTable(db, *c.Table)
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
	s.retire(t.Slices)
	db := s.Databases[schema.Fold(c.Database)]
	s.Databases = with(s.Databases, schema.Fold(db.Name), &Database{Name: db.Name, Tables: without(db.Tables, schema.Fold(c.Name))})
	return nil
}

// Append adds slices at the end of a table.
type Append struct {
	Database, Name string
	// Table is the ID of the table that the slices were written for.
	Table   uint64
	Written Written
}

func (c *Append) apply(s *State) error {
	old, err := s.Table(c.Database, c.Name)
	if err != nil || old.ID != c.Table {
		return fault.New(fault.Conflict, "table %q was dropped while rows were being written to it", c.Name)
	}
	t := *old
	t.Slices = slices.Clip(t.Slices)
	for _, written := range c.Written.Slices {
		if written.ID.Basis < s.Floor {
			return fault.New(fault.Conflict, "the write to %q lost touch with the cluster and was given up; run it again", c.Name)
		}
		slice := *written
		slice.Version = s.Index
		t.Slices = append(t.Slices, &slice)
	}
	t.Distinct = mergeSketches(t.Distinct, c.Written.Distinct)
	s.putTable(s.Databases[schema.Fold(c.Database)], t)
	return nil
}

func (s *State) putTable(db *Database, t Table) {
	t.Version = s.Index
	s.Databases = with(s.Databases, schema.Fold(db.Name), &Database{Name: db.Name, Tables: with(db.Tables, schema.Fold(t.Name), &t)})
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
