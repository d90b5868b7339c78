package main

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
)

const sortStatement = "CREATE TABLE sorted AS SELECT * FROM records ORDER BY k"

// side is one competitor, with its input loaded.
type side interface {
	// sort is all that is timed. It leaves a durable output, and returns its peak
	// memory if it knows it.
	sort(ctx context.Context) (peak int64, err error)
	validate(ctx context.Context) error
	drop(ctx context.Context) error
	close()
}

var sideMakers = map[string]func(context.Context, *sortInput) (side, error){
	"embedded": newEmbeddedSide,
	"cluster":  newClusterSide,
	"duckdb":   newDuckSide,
	"gnu": func(_ context.Context, in *sortInput) (side, error) {
		return gnuSide{fileSide{in, in.path("gnu.out")}}, nil
	},
	"copy": func(_ context.Context, in *sortInput) (side, error) {
		return copySide{fileSide{in, in.path("copy.out")}}, nil
	},
}

// sortInput is one kind of records, as an embedded table and as a raw file.
type sortInput struct {
	*workspace
	folder, kind string
	size         size
	tally        tally
}

func (in *sortInput) path(name string) string { return filepath.Join(in.folder, name) }
func (in *sortInput) raw() string             { return in.path("records.raw") }

func (in *sortInput) sphere(name string) sphere {
	return sphere{binary: in.binary, data: in.path(name), memory: in.memory}
}

func (in *sortInput) generate(ctx context.Context) (err error) {
	if err := os.Mkdir(in.folder, 0o755); err != nil {
		return err
	}
	embedded := in.sphere("embedded")
	if err := in.generateIn(ctx, embedded); err != nil {
		return err
	}
	if _, err := embedded.run(ctx, "export", "records", in.raw(), "--format", "gensort"); err != nil {
		return err
	}
	if in.tally, err = tallyFile(in.raw()); err == nil && in.tally.records != int64(in.size)/recordBytes {
		return fmt.Errorf("%d records were generated for %d bytes", in.tally.records, in.size)
	}
	return err
}

func (in *sortInput) generateIn(ctx context.Context, s sphere) error {
	arguments := []string{"terasort", "gen", "records", "--size", in.size.String()}
	if in.kind != "binary" {
		arguments = append(arguments, "--"+in.kind)
	}
	_, err := s.run(ctx, arguments...)
	return err
}

// sphereSide is timed as a whole process, from start to exit.
type sphereSide struct {
	sphere
	in          *sortInput
	stopCluster func() // nil when embedded
}

func newEmbeddedSide(_ context.Context, in *sortInput) (side, error) {
	return sphereSide{sphere: in.sphere("embedded"), in: in}, nil
}

func newClusterSide(ctx context.Context, in *sortInput) (_ side, err error) {
	s := sphereSide{sphere: in.sphere("cluster"), in: in}
	if s.stopCluster, err = s.start(ctx, cluster); err != nil {
		return nil, err
	}
	if err := in.generateIn(ctx, s.sphere); err != nil {
		s.close()
		return nil, err
	}
	return s, nil
}

func (s sphereSide) sort(ctx context.Context) (int64, error) {
	result, err := s.sql(ctx, sortStatement)
	if s.stopCluster != nil {
		return 0, err // the client's memory says nothing of the slaves'
	}
	return result.peak, err
}

func (s sphereSide) validate(ctx context.Context) error {
	exported := fileSide{s.in, s.in.path("sorted.raw")}
	if _, err := s.run(ctx, "export", "sorted", exported.output, "--format", "gensort"); err != nil {
		return err
	}
	return errors.Join(exported.validate(ctx), exported.drop(ctx))
}

func (s sphereSide) drop(ctx context.Context) error {
	_, err := s.sql(ctx, "DROP TABLE sorted")
	return err
}

func (s sphereSide) close() {
	if s.stopCluster != nil {
		s.stopCluster()
	}
}

// duckSide runs in this process, on a database that stays open.
type duckSide struct {
	db *sql.DB
	in *sortInput
}

