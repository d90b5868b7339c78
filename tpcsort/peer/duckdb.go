package main

import (
	"context"
	"database/sql"
	"errors"
	"strings"

	_ "github.com/duckdb/duckdb-go/v2" // the duckdb driver
)

// openDuckDB opens a database file. A memory of 0 leaves DuckDB's own limit.
func openDuckDB(ctx context.Context, path string, memory size) (*sql.DB, error) {
	db, err := sql.Open("duckdb", path)
	if err != nil || memory == 0 {
		return db, err
	}
	if _, err := db.ExecContext(ctx, "SET memory_limit = '"+memory.String()+"B'"); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return db, nil
}

// literal spells a string for DuckDB.
func literal(text string) string { return "'" + strings.ReplaceAll(text, "'", "''") + "'" }
