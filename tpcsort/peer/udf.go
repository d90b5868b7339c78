package main

import (
	"context"
	"database/sql"
	"database/sql/driver"
	_ "embed"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/duckdb/duckdb-go/v2"

	"github.com/sphereql/sphere/tpcsort/peer/functions"
)

//go:embed functions/functions.go
var functionSource string

// udfRace times the same Go functions on each side.
type udfRace struct {
	rows, runs   int
	texts        []string
	sphere, duck *sql.DB
}

func udfCommand(flags *flag.FlagSet) func(context.Context, *workspace) error {
	r := &udfRace{}
	flags.IntVar(&r.rows, "rows", 50_000_000, "how many numbers; there are a tenth as many strings")
	flags.IntVar(&r.runs, "runs", 3, "how many times each side runs, after one to warm up")
	return r.run
}

func (r *udfRace) run(ctx context.Context, w *workspace) (err error) {
	s := sphere{binary: w.binary, data: filepath.Join(w.dir, "data"), memory: w.memory}
	stop, err := s.start(ctx, oneProcess)
	if err != nil {
		return err
	}
	defer stop()
	if r.sphere, err = s.connect(); err != nil {
		return err
	}
	defer r.sphere.Close()
	if r.duck, err = openDuckDB(ctx, filepath.Join(w.dir, "duck.db"), w.memory); err != nil {
		return err
	}
	defer r.duck.Close()
	if err := errors.Join(r.load(ctx, s, w.dir), r.register(ctx, s, w.dir)); err != nil {
		return err
	}
	fmt.Printf("%d cores, medians of %d, in nanoseconds of wall time a row.\n\n", runtime.GOMAXPROCS(0), r.runs)
	fmt.Printf("%-12s %10s %9s %9s  %s\n", "function", "rows", "SphereQL", "DuckDB", "beside")
	return errors.Join(
		r.race(ctx, "affine", r.rows, "SELECT sum(affine(n)) FROM ns", "the built-in expression", r.asking(ctx, r.sphere, "SELECT sum(3 * n + 1) FROM ns")),
		r.race(ctx, "word_count", len(r.texts), "SELECT sum(word_count(s)) FROM texts", "a plain loop", r.loop(functions.WordCount)),
		r.race(ctx, "shout", len(r.texts), "SELECT sum(length(shout(s))) FROM texts", "a plain loop", r.loop(func(s string) int64 { return int64(len(functions.Shout(s))) })),
	)
}

// load makes texts of 4 to 20 words of random letters.
func (r *udfRace) load(ctx context.Context, s sphere, dir string) error {
	random := rand.New(rand.NewPCG(1, 1))
	var file strings.Builder
	for range r.rows / 10 {
		for words := 4 + random.IntN(17); words > 0; words-- {
			for range 2 + random.IntN(8) {
				file.WriteByte(byte('a' + random.IntN(26)))
			}
			file.WriteByte("\n "[min(words-1, 1)])
		}
	}
	r.texts = strings.Split(strings.TrimSuffix(file.String(), "\n"), "\n")
	path := filepath.Join(dir, "texts.csv")
	if err := os.WriteFile(path, []byte("s\n"+file.String()), 0o600); err != nil {
		return err
	}
	_, imported := s.run(ctx, "import", "texts", path, "--header", "yes", "--delimiter", "comma")
	_, made := r.sphere.ExecContext(ctx, fmt.Sprintf("CREATE TABLE ns AS SELECT number %% 1000003 AS n FROM numbers(%d)", r.rows))
	_, err := r.duck.ExecContext(ctx, fmt.Sprintf("CREATE TABLE ns AS SELECT range %% 1000003 AS n FROM range(%d); "+
		"CREATE TABLE texts AS FROM read_csv(%s, header = true, delim = ','); CHECKPOINT", r.rows, literal(path)))
	return errors.Join(imported, made, err)
}

