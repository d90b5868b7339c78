package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
)

func filesCommand(flags *flag.FlagSet) func(context.Context, *workspace) error {
	folder := flags.String("in", "", "the `FOLDER` whose files are read")
	return func(ctx context.Context, w *workspace) error { return checkFiles(ctx, w, *folder) }
}

// checkFiles imports each file of a folder and holds the table to what DuckDB reads.
func checkFiles(ctx context.Context, w *workspace, folder string) error {
	entries, err := os.ReadDir(folder)
	if err != nil || len(entries) == 0 {
		return errors.Join(errors.New("-in must name a folder of files"), err)
	}
	db, err := openDuckDB(ctx, duckInMemory, w.memory)
	if err != nil {
		return err
	}
	defer db.Close()
	ours, failures := sphere{binary: w.binary, data: filepath.Join(w.dir, "data"), memory: w.memory}, 0
	for i, entry := range entries {
		path, table := filepath.Join(folder, entry.Name()), fmt.Sprint("file", i)
		_, err := ours.run(ctx, "import", table, path)
		if err == nil {
			if _, err = db.ExecContext(ctx, "CREATE OR REPLACE TABLE theirs AS FROM "+literal(path)); err != nil {
				err = fmt.Errorf("imported, but DuckDB cannot read it: %w", err)
			}
		}
		if err == nil {
			err = ours.holds(ctx, table, db, "theirs")
		}
		if err == nil {
			fmt.Printf("%s: the same\n", entry.Name())
		} else {
			failures++
			fmt.Printf("%s: %v\n", entry.Name(), err)
		}
	}
	if failures != 0 {
		return fmt.Errorf("%d of %d files were not found to be the same", failures, len(entries))
	}
	return nil
}
