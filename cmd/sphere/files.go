package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"
	"text/tabwriter"
	"time"
	"unicode"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/planner/parse"
	"github.com/sphereql/sphere/sqlshell/progress"
	"github.com/sphereql/sphere/sqlshell/render"
	"github.com/sphereql/sphere/storage/format"
)

func checkFormat(name string, known []string) error {
	if name != "" && !slices.Contains(known, name) {
		return usagef("unknown format %q; use %s", name, strings.Join(known, ", "))
	}
	return nil
}

func importCommand() *cobra.Command {
	var flags clientFlags
	var options format.Options
	importer := client.Importer{Input: os.Stdin}
	var columns []string
	c := &cobra.Command{
		Use: "import TABLE FILE...", Short: "Create a table from files, or add them to it; all or nothing", Args: shown(cobra.MinimumNArgs(2)),
		Example: `  sphere import trips trips.csv
  sphere import trips 'exports/*.parquet'
  sphere import places places.csv --column zip=TEXT
  sphere import budget budget.xlsx --sheet 2025 --dry-run
  zcat events.jsonl.gz | sphere import events - --rejects bad.csv`,
		RunE: action(func(ctx context.Context, args []string) (err error) {
			options.Types, err = columnTypes(columns)
			if err = cmp.Or(err, checkFormat(options.Format, format.Names()), format.CheckOptions(options)); err != nil {
				return usageError{err}
			}
			if slices.Contains(args[1:], "-") && term.IsTerminal(int(os.Stdin.Fd())) {
				return usagef("- reads standard input, which is the terminal; pipe a file in, or name one")
			}
			importer.Table, importer.Paths, importer.Options = args[0], args[1:], options
			return flags.with(ctx, func(conn client.Conn) error { return runImport(ctx, conn, importer) })
		}),
	}
	flags.register(c)
	c.Flags().StringVar(&options.Format, "format", "", strings.Join(format.Names(), ", ")+" (default: by the name or the content)")
	c.Flags().StringVar(&options.Delimiter, "delimiter", "", "one character, or tab, comma, semicolon, pipe or space")
	c.Flags().StringVar(&options.Encoding, "encoding", "", "such as utf-8, utf-16le or windows-1252")
	c.Flags().StringVar(&options.Header, "header", "", "yes or no: whether the first row names the columns")
	c.Flags().StringVar(&options.Null, "null", "", "text that means NULL, beside the empty field")
	c.Flags().StringVar(&options.Sheet, "sheet", "", "a workbook's sheet, by name or number (default: the first with values)")
	c.Flags().StringVar(&options.Records, "records", "", "where a JSON object has its array of rows, such as data.items; . makes the object a row")
	c.Flags().StringSliceVar(&options.Variables, "variables", nil, "those of a NetCDF file to read (default: the largest, and all that share its dimensions)")
	c.Flags().StringVar(&importer.Rejects, "rejects", "", "keep bad rows in this CSV `file`, with their places and reasons, and import the rest")
	c.Flags().BoolVar(&importer.DryRun, "dry-run", false, "show what was detected and check every row, but change nothing")
	registerTyping(c, &options, &columns)
	return c
}

// registerTyping adds the flags that say how text becomes values.
func registerTyping(c *cobra.Command, options *format.Options, columns *[]string) {
	c.Flags().StringVar(&options.DateOrder, "date-order", "", "dmy or mdy, for dates such as 03/04/2025")
	c.Flags().StringVar(&options.Decimal, "decimal", "", "the decimal mark: . or ,")
	c.Flags().StringArrayVar(columns, "column", nil, "a column's type, as NAME=TYPE; may be repeated")
}

// byteMeter draws the progress of a copy on standard error, if that is a terminal.
func byteMeter(label string) (set func(done, total int64), stop func()) {
	m := progress.Start(os.Stderr, label, progress.Bytes, 0)
	return func(done, total int64) { m.Revise(label, total); m.Set(done) }, m.Stop
}

// meter returns what draws the progress of work on standard error, which is nil if that
// is no terminal, and what clears it away.
func meter(moving string) (_ client.Progress, stop func()) {
	if !term.IsTerminal(int(os.Stderr.Fd())) {
		return nil, func() {}
	}
	m := progress.Start(os.Stderr, moving, progress.Rows, 0)
	labels := map[client.Phase]string{client.Receiving: "receiving", client.Examining: "finding types", client.Moving: moving}
	var mu sync.Mutex
	var current client.Phase
	return func(phase client.Phase, done, total int64) {
		mu.Lock()
		defer mu.Unlock()
		if phase != current && phase == client.Moving {
			m.Phase(moving, progress.Rows, total)
		} else if phase != current {
			m.Phase(labels[phase], progress.Bytes, total)
		}
		current = phase
		m.Revise(labels[phase], total)
		m.Set(done)
	}, m.Stop
}

