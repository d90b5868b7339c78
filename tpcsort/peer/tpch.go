package main

import (
	"context"
	"database/sql"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"
)

var tpchTables = []string{"region", "nation", "supplier", "customer", "part", "partsupp", "orders", "lineitem"}

// tpchRace is one invocation of the tpch subcommand.
type tpchRace struct {
	scale  float64
	runs   int
	target string

	sphere, duck           *sql.DB
	sphereBytes, duckBytes int64
	queries                []tpchResult
}

// tpchResult is one query's warm times in seconds, or why it has none.
type tpchResult struct {
	number, rows int
	sphere, duck []float64
	err          error
}

func tpchCommand(flags *flag.FlagSet) func(context.Context, *workspace) error {
	race := &tpchRace{}
	flags.Float64Var(&race.scale, "sf", 1, "the scale factor: 1 is about 1 GB of text")
	flags.IntVar(&race.runs, "runs", 3, "how many times each query is timed, after one run to warm up")
	choiceFlag(flags, &race.target, "target", "serve", "cluster")
	return race.run
}

func (r *tpchRace) run(ctx context.Context, w *workspace) (err error) {
	if r.runs < 1 || !(r.scale > 0) {
		return errors.New("-runs must be at least 1, and -sf more than 0")
	}
	duckPath := filepath.Join(w.dir, "tpch.duckdb")
	if r.duck, err = openDuckDB(ctx, duckPath, w.memory); err != nil {
		return err
	}
	defer r.duck.Close()
	fmt.Fprintln(os.Stderr, "generating")
	if _, err := r.duck.ExecContext(ctx, fmt.Sprintf("CALL dbgen(sf = %g); CHECKPOINT", r.scale)); err != nil {
		return err
	}

	server := sphere{binary: w.binary, data: filepath.Join(w.dir, "data"), memory: w.memory}
	stop, err := server.start(ctx, map[string]topology{"serve": oneProcess, "cluster": cluster}[r.target])
	if err != nil {
		return err
	}
	defer stop()
	for _, table := range tpchTables {
		if err := r.copyTable(ctx, server, table, filepath.Join(w.dir, table+".parquet")); err != nil {
			return fmt.Errorf("loading %s: %w", table, err)
		}
	}
	if r.duckBytes, err = bytesUnder(duckPath); err != nil {
		return err
	}
	if r.sphereBytes, err = bytesUnder(server.data); err != nil {
		return err
	}

	if r.sphere, err = server.connect(); err != nil {
		return err
	}
	defer r.sphere.Close()
	if err := r.raceAll(ctx); err != nil {
		return err
	}
	return errors.Join(r.print(os.Stdout, w.memory), r.failures())
}

func (r *tpchRace) copyTable(ctx context.Context, server sphere, table, parquet string) error {
	fmt.Fprintln(os.Stderr, "loading", table)
	if _, err := r.duck.ExecContext(ctx, "COPY "+table+" TO "+literal(parquet)+" (FORMAT parquet)"); err != nil {
		return err
	}
	_, err := server.run(ctx, "import", table, parquet)
	return errors.Join(err, os.Remove(parquet))
}

// bytesUnder is the length of a file, or of all those in a folder.
func bytesUnder(path string) (total int64, err error) {
	err = filepath.Walk(path, func(_ string, info fs.FileInfo, err error) error {
		if errors.Is(err, fs.ErrNotExist) { // the server has removed a temporary file
			return nil
		}
		if err == nil && info.Mode().IsRegular() {
			total += info.Size()
		}
		return err
	})
	return total, err
}

func (r *tpchRace) raceAll(ctx context.Context) error {
	queries, err := ask(ctx, r.duck, "SELECT query_nr, query FROM tpch_queries() ORDER BY query_nr")
	if err != nil {
		return err
	}
	for _, query := range queries {
		result := tpchResult{number: int(query[0].number)}
		fmt.Fprintln(os.Stderr, "query", result.number)
		if result.err = r.race(ctx, query[1].text, &result); ctx.Err() != nil {
			return ctx.Err()
		}
		r.queries = append(r.queries, result)
	}
	return nil
}

// race checks the answer of every run. The engines take turns, so that both meet
// the same noise.
func (r *tpchRace) race(ctx context.Context, query string, result *tpchResult) error {
	for run := range 1 + r.runs {
		want, duckSeconds, err := timeQuery(ctx, r.duck, query)
		if err != nil {
			return fmt.Errorf("DuckDB: %w", err)
		}
		got, sphereSeconds, err := timeQuery(ctx, r.sphere, query)
		if err != nil {
			return fmt.Errorf("SphereQL: %w", err)
		}
		if err := compareSorted(want, got, tpchSortColumns[result.number]); err != nil {
			return err
		}
		if result.rows = len(want); run > 0 {
			result.duck, result.sphere = append(result.duck, duckSeconds), append(result.sphere, sphereSeconds)
		}
	}
	return nil
}

// tpchSortColumns has the positions of ORDER BY's columns, for the queries in which
// they can tie.
var tpchSortColumns = map[int][]int{3: {1, 2}, 5: {1}, 10: {2}, 11: {1}, 18: {4, 3}}

func timeQuery(ctx context.Context, db *sql.DB, query string) (answer, float64, error) {
	start := time.Now()
	result, err := ask(ctx, db, query)
	return result, time.Since(start).Seconds(), err
}

func (r *tpchRace) failures() error {
	var failures []error
	for _, q := range r.queries {
		if q.err != nil {
			failures = append(failures, fmt.Errorf("query %d: %w", q.number, q.err))
		}
	}
	return errors.Join(failures...)
}
