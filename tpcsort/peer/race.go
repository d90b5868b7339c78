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
	"regexp"
	"syscall"
	"time"
)

// suite is some tables, which DuckDB generates, and queries on them.
type suite struct {
	title, generate string
	tables          []string
	// cluttered is set if generate makes other tables too, so that the sizes on disk cannot be compared.
	cluttered bool
	queries   func(context.Context, *sql.DB) ([]query, error)
}

// query is the same text for both engines.
type query struct {
	name, sql string
	// ties has the positions of ORDER BY's columns, if rows can tie on them.
	ties []int
	// check, if set, gives the answer of a query that makes the table called made.
	check string
}

// entry is an engine with the tables loaded.
type entry struct {
	name  string
	db    *sql.DB
	bytes int64
}

// queryRace is one invocation of a suite. Its first entry is DuckDB.
type queryRace struct {
	suite
	runs, slaves int
	only         string
	targets      []string
	entries      []entry
	results      []queryResult
}

// queryResult is one query's warm times in seconds, by entry, or why it has none.
type queryResult struct {
	name    string
	rows    int
	seconds [][]float64
	err     error
}

func raceCommand(flags *flag.FlagSet, describe func() suite) func(context.Context, *workspace) error {
	race := &queryRace{}
	flags.IntVar(&race.runs, "runs", 3, "how many times each query is timed, after one run to warm up")
	flags.StringVar(&race.only, "only", "", "run only the queries whose names match this `PATTERN`")
	flags.IntVar(&race.slaves, "slaves", clusterSlaves, "how many slave processes the cluster has")
	listFlag(flags, &race.targets, "targets", "serve", "cluster")
	return func(ctx context.Context, w *workspace) error {
		race.suite = describe()
		return race.run(ctx, w)
	}
}

func (r *queryRace) run(ctx context.Context, w *workspace) (err error) {
	wanted, err := regexp.Compile(r.only)
	if err != nil || r.runs < 1 || r.slaves < 1 {
		return errors.Join(err, errors.New("-only must be a regular expression, and -runs and -slaves at least 1"))
	}
	path := filepath.Join(w.dir, "peer.duckdb")
	fresh := missing(path)
	duck, err := openDuckDB(ctx, path, w.memory)
	if err != nil {
		return err
	}
	defer duck.Close()
	if fresh {
		fmt.Fprintln(os.Stderr, "generating")
		if _, err := duck.ExecContext(ctx, r.generate+"; CHECKPOINT"); err != nil {
			return err
		}
	}
	if err := r.enter("DuckDB", duck, path); err != nil {
		return err
	}
	for _, target := range r.targets {
		stop, err := r.start(ctx, w, target)
		if err != nil {
			return err
		}
		defer stop()
	}
	queries, err := r.queries(ctx, duck)
	for i := 0; i < len(queries) && err == nil; i++ {
		if wanted.MatchString(queries[i].name) {
			r.results, err = append(r.results, r.race(ctx, queries[i])), ctx.Err()
		}
	}
	if err != nil {
		return err
	}
	return r.report(os.Stdout, w)
}

func missing(path string) bool {
	_, err := os.Stat(path)
	return err != nil
}

func (r *queryRace) enter(name string, db *sql.DB, path string) error {
	bytes, err := bytesUnder(path)
	r.entries = append(r.entries, entry{name, db, bytes})
	return err
}

func (r *queryRace) start(ctx context.Context, w *workspace, target string) (func(), error) {
	server := sphere{binary: w.binary, data: filepath.Join(w.dir, target), memory: w.memory, slaves: r.slaves}
	fresh := missing(server.data)
	stop, err := server.start(ctx, map[string]topology{"serve": oneProcess, "cluster": cluster}[target])
	if err != nil {
		return nil, err
	}
	for i := 0; i < len(r.tables) && fresh && err == nil; i++ {
		err = r.copyTable(ctx, server, r.tables[i], filepath.Join(w.dir, r.tables[i]+".parquet"))
	}
	var db *sql.DB
	if err == nil {
		db, err = server.connect()
	}
	if err != nil {
		stop()
		return nil, err
	}
	return func() { db.Close(); stop() }, r.enter(target, db, server.data)
}

func (r *queryRace) copyTable(ctx context.Context, server sphere, table, parquet string) error {
	if fmt.Fprintln(os.Stderr, "loading", table); missing(parquet) {
		if _, err := r.entries[0].db.ExecContext(ctx, "COPY "+table+" TO "+literal(parquet)+" (FORMAT parquet)"); err != nil {
			return err
		}
	}
	_, err := server.run(ctx, "import", table, parquet)
	return err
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

// race checks the answer of every run. The engines take turns, so that all meet the same noise.
func (r *queryRace) race(ctx context.Context, q query) queryResult {
	fmt.Fprintln(os.Stderr, "query", q.name)
	result := queryResult{name: q.name, seconds: make([][]float64, len(r.entries))}
	for run := range 1 + r.runs {
		var want answer
		for i, e := range r.entries {
			got, seconds, err := q.time(ctx, e.db, i == 0)
			if i == 0 {
				want, result.rows = got, len(got)
			} else if err == nil {
				err = compareSorted(want, got, q.ties)
			}
			if err != nil {
				result.err = fmt.Errorf("query %s, %s: %w", q.name, e.name, err)
				return result
			} else if run > 0 {
				result.seconds[i] = append(result.seconds[i], seconds)
			}
		}
	}
	return result
}

// time has a table that the query makes be durable, as ours always is.
func (q query) time(ctx context.Context, db *sql.DB, duck bool) (answer, float64, error) {
	if q.check == "" {
		start := time.Now()
		result, err := ask(ctx, db, q.sql)
		return result, time.Since(start).Seconds(), err
	}
	durably := map[bool]string{true: "; CHECKPOINT"}[duck]
	syscall.Sync()
	start := time.Now()
	if _, err := db.ExecContext(ctx, q.sql+durably); err != nil {
		return nil, 0, err
	}
	seconds := time.Since(start).Seconds()
	result, err := ask(ctx, db, q.check)
	_, dropping := db.ExecContext(ctx, "DROP TABLE made"+durably)
	return result, seconds, errors.Join(err, dropping)
}
