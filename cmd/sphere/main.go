// Sphere is SphereQL's one binary: the shell, the servers and the tools.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/sphereql/sphere/sqlshell/render"
	"github.com/sphereql/sphere/wire/fault"
)

// Exit statuses.
const (
	failed   = 1
	badUsage = 2
)

// usageError is a mistake in the command line.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// failure is any other error of a command that began to run.
type failure struct{ error }

func main() {
	root := sqlCommand()
	root.Use, root.Short = "sphere", "SphereQL, an analytic SQL engine for one machine or many"
	root.Long = root.Short + ".\nWith no command it is the SQL shell."
	root.Example = `  sphere
  sphere -e "SUMMARIZE 'trips.csv'"
  sphere import trips trips.csv
  sphere serve`
	if build, ok := debug.ReadBuildInfo(); ok {
		root.Version = build.Main.Version
	}
	root.SilenceErrors, root.SilenceUsage, root.Args = true, true, nil
	root.AddCommand(sqlCommand(), importCommand(), exportCommand(), serveCommand(), clusterCommand(), masterCommand(), slaveCommand(), terasortCommand(), udfCommand(), fsCommand(), collectionCommand(), backupCommand(), restoreCommand(), examplesCommand())
	addCompletions(root)
	command, err := root.ExecuteC()
	if err == nil {
		return
	}
	fmt.Fprintln(os.Stderr, "error:", render.Visible(err.Error()))
	if errors.As(err, new(failure)) {
		os.Exit(failed)
	}
	fmt.Fprintf(os.Stderr, "Run '%s --help' for usage.\n", command.CommandPath())
	os.Exit(badUsage)
}

// shown makes a check of the arguments answer with the form that is wanted.
func shown(check cobra.PositionalArgs) cobra.PositionalArgs {
	return func(c *cobra.Command, args []string) error {
		if check(c, args) != nil {
			return usagef("the form is: %s", c.UseLine())
		}
		return nil
	}
}

// action makes a command's function. The first SIGTERM or SIGINT ends its
// context, and a second ends the process.
func action(f func(ctx context.Context, args []string) error) func(*cobra.Command, []string) error {
	return func(_ *cobra.Command, args []string) error {
		return runUntil(func(ctx context.Context) error { return f(ctx, args) }, syscall.SIGTERM, syscall.SIGINT)
	}
}

func runUntil(f func(context.Context) error, signals ...os.Signal) error {
	ctx, stop := signal.NotifyContext(context.Background(), signals...)
	defer stop()
	context.AfterFunc(ctx, stop)
	err := func() (err error) {
		defer fault.Recover(&err)
		return profiled(func() error { return f(ctx) })
	}()
	if err == nil || errors.As(err, new(usageError)) {
		return err
	}
	// Only the bare error is reworded; one that has more to say keeps it.
	if err.Error() == context.Canceled.Error() {
		err = errors.New("the command was cancelled")
	}
	return failure{err}
}
