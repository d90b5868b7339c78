package catalog

import (
	"slices"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// SchemeKind says how a table's rows are partitioned. The values are stored.
type SchemeKind string

// The kinds of scheme.
const (
	ByHash    SchemeKind = "hash"
	ByGeohash SchemeKind = "geohash"
	ByValue   SchemeKind = "value"
	// ByFile is no table's. It keeps a file's slices on the same slaves.
	ByFile SchemeKind = "file"
)

// Scheme is a PARTITION BY.
type Scheme struct {
	// ID is random, and is in the Part of each slice that was written under the scheme.
	ID   uint64
	Kind SchemeKind
	// Columns are the IDs of those that it reads. For a geohash they are the latitude and the longitude.
	Columns []int
	// Count is a hash's partitions, or a geohash's characters.
	Count int
	// Expression is the SQL of the value.
	Expression string
}

// Part says which of a table's rows a slice has, and so where it belongs. It outlives its scheme.
type Part struct {
	Kind   SchemeKind
	Scheme uint64
	// Share chooses a slave for a hash, and else a group, in which Member chooses one. A geohash's
	// cells were dealt among so many Shares and Members.
	Share, Member   uint64
	Shares, Members uint64
	// Low and High bound the rows' geohashes. Both are the value, of a scheme by value.
	Low, High vector.Scalar
}

// PartOf returns a slice's Part if the table's present scheme made it, or else nil.
func (t *Table) PartOf(slice *Slice) *Part {
	if t.Scheme == nil || slice.Part == nil || slice.Part.Scheme != t.Scheme.ID {
		return nil
	}
	return slice.Part
}

// Column finds one by its ID, or returns -1.
func (t *Table) Column(id int) int {
	return slices.IndexFunc(t.Columns, func(c schema.Column) bool { return c.ID == id })
}

// checkLayout refuses to lose a column that the scheme or the grid reads, or the name that an expression has for it.
func (t *Table) checkLayout(old []schema.Column) error {
	for _, column := range old {
		at := t.Column(column.ID)
		if t.Scheme != nil && slices.Contains(t.Scheme.Columns, column.ID) && (at < 0 || t.Scheme.Kind == ByValue && t.Columns[at].Name != column.Name) {
			return fault.New(fault.Unsupported, "%s is partitioned by column %q; first use ALTER TABLE … REMOVE PARTITIONING", t.Name, column.Name)
		} else if at < 0 && t.Grid != nil && slices.ContainsFunc(t.Grid.Axes, func(a Axis) bool { return a.Column == column.ID }) {
			return fault.New(fault.Unsupported, "column %q is in the coarse index of %s; first use DROP COARSE INDEX", column.Name, t.Name)
		}
	}
	return nil
}

// SetScheme changes how later rows are partitioned.
type SetScheme struct {
	Seen   Seen
	Scheme *Scheme
}

func (c *SetScheme) apply(s *State) error {
	return c.Seen.edit(s, func(t *Table, _ *Undo) error {
		t.Scheme = c.Scheme
		return nil
	})
}