func runImport(ctx context.Context, conn client.Conn, importer client.Importer) error {
	began, doing := time.Now(), "importing"
	if importer.DryRun {
		doing = "checking"
	}
	var stop func()
	importer.Progress, stop = meter(doing)
	result, err := importer.Run(ctx, conn)
	if stop(); importer.DryRun && result.Source != nil {
		err = cmp.Or(err, showSource(os.Stdout, result.Source))
	}
	if err != nil {
		return err
	}
	rows, rejected := render.Count(result.Affected, "row"), ""
	if importer.Rejects != "" {
		rejected = fmt.Sprintf("; %s set aside in %s", render.Count(result.Rejected, "bad row"), importer.Rejects)
	}
	switch {
	case !importer.DryRun:
		report(result.Summary, "imported %s into %s in %.2f s%s", rows, importer.Table, time.Since(began).Seconds(), rejected)
	case result.Existed:
		report(result.Summary, "nothing was changed; without --dry-run, %s would be added to %s%s", rows, importer.Table, rejected)
	default:
		report(result.Summary, "nothing was changed; without --dry-run, %s would be created with %s%s", importer.Table, rows, rejected)
	}
	return nil
}

// showSource prints what was detected.
func showSource(out io.Writer, s *format.Source) error {
	const mostFiles = 10
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintf(w, "format: %s\n", s.Format)
	for _, file := range s.Files[:min(len(s.Files), mostFiles)] {
		fmt.Fprintf(w, "file: %s\n", strings.Join(append([]string{printable(file.Path)}, file.Facts...), "; "))
	}
	if len(s.Files) > mostFiles {
		fmt.Fprintf(w, "and %s\n", render.Count(int64(len(s.Files)-mostFiles), "more file"))
	}
	fmt.Fprintln(w, "columns:")
	for _, c := range s.Columns {
		fmt.Fprintf(w, "  %s\t%s", printable(c.Name), c.Type)
		if _, fromPath := s.Files[0].Partition[schema.Fold(c.Name)]; fromPath {
			fmt.Fprint(w, " (from the path)")
		}
		fmt.Fprintln(w)
	}
	return w.Flush()
}

// printable quotes a name that could disturb a terminal.
func printable(name string) string {
	if strings.ContainsFunc(name, unicode.IsControl) {
		return strconv.Quote(name)
	}
	return name
}

func columnTypes(columns []string) (map[string]schema.Type, error) {
	types := map[string]schema.Type{}
	for _, column := range columns {
		at := strings.LastIndexByte(column, '=')
		if at < 0 {
			return nil, usagef("--column %s must be NAME=TYPE", column)
		}
		t, err := parse.Type(column[at+1:])
		if err != nil {
			return nil, usagef("--column %s: %w", column, err)
		}
		types[column[:at]] = t
	}
	return types, nil
}

func exportCommand() *cobra.Command {
	var flags clientFlags
	var exporter client.Exporter
	output := &exporter.Output
	c := &cobra.Command{
		Use: "export TABLE_OR_QUERY FILE", Short: "Write a table or a query's result to a file, or with - to standard output", Args: shown(cobra.ExactArgs(2)),
		Example: `  sphere export trips trips.parquet
  sphere export "SELECT * FROM trips WHERE fare > 100" dear.csv.gz
  sphere export trips - --format jsonl`,
		RunE: action(func(ctx context.Context, args []string) error {
			if err := checkFormat(output.Format, format.WrittenNames()); err != nil {
				return err
			}
			exporter.TableOrQuery = args[0]
			return flags.with(ctx, func(conn client.Conn) error { return runExport(ctx, conn, exporter, args[1]) })
		}),
	}
	flags.register(c)
	c.Flags().StringVar(&output.Format, "format", "", strings.Join(format.WrittenNames(), ", ")+" (default: by the file's name, where .gz and .zst compress)")
	c.Flags().BoolVar(&output.SpreadsheetSafe, "spreadsheet-safe", false, "put ' before text that a spreadsheet would run as a formula")
	return c
}

func runExport(ctx context.Context, conn client.Conn, exporter client.Exporter, path string) (err error) {
	began, stop := time.Now(), func() {}
	if path != "-" || !term.IsTerminal(int(os.Stdout.Fd())) { // the rows would mix with the meter
		exporter.Progress, stop = meter("exporting")
	}
	var summary client.Summary
	if path == "-" {
		exporter.Output.Format = cmp.Or(exporter.Output.Format, "csv")
		summary, err = exporter.Stream(ctx, conn, os.Stdout)
	} else {
		summary, err = exporter.Save(ctx, conn, path)
	}
	if stop(); err == nil {
		report(summary, "exported %s to %s in %.2f s", render.Count(summary.Affected, "row"), path, time.Since(began).Seconds())
	}
	return err
}
