package main

import (
	"context"
	"database/sql"
	_ "embed"
	"flag"
	"fmt"
	"strings"
)

// eventsScript is the statement that makes the table, and then the queries, each after a line with its name.
//
//go:embed events.sql
var eventsScript string

func eventsCommand(flags *flag.FlagSet) func(context.Context, *workspace) error {
	millions := flags.Uint("millions", 30, "how many million rows the table has")
	return raceCommand(flags, func() suite {
		parts := strings.Split(eventsScript, "\n-- query: ")
		var queries []query
		for _, part := range parts[1:] {
			name, text, _ := strings.Cut(part, "\n")
			queries = append(queries, query{name: name, sql: text})
		}
		return suite{
			title: fmt.Sprintf("%d queries on %d million web events", len(queries), *millions), tables: []string{"events"},
			generate: fmt.Sprintf("SET VARIABLE total = %d;\n%s", *millions*1e6, parts[0]),
			queries:  func(context.Context, *sql.DB) ([]query, error) { return queries, nil },
		}
	})
}
