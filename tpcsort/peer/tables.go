package main

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"strings"
)

// identifier spells a name for DuckDB.
func identifier(name string) string { return `"` + strings.ReplaceAll(name, `"`, `""`) + `"` }

// holds fails unless one of our tables has the rows of something that DuckDB can select from.
func (s sphere) holds(ctx context.Context, table string, db *sql.DB, theirs string) error {
	path := s.data + "-" + table + ".parquet"
	if _, err := s.run(ctx, "export", table, path); err != nil {
		return err
	}
	return errors.Join(sameRows(ctx, db, "read_parquet("+literal(path)+")", theirs), os.Remove(path))
}

// sameRows has DuckDB compare two tables' names, and their values row by row.
func sameRows(ctx context.Context, db *sql.DB, ours, theirs string) error {
	var columns [2]answer
	for i, table := range []string{ours, theirs} {
		var err error
		if columns[i], err = ask(ctx, db, "SELECT column_name, column_type FROM (DESCRIBE SELECT * FROM "+table+")"); err != nil {
			return err
		}
	}
	if len(columns[0]) != len(columns[1]) {
		return fmt.Errorf("the columns are %s\nnot %s", columns[0], columns[1])
	}
	cases := "WHEN a.present_ IS NULL OR b.present_ IS NULL THEN 'the numbers of rows differ'"
	for i, own := range columns[0] {
		name, ourType, theirType := own[0].text, own[1].text, columns[1][i][1].text
		if other := columns[1][i][0].text; name != other {
			return fmt.Errorf("column %d is called %q, not %q", i+1, name, other)
		}
		a, b := "a."+identifier(name), "b."+identifier(name)
		if ourType == "JSON" { // it stands for a list, a map or a struct
			a = "CAST(" + a + " AS " + theirType + ")"
		} else if theirType == "JSON" { // it stands for strings mixed with numbers
			b = "(" + b + " ->> '$')"
		}
		cases += fmt.Sprintf(" WHEN %s IS DISTINCT FROM %s THEN concat(%s, ' is ', %[1]s::VARCHAR, ', not ', %[2]s::VARCHAR)", a, b, literal(name))
	}
	differences, err := ask(ctx, db, fmt.Sprintf(
		"SELECT CASE %s END AS difference FROM (SELECT *, 1 AS present_ FROM %s) a POSITIONAL JOIN (SELECT *, 1 AS present_ FROM %s) b WHERE difference IS NOT NULL LIMIT 1",
		cases, ours, theirs))
	if err == nil && len(differences) != 0 {
		return errors.New(differences[0][0].text)
	}
	return err
}
