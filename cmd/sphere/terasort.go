package main

import (
	"context"
	"encoding/json"
	"fmt"
	"os"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/sqlshell/progress"
	"github.com/sphereql/sphere/storage/format/gensort"
	"github.com/sphereql/sphere/tpcsort"
)

// recordFlags say which records to generate.
type recordFlags struct {
	clientFlags
	spec tpcsort.Spec
}

func (f *recordFlags) register(c *cobra.Command) {
	f.clientFlags.register(c)
	f.spec.Bytes = 1e9
	c.Flags().Var((*size)(&f.spec.Bytes), "size", "how much to generate, such as 100MB; 1GB is 10^9 bytes")
	c.Flags().Lookup("size").DefValue = "1GB"
	c.Flags().BoolVar(&f.spec.ASCII, "ascii", false, "generate printable records")
	c.Flags().BoolVar(&f.spec.Skew, "skew", false, "generate keys that are far from even")
}

func (f *recordFlags) run(use func(context.Context, client.Conn, []string) error) func(*cobra.Command, []string) error {
	return action(func(ctx context.Context, args []string) error {
		if f.spec.Bytes < gensort.RecordBytes {
			return usagef("--size must be at least one record, which is %d bytes", gensort.RecordBytes)
		}
		return f.with(ctx, func(conn client.Conn) error { return use(ctx, conn, args) })
	})
}

// watch shows a meter on a terminal, and elsewhere a line for each phase.
func (f *recordFlags) watch() (_ tpcsort.Progress, stop func()) {
	if !term.IsTerminal(int(os.Stderr.Fd())) {
		return tpcsort.Progress{Phase: func(name string) { fmt.Fprintf(os.Stderr, "%s %d records\n", name, f.spec.Bytes/gensort.RecordBytes) }}, func() {}
	}
	meter := progress.Start(os.Stderr, "generating", progress.Bytes, f.spec.Bytes)
	return tpcsort.Progress{Phase: func(name string) { meter.Phase(name, progress.Bytes, f.spec.Bytes) }, Done: meter.Set}, meter.Stop
}

func terasortCommand() *cobra.Command {
	var flags recordFlags
	var asJSON bool
	c := &cobra.Command{
		Use: "terasort", Short: "Generate the Sort Benchmark's records, sort them with ORDER BY, validate, and record the run", Args: cobra.NoArgs,
		Example: "  sphere terasort --size 1GB",
		RunE: flags.run(func(ctx context.Context, conn client.Conn, _ []string) error {
			watch, stop := flags.watch()
			outcome, err := tpcsort.Run(ctx, conn, flags.spec, watch)
			if stop(); ctx.Err() == nil {
				if err := tpcsort.Record(ctx, conn, outcome); err != nil {
					fmt.Fprintln(os.Stderr, "warning: the run is not in the history:", err)
				}
			}
			if err == nil && asJSON {
				err = json.NewEncoder(os.Stdout).Encode(outcome)
			} else if err == nil {
				_, err = fmt.Println(outcome)
			}
			if err == nil && !outcome.Valid {
				err = fmt.Errorf("the sort is not valid: %s", outcome.Problem)
			}
			return err
		}),
	}
	flags.register(c)
	c.Flags().BoolVar(&asJSON, "json", false, "print the outcome as JSON")
	c.AddCommand(generateCommand(), scheduleCommand(), unscheduleCommand(), historyCommand())
	return c
}

func generateCommand() *cobra.Command {
	var flags recordFlags
	c := &cobra.Command{
		Use: "gen TABLE", Short: "Only generate records, into a new table with the columns k and v", Args: shown(cobra.ExactArgs(1)),
		Example: "  sphere terasort gen records --size 100MB --ascii",
		RunE: flags.run(func(ctx context.Context, conn client.Conn, args []string) error {
			watch, stop := flags.watch()
			defer stop()
			return tpcsort.Generate(ctx, conn, args[0], flags.spec, watch)
		}),
	}
	flags.register(c)
	return c
}
