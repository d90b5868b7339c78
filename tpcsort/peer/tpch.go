package main

import (
	"context"
	"database/sql"
	"flag"
	"fmt"
)

// tpchSortColumns has the positions of ORDER BY's columns, for the queries in which
// they can tie.
var tpchSortColumns = map[int][]int{3: {1, 2}, 5: {1}, 10: {2}, 11: {1}, 18: {4, 3}}

func tpchCommand(flags *flag.FlagSet) func(context.Context, *workspace) error {
	scale := flags.Float64("sf", 1, "the scale factor: 1 is about 1 GB of text")
	return raceCommand(flags, func() suite {
		return suite{
			title: fmt.Sprintf("TPC-H SF%g", *scale), generate: fmt.Sprintf("CALL dbgen(sf = %g)", *scale), queries: tpchQueries,
			tables: []string{"region", "nation", "supplier", "customer", "part", "partsupp", "orders", "lineitem"},
		}
	})
}

func tpchQueries(ctx context.Context, duck *sql.DB) (queries []query, err error) {
	texts, err := ask(ctx, duck, "SELECT query_nr, query FROM tpch_queries() ORDER BY query_nr")
	for _, text := range texts {
		queries = append(queries, query{name: text[0].text, sql: text[1].text, ties: tpchSortColumns[int(text[0].number)]})
	}
	return queries, err
}
