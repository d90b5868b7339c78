package randomsql

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// Table is a table and its contents.
type Table struct {
	Name    string
	Columns []Column
	Rows    []Row
}

// Column is a column of a Table.
type Column struct {
	Name, Type string
	kind       kind
}

// Row is a row of a Table.
type Row struct {
	// Values are literals.
	Values []string
	// Batch says which INSERT carries the row, and so which slice holds it.
	Batch int
}

// Tables makes a set of tables. In each, the first column is unique and never NULL.
// Only k and j have the same name in several, so that NATURAL joins find matches.
func Tables(random *rand.Rand) []Table {
	between := func(least, most int) int { return least + random.IntN(most-least+1) }
	sizes := []int{fewRows, between(4, fewRows), between(9, 20), between(21, 60), between(150, 400), 1, 0}
	tables := make([]Table, len(sizes))
	for i, size := range sizes {
		tables[i] = newTable(random, string(rune('a'+i)), size)
	}
	return tables
}

// nullPercents includes 0 and 100, to reach the shortcuts that statistics allow.
var nullPercents = []int{0, 0, 0, 10, 10, 10, 10, 20, 20, 20, 20, 20, 30, 30, 30, 30, 50, 50, 70, 100}

func newTable(random *rand.Rand, letter string, size int) Table {
	t := Table{Name: "t" + letter, Columns: []Column{
		{letter + "_id", "INT NOT NULL", integer},
		{"k", "INT", integer},
		{[]string{"j", letter + "_int"}[random.IntN(2)], "INT", integer},
		{letter + "_big", "BIGINT", integer},
		{letter + "_dec", []string{"DECIMAL(9,2)", "DECIMAL(15,2)", "DECIMAL(24,2)"}[random.IntN(3)], decimal},
		{letter + "_dbl", "DOUBLE", double},
		{letter + "_text", "VARCHAR(40)", text},
		{letter + "_date", "DATE", date},
		{letter + "_bool", "BOOLEAN", boolean},
	}}
	batches := 1 + random.IntN(4)
	for i := range size {
		t.Rows = append(t.Rows, Row{Values: []string{fmt.Sprint(i)}, Batch: i * batches / size})
	}
	for _, column := range t.Columns[1:] {
		domain := domains[column.kind]
		if column.Type == "BIGINT" {
			domain = append(slices.Clone(domain), "5000000000", "-4294967295")
		}
		nulls := nullPercents[random.IntN(len(nullPercents))]
		for i := range t.Rows {
			value := domain[min(random.IntN(len(domain)), random.IntN(len(domain)+2))]
			if random.IntN(100) < nulls {
				value = "NULL"
			}
			t.Rows[i].Values = append(t.Rows[i].Values, value)
		}
	}
	return t
}

// Statements create and fill the table, in either dialect.
func (t Table) Statements() []string {
	var definitions, rows []string
	for _, column := range t.Columns {
		definitions = append(definitions, column.Name+" "+column.Type)
	}
	statements := []string{"CREATE TABLE " + t.Name + " (" + list(definitions) + ")"}
	for i, row := range t.Rows {
		rows = append(rows, "("+list(row.Values)+")")
		if i+1 == len(t.Rows) || t.Rows[i+1].Batch != row.Batch {
			statements, rows = append(statements, "INSERT INTO "+t.Name+" VALUES "+list(rows)), nil
		}
	}
	return statements
}

// WithoutColumn returns a copy that lacks a column.
func (t Table) WithoutColumn(i int) Table {
	t.Columns, t.Rows = slices.Delete(slices.Clone(t.Columns), i, i+1), slices.Clone(t.Rows)
	for r, row := range t.Rows {
		t.Rows[r].Values = slices.Delete(slices.Clone(row.Values), i, i+1)
	}
	return t
}

// WithoutRows returns a copy that lacks a range of rows.
func (t Table) WithoutRows(from, to int) Table {
	t.Rows = slices.Delete(slices.Clone(t.Rows), from, to)
	return t
}

func list(items []string) string { return strings.Join(items, ", ") }