func (r *udfRace) register(ctx context.Context, s sphere, dir string) error {
	path := filepath.Join(dir, "functions.go")
	for run := range 2 { // the first warms Go's cache, and the second is of a changed file
		began := time.Now()
		if err := os.WriteFile(path, fmt.Appendf(nil, "%s\nvar Run = %d\n", functionSource, run), 0o600); err != nil {
			return err
		}
		if _, err := s.run(ctx, "udf", "add", path, "--replace"); err != nil {
			return err
		}
		if run == 1 {
			fmt.Printf("sphere udf add of one file: %.2f s\n", time.Since(began).Seconds())
		}
	}
	conn, err := r.duck.Conn(ctx)
	if err != nil {
		return err
	}
	defer conn.Close()
	return errors.Join(
		duckdb.RegisterScalarUDF(conn, "affine", duckFunction[int64, int64]{duckdb.TYPE_BIGINT, duckdb.TYPE_BIGINT, functions.Affine}),
		duckdb.RegisterScalarUDF(conn, "word_count", duckFunction[string, int64]{duckdb.TYPE_VARCHAR, duckdb.TYPE_BIGINT, functions.WordCount}),
		duckdb.RegisterScalarUDF(conn, "shout", duckFunction[string, string]{duckdb.TYPE_VARCHAR, duckdb.TYPE_VARCHAR, functions.Shout}),
	)
}

type duckFunction[In, Out any] struct {
	in, out duckdb.Type
	call    func(In) Out
}

func (f duckFunction[In, Out]) Config() duckdb.ScalarFuncConfig {
	in, _ := duckdb.NewTypeInfo(f.in) // it fails only for types with parameters
	out, _ := duckdb.NewTypeInfo(f.out)
	return duckdb.ScalarFuncConfig{InputTypeInfos: []duckdb.TypeInfo{in}, ResultTypeInfo: out}
}

func (f duckFunction[In, Out]) Executor() duckdb.ScalarFuncExecutor {
	return duckdb.ScalarFuncExecutor{RowExecutor: func(values []driver.Value) (any, error) { return f.call(values[0].(In)), nil }}
}

// summer is one side's way to a sum.
type summer func() (int64, error)

func (r *udfRace) asking(ctx context.Context, db *sql.DB, query string) summer {
	return func() (sum int64, err error) {
		err = db.QueryRowContext(ctx, "SELECT CAST(("+query+") AS BIGINT)").Scan(&sum)
		return sum, err
	}
}

func (r *udfRace) loop(f func(string) int64) summer {
	return func() (int64, error) {
		var sum atomic.Int64
		var cores sync.WaitGroup
		for part := range slices.Chunk(r.texts, len(r.texts)/runtime.GOMAXPROCS(0)+1) {
			cores.Go(func() {
				var own int64
				for _, s := range part {
					own += f(s)
				}
				sum.Add(own)
			})
		}
		cores.Wait()
		return sum.Load(), nil
	}
}

func (r *udfRace) race(ctx context.Context, name string, rows int, query, floorName string, floor summer) error {
	var times [3][]float64
	for range r.runs + 1 {
		var sums [3]int64
		for side, sum := range []summer{r.asking(ctx, r.sphere, query), r.asking(ctx, r.duck, query), floor} {
			began := time.Now()
			var err error
			if sums[side], err = sum(); err != nil {
				return err
			}
			times[side] = append(times[side], float64(time.Since(began))/float64(rows))
		}
		if sums[0] != sums[1] || sums[0] != sums[2] {
			return fmt.Errorf("the sums of %s differ: %v", name, sums)
		}
	}
	ours, theirs, least := median(times[0][1:]), median(times[1][1:]), median(times[2][1:])
	fmt.Printf("%-12s %10d %9.1f %9.1f  %s: %.1f, so %+.1f and %.2f×\n", name, rows, ours, theirs, floorName, least, ours-least, ours/least)
	return nil
}
