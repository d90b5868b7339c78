package tpcsort

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/wire/fault"
)

const (
	recordBytes = 100
	// dropTimeout bounds the cleaning up, which outlives a cancelled run.
	dropTimeout = 30 * time.Second
)

// Spec says which records to generate. Its Bytes are rounded down to whole records of 100.
type Spec catalog.SortSpec

func (s Spec) records() int64 { return s.Bytes / recordBytes }

func (s Spec) check() error {
	if s.Bytes != 0 && s.Bytes < recordBytes {
		return fault.New(fault.BadValue, "%d bytes is less than one record of %d; give a size such as 1GB", s.Bytes, recordBytes)
	}
	return nil
}

func (s Spec) describe() string {
	kind := "binary"
	if s.ASCII {
		kind = "ASCII"
	}
	if s.Skew {
		kind = "skewed " + kind
	}
	return fmt.Sprintf("%d %s, %g MB", s.records(), kind, float64(s.records()*recordBytes)/1e6)
}

// Generate creates a table of records. Its name is unquoted, and may be database.table.
func Generate(ctx context.Context, conn client.Conn, table string, spec Spec, progress Progress) error {
	if err := spec.check(); err != nil {
		return err
	}
	name := schema.Quote(table)
	if database, rest, found := strings.Cut(table, "."); found {
		name = schema.Quote(database) + "." + schema.Quote(rest)
	}
	arguments := strings.ToUpper(fmt.Sprintf("%d, %t, %t", spec.records(), spec.ASCII, spec.Skew))
	_, err := conn.Execute(ctx, "CREATE TABLE "+name+" AS SELECT * FROM gensort("+arguments+")", progress.receiver(spec.Bytes))
	return err
}

// Run generates, sorts and validates, in tables of its own that it then drops.
// A wrong result is not an error: it is a Report that is not Valid.
func Run(ctx context.Context, conn client.Conn, spec Spec, progress Progress) (Report, error) {
	if err := spec.check(); err != nil {
		return Report{}, err
	}
	scratch := "terasort_" + strings.ToLower(rand.Text()[:12])
	report, err := run(ctx, conn, spec, scratch, progress)
	input, output := catalog.ScratchTables(scratch)
	return report, errors.Join(err, drop(ctx, conn, output), drop(ctx, conn, input))
}

// Scheduled is Run for a master, which drops the tables itself.
func Scheduled(ctx context.Context, conn client.Conn, spec catalog.SortSpec, scratch string) catalog.SortResult {
	report, _ := run(ctx, conn, Spec(spec), scratch, Progress{}) // the report has the failure
	return catalog.SortResult(report)
}

func run(ctx context.Context, conn client.Conn, spec Spec, scratch string, progress Progress) (Report, error) {
	input, output := catalog.ScratchTables(scratch)
	spec.Bytes = spec.records() * recordBytes
	report := Report{Records: spec.records(), SortSpec: catalog.SortSpec(spec)}
	var sorted client.Summary
	for _, phase := range []struct {
		name    string
		seconds *float64
		run     func() error
	}{
		{"generating", &report.GenerateSeconds, func() error { return Generate(ctx, conn, input, spec, progress) }},
		{"sorting", &report.SortSeconds, func() (err error) {
			sorted, err = conn.Execute(ctx, "CREATE TABLE "+output+" AS SELECT * FROM "+input+" ORDER BY k", progress.receiver(spec.Bytes))
			return err
		}},
		{"validating", &report.ValidateSeconds, func() error {
			report.measureStages(ctx, conn, sorted.Query)
			return report.validate(ctx, conn, input, output, progress)
		}},
	} {
		if progress.Phase != nil {
			progress.Phase(phase.name)
		}
		start := time.Now()
		if err := phase.run(); err != nil {
			err = fmt.Errorf("%s: %w", phase.name, err)
			report.Problem = err.Error()
			return report, err
		}
		*phase.seconds = time.Since(start).Seconds()
	}
	return report, nil
}

// measureStages leaves the figures out if they have gone with the master that ran the sort.
func (r *Report) measureStages(ctx context.Context, conn client.Conn, query int64) {
	r.StageSeconds = []float64{}
	stages, err := client.Query(ctx, conn, fmt.Sprint("SHOW STAGES FOR QUERY ", query))
	for row := 0; err == nil && row < stages.Batch.Rows; row++ {
		stage := rowOf{stages, row}
		r.StageSeconds = append(r.StageSeconds, stage.get("seconds").Float)
		r.Shuffled, r.Spilled = r.Shuffled+stage.get("bytes_shuffled").Int, r.Spilled+stage.get("bytes_spilled").Int
	}
}

func drop(ctx context.Context, conn client.Conn, table string) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), dropTimeout)
	defer cancel()
	if _, err := client.Query(ctx, conn, "DROP TABLE IF EXISTS "+table); err != nil {
		return fmt.Errorf("the scratch table %s may be left behind: %w", table, err)
	}
	return nil
}
