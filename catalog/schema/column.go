package schema

import (
	"strings"

	"github.com/sphereql/sphere/wire/vector"
)

// Column describes a column of a table, a file or a result.
type Column struct {
	// ID identifies a table's column in slices, whatever it is later named. It is
	// 0 outside tables.
	ID      int `codec:",omitempty"`
	Name    string
	Type    Type
	NotNull bool `codec:",omitempty"`
	// Default is the SQL text of the DEFAULT expression, if any.
	Default string `codec:",omitempty"`
	// Fill is the value in slices written before the column was added. It is nil
	// for a column that the table has always had.
	Fill *vector.Scalar `codec:",omitempty"`
	// Origin is set for a column of a result that comes straight from a table or a view. It stays in its process.
	Origin *Origin `codec:"-"`
}

// Origin says where a result's column comes from.
type Origin struct {
	// Alias is what the query calls Table.
	Database, Table, Alias, Column string
	// NotNull holds for the result, where an outer join may have undone the table's promise.
	NotNull bool
}

// Fold gives the form in which names are compared.
func Fold(name string) string { return strings.ToLower(name) }

// Quote spells a name so that SQL reads it back whatever it holds.
func Quote(name string) string { return "`" + strings.ReplaceAll(name, "`", "``") + "`" }

// QuoteString spells a string literal.
func QuoteString(s string) string {
	s = strings.ReplaceAll(strings.ReplaceAll(s, `\`, `\\`), "'", "''")
	return "'" + strings.ReplaceAll(s, "\x00", `\0`) + "'"
}

// Find returns the position of the named column, or -1.
func Find(columns []Column, name string) int {
	for i := range columns {
		if Fold(columns[i].Name) == Fold(name) {
			return i
		}
	}
	return -1
}

// Names lists the columns' names.
func Names(columns []Column) []string {
	names := make([]string, len(columns))
	for i := range columns {
		names[i] = columns[i].Name
	}
	return names
}

// Layout lists the types of the vectors that hold the columns.
func Layout(columns []Column) []vector.Type {
	types := make([]vector.Type, len(columns))
	for i := range columns {
		types[i] = columns[i].Type.Physical()
	}
	return types
}
