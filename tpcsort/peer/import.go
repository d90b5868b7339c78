package main

import (
	"context"
	"database/sql"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"syscall"
	"text/tabwriter"
	"time"
)

// growthFactor is how many times larger the second file of -growth is.
const growthFactor = 10

// importRace is one invocation of the import subcommand.
type importRace struct {
	*workspace
	scale   float64
	runs    int
	formats []string
	growth  bool

	// source holds the generated rows.
	source *sql.DB
	report *tabwriter.Writer
}

// costs is one side's runs, in seconds.
type costs struct{ wall, cpu []float64 }

// measure runs work, which returns the CPU time that it took.
func (c *costs) measure(work func() (time.Duration, error)) error {
	syscall.Sync()
	start := time.Now()
	cpu, err := work()
	c.wall, c.cpu = append(c.wall, time.Since(start).Seconds()), append(c.cpu, cpu.Seconds())
	return err
}

func importCommand(flags *flag.FlagSet) func(context.Context, *workspace) error {
	race := &importRace{}
	flags.Float64Var(&race.scale, "sf", 1, "the scale factor: at 1, lineitem has 6 million rows")
	flags.IntVar(&race.runs, "runs", 3, "how many times each side imports")
	flags.BoolVar(&race.growth, "growth", false, "do not race, but show our peak memory for the file and for one ten times its size")
	listFlag(flags, &race.formats, "formats", "csv", "parquet", "jsonl")
	return race.run
}

func (r *importRace) run(ctx context.Context, w *workspace) (err error) {
	if r.workspace = w; r.runs < 1 || !(r.scale > 0) {
		return errors.New("-runs must be at least 1, and -sf more than 0")
	}
	if r.source, err = openDuckDB(ctx, filepath.Join(w.dir, "source.duckdb"), 0); err != nil {
		return err
	}
	defer r.source.Close()
	fmt.Fprintln(os.Stderr, "generating")
	if _, err := r.source.ExecContext(ctx, fmt.Sprintf("CALL dbgen(sf = %g); CHECKPOINT", r.scale)); err != nil {
		return err
	}
	r.report = tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', tabwriter.AlignRight)
	each, heading := r.race, "format\tfile MB\tmedian s\tmin s\tmax s\tduckdb s\t/ duckdb\tCPU s\tduckdb CPU s\t/ duckdb\tpeak MB\t"
	if r.growth {
		each, heading = r.grow, "format\tfile MB\trows\ts\tpeak MB\t"
	}
	fmt.Fprintln(r.report, heading)
	for _, format := range r.formats {
		if err := each(ctx, format); err != nil {
			return fmt.Errorf("%s: %w", format, err)
		}
	}
	fmt.Printf("TPC-H lineitem at scale factor %g into a new, durable table, on %d cores. Every table was checked.\n\n", r.scale, runtime.NumCPU())
	return r.report.Flush()
}

// write makes a file that holds lineitem so many times.
func (r *importRace) write(ctx context.Context, format string, copies int) (path string, megabytes int64, err error) {
	path = filepath.Join(r.dir, "lineitem."+format)
	query := "FROM lineitem"
	for range copies - 1 {
		query += " UNION ALL FROM lineitem"
	}
	if _, err := r.source.ExecContext(ctx, "COPY ("+query+") TO "+literal(path)); err != nil {
		return "", 0, err
	}
	bytes, err := bytesUnder(path)
	return path, bytes / 1e6, err
}

func (r *importRace) ours() sphere {
	return sphere{binary: r.binary, data: filepath.Join(r.dir, "data"), memory: r.memory}
}

func (r *importRace) race(ctx context.Context, format string) error {
	path, megabytes, err := r.write(ctx, format, 1)
	if err != nil {
		return err
	}
	var ours, theirs costs
	var peak int64
	for run := range r.runs {
		duckPath := filepath.Join(r.dir, "import.duckdb")
		db, err := openDuckDB(ctx, duckPath, r.memory)
		if err != nil {
			return err
		}
		sides := []func() error{
			func() error {
				return ours.measure(func() (time.Duration, error) {
					result, err := r.ours().run(ctx, "import", "lineitem", path)
					peak = max(peak, result.peak)
					return result.cpu, err
				})
			},
			func() error {
				return theirs.measure(func() (time.Duration, error) { return duckImport(ctx, db, path) })
			},
		}
		if err = errors.Join(sides[run%2](), sides[1-run%2]()); err == nil && run == 0 { // neither always goes first
			err = r.ours().holds(ctx, "lineitem", db, "lineitem")
		}
		if err = errors.Join(err, db.Close(), os.Remove(duckPath), os.RemoveAll(r.ours().data)); err != nil {
			return err
		}
		fmt.Fprintf(os.Stderr, "%s: run %d: %.2f s beside %.2f s\n", format, run+1, ours.wall[run], theirs.wall[run])
	}
	fmt.Fprintf(r.report, "%s\t%d\t%.2f\t%.2f\t%.2f\t%.2f\t%.2f\t%.2f\t%.2f\t%.2f\t%d\t\n", format, megabytes,
		median(ours.wall), slices.Min(ours.wall), slices.Max(ours.wall), median(theirs.wall), median(ours.wall)/median(theirs.wall),
		median(ours.cpu), median(theirs.cpu), median(ours.cpu)/median(theirs.cpu), peak/1e6)
	return os.Remove(path)
}

// duckImport runs in this process, which does nothing else meanwhile.
func duckImport(ctx context.Context, db *sql.DB, path string) (cpu time.Duration, err error) {
	var before, after syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &before); err != nil {
		return 0, err
	}
	_, err = db.ExecContext(ctx, "CREATE TABLE lineitem AS FROM "+literal(path)+"; CHECKPOINT")
	err = errors.Join(err, syscall.Getrusage(syscall.RUSAGE_SELF, &after))
	return time.Duration(after.Utime.Nano() + after.Stime.Nano() - before.Utime.Nano() - before.Stime.Nano()), err
}

func (r *importRace) grow(ctx context.Context, format string) error {
	for _, copies := range []int{1, growthFactor} {
		path, megabytes, err := r.write(ctx, format, copies)
		if err != nil {
			return err
		}
		start := time.Now()
		result, err := r.ours().run(ctx, "import", "lineitem", path)
		seconds := time.Since(start).Seconds()
		if err != nil {
			return err
		}
		want, err := ask(ctx, r.source, fmt.Sprintf("SELECT %d * count(*), %[1]d * sum(l_orderkey) FROM lineitem", copies))
		if err != nil {
			return err
		}
		got, err := r.ours().sql(ctx, "SELECT count(*), sum(l_orderkey) FROM lineitem")
		if err == nil && got.output != want[0][0].text+","+want[0][1].text {
			err = fmt.Errorf("the count and the sum are %s, not %s", got.output, want[0])
		}
		if err = errors.Join(err, os.Remove(path), os.RemoveAll(r.ours().data)); err != nil {
			return err
		}
		fmt.Fprintf(r.report, "%s\t%d\t%s\t%.1f\t%d\t\n", format, megabytes, want[0][0].text, seconds, result.peak/1e6)
	}
	return nil
}
