package tpcsort

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/wire/fault"
)

const (
	recordBytes = 100
	// dropTimeout bounds the cleaning up, which outlives a cancelled run.
	dropTimeout = 30 * time.Second
)

// Spec says which records to generate.
type Spec struct {
	// Bytes is rounded down to whole records of 100 bytes.
	Bytes       int64
	ASCII, Skew bool
}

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
func Generate(ctx context.Context, conn client.Conn, table string, spec Spec) error {
	if err := spec.check(); err != nil {
		return err
	}
	name := schema.Quote(table)
	if database, rest, found := strings.Cut(table, "."); found {
		name = schema.Quote(database) + "." + schema.Quote(rest)
	}
	arguments := strings.ToUpper(fmt.Sprintf("%d, %t, %t", spec.records(), spec.ASCII, spec.Skew))
	_, err := client.Query(ctx, conn, "CREATE TABLE "+name+" AS SELECT * FROM gensort("+arguments+")")
	return err
}

// Run generates, sorts and validates, in tables of its own that it then drops.
// A wrong result is not an error: it is a Report that is not Valid. progress
// may be nil.
func Run(ctx context.Context, conn client.Conn, spec Spec, progress io.Writer) (report Report, err error) {
	if err := spec.check(); err != nil {
		return Report{}, err
	}
	if progress == nil {
		progress = io.Discard
	}
	stem := "terasort_" + strings.ToLower(rand.Text()[:12])
	input, output := stem+"_in", stem+"_out"
	defer func() { err = errors.Join(err, drop(ctx, conn, output), drop(ctx, conn, input)) }()

	report = Report{Records: spec.records(), Bytes: spec.records() * recordBytes, ASCII: spec.ASCII, Skew: spec.Skew}
	for _, phase := range []struct {
		name    string
		seconds *float64
		run     func() error
	}{
		{"generating", &report.GenerateSeconds, func() error { return Generate(ctx, conn, input, spec) }},
		{"sorting", &report.SortSeconds, func() error { return sortTable(ctx, conn, input, output) }},
		{"validating", &report.ValidateSeconds, func() error { return report.validate(ctx, conn, input, output) }},
	} {
		fmt.Fprintf(progress, "%s %d records\n", phase.name, report.Records)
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

func sortTable(ctx context.Context, conn client.Conn, input, output string) error {
	_, err := client.Query(ctx, conn, "CREATE TABLE "+output+" AS SELECT * FROM "+input+" ORDER BY k")
	return err
}

func drop(ctx context.Context, conn client.Conn, table string) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), dropTimeout)
	defer cancel()
	if _, err := client.Query(ctx, conn, "DROP TABLE IF EXISTS "+table); err != nil {
		return fmt.Errorf("the scratch table %s may be left behind: %w", table, err)
	}
	return nil
}
