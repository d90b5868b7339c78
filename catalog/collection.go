package catalog

import (
	"strings"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
)

// Role is a table's part in a collection, which is three of them. The values are stored.
type Role string

// The name of a table that serves a collection is the collection's, and then its role.
const (
	// Collection has a row for each file.
	Collection Role = "collection"
	// Contents has the files' bytes, as ContentColumns.
	Contents Role = "$files"
	// History has every version of every row, after HistoryColumns.
	History Role = "$history"
)

// Serves reports whether the table is one that only its collection changes.
func (r Role) Serves() bool { return r == Contents || r == History }

// CollectionOf is a table's name without the ending of such a role.
func CollectionOf(name string) string {
	for _, role := range []Role{Contents, History} {
		if cut := len(name) - len(role); cut > 0 && strings.EqualFold(name[cut:], string(role)) {
			return name[:cut]
		}
	}
	return name
}

// FileID is the name of the column that numbers a collection's files, in all three tables.
const FileID = "file_id"

// FileColumns are the first of a collection's, and are never changed.
func FileColumns() []schema.Column {
	number, text := schema.Of(schema.BigInt), schema.Of(schema.VarChar)
	return []schema.Column{
		{Name: FileID, Type: number, NotNull: true}, {Name: "file_name", Type: text, NotNull: true},
		{Name: "file_size", Type: number, NotNull: true}, {Name: "file_sha256", Type: text, NotNull: true},
	}
}

// HistoryColumns say when a version was made, by whom and how.
func HistoryColumns() []schema.Column {
	text := schema.Of(schema.VarChar)
	return []schema.Column{{Name: "changed_at", Type: schema.Of(schema.DateTime)}, {Name: "changed_by", Type: text}, {Name: "changed_how", Type: text}}
}

// The values of changed_how.
const (
	Imported  = "import"
	Updated   = "update"
	Deleted   = "delete"
	Undeleted = "undelete"
	Purged    = "purge"
)

// Claim is refused if a table of a collection has a file numbered From or more. So of two imports that
// chose the same numbers one fails, and no file can be added to.
type Claim struct {
	Seen Seen
	From int64
}

func (c *Claim) apply(s *State) error {
	t, err := c.Seen.find(s)
	if err == nil && t.LastFile() >= c.From {
		err = fault.New(fault.Conflict, "another import added files to %s first; run this one again", CollectionOf(t.Name))
	}
	return err
}

// LastFile is the highest FileID in a table of a collection, or 0.
func (t *Table) LastFile() int64 { return t.StatsOf(t.Columns[schema.Find(t.Columns, FileID)]).Max.Int }

// Unchanged is refused if a table's rows are no longer those that had a stamp.
type Unchanged struct {
	Seen  Seen
	Stamp uint64
}

func (c *Unchanged) apply(s *State) error {
	t, err := c.Seen.find(s)
	if err == nil && t.Stamp != c.Stamp {
		err = fault.New(fault.Conflict, "another write changed %s first; run the statement again", CollectionOf(t.Name))
	}
	return err
}