func newDuckSide(ctx context.Context, in *sortInput) (side, error) {
	parquet := in.path("records.parquet")
	if _, err := in.sphere("embedded").run(ctx, "export", "records", parquet, "--format", "parquet"); err != nil {
		return nil, err
	}
	db, err := openDuckDB(ctx, in.path("records.duckdb"), in.memory)
	if err != nil {
		return nil, err
	}
	_, err = db.ExecContext(ctx, "CREATE TABLE records AS SELECT k::BLOB AS k, v::BLOB AS v FROM read_parquet("+literal(parquet)+"); CHECKPOINT")
	if err = errors.Join(err, os.Remove(parquet)); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return duckSide{db, in}, nil
}

func (s duckSide) sort(ctx context.Context) (int64, error) {
	_, err := s.db.ExecContext(ctx, sortStatement+"; CHECKPOINT")
	return 0, err
}

// validate reads a range at a time, since the driver holds a whole result in memory.
func (s duckSide) validate(ctx context.Context) error {
	const step = 500_000
	var output tally
	for from := int64(0); from == output.records; from += step {
		if err := s.tallyRange(ctx, &output, from, from+step); err != nil {
			return err
		}
	}
	return output.sorts(s.in.tally)
}

func (s duckSide) tallyRange(ctx context.Context, t *tally, from, to int64) error {
	rows, err := s.db.QueryContext(ctx, fmt.Sprintf("SELECT k || v FROM sorted WHERE rowid >= %d AND rowid < %d ORDER BY rowid", from, to))
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		var record sql.RawBytes
		if err := rows.Scan(&record); err != nil {
			return err
		}
		if len(record) != recordBytes {
			return fmt.Errorf("record %d has %d bytes", t.records, len(record))
		}
		t.add(record)
	}
	return rows.Err()
}

func (s duckSide) drop(ctx context.Context) error {
	_, err := s.db.ExecContext(ctx, "DROP TABLE sorted; CHECKPOINT")
	return err
}

func (s duckSide) close() { s.db.Close() }

// fileSide is the common part of the sides whose output is a raw file.
type fileSide struct {
	in     *sortInput
	output string
}

func (s fileSide) validate(context.Context) error {
	output, err := tallyFile(s.output)
	if err != nil {
		return err
	}
	return output.sorts(s.in.tally)
}

func (s fileSide) drop(context.Context) error { return os.Remove(s.output) }
func (s fileSide) close()                     {}

type gnuSide struct{ fileSide }

func (s gnuSide) sort(ctx context.Context) (int64, error) {
	buffer := "50%"
	if s.in.memory != 0 {
		buffer = s.in.memory.String() + "b"
	}
	cmd := command(ctx, "sort", "--parallel", strconv.Itoa(runtime.NumCPU()), "-S", buffer, "-T", s.in.folder, "-o", s.output, s.in.raw())
	cmd.Env = append(os.Environ(), "LC_ALL=C")
	result, err := execute(cmd)
	if err != nil {
		return 0, err
	}
	output, err := os.OpenFile(s.output, os.O_WRONLY, 0)
	if err != nil {
		return 0, err
	}
	return result.peak, errors.Join(output.Sync(), output.Close())
}

// copySide does not sort: it is the least that reading and durably writing costs.
type copySide struct{ fileSide }

func (s copySide) sort(context.Context) (int64, error) {
	input, err := os.Open(s.in.raw())
	if err != nil {
		return 0, err
	}
	defer input.Close()
	output, err := os.Create(s.output)
	if err != nil {
		return 0, err
	}
	// Hiding the files' own methods stops the kernel from sharing blocks in place of writing them.
	_, err = io.CopyBuffer(struct{ io.Writer }{output}, struct{ io.Reader }{input}, make([]byte, 1<<20))
	return 0, errors.Join(err, output.Sync(), output.Close())
}

func (s copySide) validate(context.Context) error {
	output, err := tallyFile(s.output)
	if err != nil {
		return err
	}
	return output.sameRecords(s.in.tally)
}
