package main

import (
	"testing"

	"github.com/sphereql/sphere/tpcsort/peer/randomsql"
)

// A second opinion is worth having only if it is on the same question. DuckDB's own
// mistakes, which are what it is for, allow a few differences.
func TestCautiousQueriesMeanTheSame(t *testing.T) {
	db, err := openDuckDB(t.Context(), duckInMemory, 0)
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	check := randomCheck{seed: 1}
	tables, _ := check.generate(0)
	statements := []string{randomsql.DuckSettings}
	for _, table := range tables {
		statements = append(statements, table.Statements()...)
	}
	for _, statement := range statements {
		if _, err := db.ExecContext(t.Context(), statement); err != nil {
			t.Fatal(err)
		}
	}
	var same, different int
	for number := range queriesPerTables {
		_, query := check.generate(number)
		plain, cautious := query.SQL(randomsql.Duck), query.SQL(randomsql.CautiousDuck)
		want, err := askWithin(t.Context(), duckTimeout, db, plain)
		if err != nil || plain == cautious {
			continue
		}
		got, err := askWithin(t.Context(), duckTimeout, db, cautious)
		if err == nil {
			err = compare(want, got, query.Ordered)
		}
		if err == nil {
			same++
		} else {
			different++
			t.Logf("query %d: %.300v", number, err)
		}
	}
	if same < 50 || different*20 > same {
		t.Errorf("%d answers were the same, and %d were not", same, different)
	}
}
