package main

import (
	"context"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/sqlshell"
	"github.com/sphereql/sphere/sqlshell/render"
)

func sqlCommand() *cobra.Command {
	var flags clientFlags
	var options sqlshell.Options
	var text, file string
	c := &cobra.Command{
		Use: "sql", Short: "Run SQL, or start the shell", Args: cobra.NoArgs,
		Example: `  sphere sql -e "SELECT count(*) FROM 'trips.csv'"
  sphere sql -f report.sql --format csv > report.csv`,
	}
	c.RunE = func(c *cobra.Command, _ []string) error {
		if err := checkOutput(options); err != nil {
			return err
		}
		if !c.Flags().Changed("execute") && file == "" && term.IsTerminal(int(os.Stdin.Fd())) {
			options.HistoryFile = filepath.Join(client.UserFolder(), "history")
			return runUntil(func(ctx context.Context) error {
				return flags.with(ctx, func(conn client.Conn) error { return sqlshell.Interact(ctx, conn, options) })
			}, syscall.SIGTERM, syscall.SIGHUP)
		}
		return action(func(ctx context.Context, _ []string) error {
			var script io.Reader = os.Stdin
			if c.Flags().Changed("execute") {
				script = strings.NewReader(text)
			} else if file != "" && file != "-" {
				opened, err := os.Open(file)
				if err != nil {
					return err
				}
				defer opened.Close()
				script = opened
			}
			return flags.with(ctx, func(conn client.Conn) error { return sqlshell.Run(ctx, conn, script, options) })
		})(c, nil)
	}
	flags.register(c)
	c.Flags().StringVarP(&text, "execute", "e", "", "the SQL to run")
	c.Flags().StringVarP(&file, "file", "f", "", "a file of SQL to run")
	registerOutput(c, &options)
	c.MarkFlagsMutuallyExclusive("execute", "file")
	return c
}

func registerOutput(c *cobra.Command, options *sqlshell.Options) {
	c.Flags().StringVar(&options.Format, "format", "table", "how results are printed: "+strings.Join(render.Formats(), ", "))
	c.Flags().BoolVar(&options.NoHeader, "no-header", false, "leave out the columns' names")
}

func checkOutput(options sqlshell.Options) error {
	if !slices.Contains(render.Formats(), options.Format) {
		return usagef("unknown format %q; use %s", options.Format, strings.Join(render.Formats(), ", "))
	}
	return nil
}
