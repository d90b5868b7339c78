package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"time"
)

// sortRace is one invocation of the sort subcommand.
type sortRace struct {
	size         size
	runs         int
	kinds, sides []string
	results      results
}

func sortCommand(flags *flag.FlagSet) func(context.Context, *workspace) error {
	race := &sortRace{size: 1e9, results: results{}}
	flags.Var(&race.size, "size", "the `SIZE` of the records to sort")
	flags.IntVar(&race.runs, "runs", 3, "how many times each side sorts")
	listFlag(flags, &race.kinds, "kinds", "binary", "ascii", "skew")
	listFlag(flags, &race.sides, "sides", "embedded", "cluster", "duckdb", "gnu", "copy")
	return race.run
}

func (r *sortRace) run(ctx context.Context, w *workspace) error {
	if r.runs < 1 || r.size < recordBytes {
		return errors.New("-runs must be at least 1, and -size at least one record of 100 bytes")
	}
	for _, kind := range r.kinds {
		if err := r.raceKind(ctx, w, kind); err != nil {
			return fmt.Errorf("%s records: %w", kind, err)
		}
	}
	err := r.print(os.Stdout, w.memory)
	for _, side := range []string{"embedded", "cluster"} {
		if ours, theirs := r.results[entrant{"ascii", side}].seconds, r.results[entrant{"ascii", "duckdb"}].seconds; ours != nil && theirs != nil {
			err = errors.Join(err, w.record(fmt.Sprintf("Terasort of %g GB", float64(r.size)/1e9), side == "cluster", median(ours)/median(theirs))) // DuckDB is best at ASCII
		}
	}
	return err
}

// raceKind keeps only one kind's data on disk at a time.
func (r *sortRace) raceKind(ctx context.Context, w *workspace, kind string) (err error) {
	in := &sortInput{workspace: w, folder: filepath.Join(w.dir, kind), kind: kind, size: r.size}
	defer func() { err = errors.Join(err, os.RemoveAll(in.folder)) }()
	fmt.Fprintf(os.Stderr, "%s: preparing\n", kind)
	if err := in.generate(ctx); err != nil {
		return err
	}
	// GNU sort sorts lines, which only ASCII records are.
	names := slices.DeleteFunc(slices.Clone(r.sides), func(name string) bool { return name == "gnu" && kind != "ascii" })
	sides := make([]side, len(names))
	for i, name := range names {
		if sides[i], err = sideMakers[name](ctx, in); err != nil {
			return fmt.Errorf("preparing %s: %w", name, err)
		}
		defer sides[i].close()
	}
	for run := range r.runs {
		for turn := range sides {
			i := (run + turn) % len(sides) // no side always goes first
			t, err := timeSort(ctx, sides[i], run == 0)
			if err != nil {
				return fmt.Errorf("%s: %w", names[i], err)
			}
			fmt.Fprintf(os.Stderr, "%s: run %d, %s: %.2f s\n", kind, run+1, names[i], t.seconds)
			r.results.add(kind, names[i], t)
		}
	}
	return nil
}

func timeSort(ctx context.Context, s side, validate bool) (timing, error) {
	syscall.Sync()
	start := time.Now()
	peak, err := s.sort(ctx)
	t := timing{seconds: time.Since(start).Seconds(), peak: peak}
	if err == nil && validate {
		err = s.validate(ctx)
	}
	if err != nil {
		return t, err
	}
	return t, s.drop(ctx)
}
