package main

import (
	"cmp"
	"context"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/planner/parse"
	"github.com/sphereql/sphere/sqlshell/render"
	"github.com/sphereql/sphere/storage/format"
)

func checkFormat(name string) error {
	if name != "" && !slices.Contains(format.Names(), name) {
		return usagef("unknown format %q; use %s", name, strings.Join(format.Names(), ", "))
	}
	return nil
}

func importCommand() *cobra.Command {
	var flags clientFlags
	var options format.Options
	var columns []string
	c := &cobra.Command{
		Use: "import TABLE FILE...", Short: "Create a table from files, or add them to it; all or nothing", Args: shown(cobra.MinimumNArgs(2)),
		Example: `  sphere import trips trips.csv
  sphere import trips 'exports/*.parquet'
  sphere import places places.csv --column zip=TEXT`,
		RunE: action(func(ctx context.Context, args []string) (err error) {
			options.Types, err = columnTypes(columns)
			if err = cmp.Or(err, checkFormat(options.Format), format.CheckOptions(options)); err != nil {
				return usageError{err}
			}
			return flags.with(ctx, func(conn client.Conn) error {
				began := time.Now()
				summary, err := client.Import(ctx, conn, args[0], args[1:], options)
				if err == nil {
					report(summary, "imported %s into %s in %.2f s", render.Count(summary.Affected, "row"), args[0], time.Since(began).Seconds())
				}
				return err
			})
		}),
	}
	flags.register(c)
	c.Flags().StringVar(&options.Format, "format", "", strings.Join(format.Names(), ", ")+" (default: by the name or the content)")
	c.Flags().StringVar(&options.Delimiter, "delimiter", "", "one character, or tab, comma, semicolon, pipe or space")
	c.Flags().StringVar(&options.Encoding, "encoding", "", "such as utf-8, utf-16le or windows-1252")
	c.Flags().StringVar(&options.Header, "header", "", "yes or no: whether the first row names the columns")
	c.Flags().StringVar(&options.DateOrder, "date-order", "", "dmy or mdy, for dates such as 03/04/2025")
	c.Flags().StringVar(&options.Decimal, "decimal", "", "the decimal mark: . or ,")
	c.Flags().StringVar(&options.Null, "null", "", "text that means NULL, beside the empty field")
	c.Flags().StringArrayVar(&columns, "column", nil, "a column's type, as NAME=TYPE; may be repeated")
	return c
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
	var name string
	c := &cobra.Command{
		Use: "export TABLE_OR_QUERY FILE", Short: "Write a table or a query's result to a file, or with - to standard output", Args: shown(cobra.ExactArgs(2)),
		Example: `  sphere export trips trips.parquet
  sphere export "SELECT * FROM trips WHERE fare > 100" dear.csv`,
		RunE: action(func(ctx context.Context, args []string) error {
			if err := checkFormat(name); err != nil {
				return err
			}
			return flags.with(ctx, func(conn client.Conn) (err error) {
				began := time.Now()
				var summary client.Summary
				if args[1] == "-" {
					summary, err = client.ExportTo(ctx, conn, args[0], os.Stdout, cmp.Or(name, "csv"))
				} else {
					summary, err = client.Export(ctx, conn, args[0], args[1], name)
				}
				if err == nil {
					report(summary, "exported %s to %s in %.2f s", render.Count(summary.Affected, "row"), args[1], time.Since(began).Seconds())
				}
				return err
			})
		}),
	}
	flags.register(c)
	c.Flags().StringVar(&name, "format", "", strings.Join(format.Names(), ", ")+" (default: by the file's name)")
	return c
}
