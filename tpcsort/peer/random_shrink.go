package main

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/sphereql/sphere/tpcsort/peer/randomsql"
)

// shrinkTime bounds the search for a smaller finding.
const shrinkTime = time.Minute

// finding is a disagreement, with all that is needed to repeat it.
type finding struct {
	tables []randomsql.Table
	query  randomsql.Query
	trial
}

// shrink looks for a smaller finding with the same verdict and symptom.
func (p *pair) shrink(ctx context.Context, f finding) finding {
	deadline := time.Now().Add(shrinkTime)
	// A server that has died fails every query, which would shrink this one to nothing.
	adopt := func(tables []randomsql.Table, query randomsql.Query) bool {
		if time.Now().After(deadline) || p.load(ctx, tables) != nil {
			return false
		}
		t := p.try(ctx, query)
		if t.verdict != f.verdict || t.symptom() != f.symptom() || p.alive(ctx) != nil {
			return false
		}
		f = finding{tables, query, t}
		return true
	}
	f.query.Shrink(func(query randomsql.Query) bool { return adopt(f.tables, query) })

	words := regexp.MustCompile(`\w+`).FindAllString(f.query.SQL(randomsql.Sphere), -1)
	f.tables = slices.DeleteFunc(slices.Clone(f.tables), func(t randomsql.Table) bool { return !slices.Contains(words, t.Name) })
	for i := range f.tables {
		replace := func(table randomsql.Table) bool {
			return adopt(slices.Replace(slices.Clone(f.tables), i, i+1, table), f.query)
		}
		for step := len(f.tables[i].Rows); step > 0; step /= 2 {
			for from := 0; from < len(f.tables[i].Rows); {
				if !replace(f.tables[i].WithoutRows(from, min(from+step, len(f.tables[i].Rows)))) {
					from += step
				}
			}
		}
		for c, column := range slices.Backward(f.tables[i].Columns) {
			if !slices.Contains(words, column.Name) {
				replace(f.tables[i].WithoutColumn(c))
			}
		}
	}
	return f
}

// String is a script that repeats the finding, with the answers as comments.
func (f finding) String() string {
	var statements []string
	for _, table := range f.tables {
		statements = append(statements, table.Statements()...)
	}
	query := f.query.SQL(randomsql.Sphere)
	notes := f.reason.Error()
	if duck := f.query.SQL(randomsql.Duck); duck != query {
		notes += "\nIn DuckDB's dialect: " + duck
	}
	notes += fmt.Sprintf("\nDuckDB: %s", f.want)
	if f.verdict == differed {
		notes += fmt.Sprintf("\nSphereQL: %s", f.got)
	}
	return strings.Join(append(statements, query), ";\n") + ";\n-- " + strings.ReplaceAll(notes, "\n", "\n-- ") + "\n"
}
