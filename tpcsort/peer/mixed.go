package main

import (
	"context"
	"database/sql"
	"flag"
)

// mixedRows is TPC-H's lineitem at scale factor 1, with a twentieth of each sort key made NULL.
const mixedRows = `CALL dbgen(sf = 1);
CREATE TABLE wide AS SELECT * REPLACE (
	CASE WHEN hash(l_orderkey, l_linenumber, 1) % 20 > 0 THEN l_comment END AS l_comment,
	CASE WHEN hash(l_orderkey, l_linenumber, 2) % 20 > 0 THEN l_extendedprice END AS l_extendedprice,
	CASE WHEN hash(l_orderkey, l_linenumber, 3) % 20 > 0 THEN l_shipdate END AS l_shipdate,
	CASE WHEN hash(l_orderkey, l_linenumber, 4) % 20 > 0 THEN l_shipmode END AS l_shipmode) FROM lineitem`

func mixedCommand(flags *flag.FlagSet) func(context.Context, *workspace) error {
	// The check numbers the rows as they are stored, so it depends on every row's place.
	sortBy := func(name, text string) query {
		return query{
			name: name, sql: "CREATE TABLE made AS SELECT * FROM wide ORDER BY " + text + " DESC NULLS LAST, l_extendedprice NULLS FIRST, l_shipdate NULLS LAST",
			check: `SELECT count(*), sum(l_orderkey), sum(l_quantity), sum(n * length(` + text + `)), sum(n * l_extendedprice), sum(n * day(l_shipdate))
				FROM (SELECT *, row_number() OVER () AS n FROM made) AS numbered`,
		}
	}
	return raceCommand(flags, func() suite {
		return suite{title: "Sort of 6 million wide rows by mixed keys", generate: mixedRows, tables: []string{"wide"}, cluttered: true, queries: func(context.Context, *sql.DB) ([]query, error) {
			return []query{sortBy("long text", "l_comment"), sortBy("few texts", "l_shipmode")}, nil
		}}
	})
}
