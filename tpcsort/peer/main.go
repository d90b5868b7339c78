// Command peer races and checks SphereQL against other systems. It is a module of
// its own because it links DuckDB, which needs cgo, and it drives the sphere binary
// only as a user would.
//
//	go run -C tpcsort/peer . sort -size 1GB
//	go run -C tpcsort/peer . random -queries 10000 -target tiny
//	go run -C tpcsort/peer . tpch -sf 1
//	go run -C tpcsort/peer . events -targets serve
//	go run -C tpcsort/peer . udf
//	go run -C tpcsort/peer . import -sf 1
//	go run -C tpcsort/peer . files -in FOLDER
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"syscall"
)

// subcommand is one kind of comparison.
type subcommand struct {
	name, summary string
	// declare adds the subcommand's flags, and returns what runs once they are parsed.
	declare func(flags *flag.FlagSet) func(context.Context, *workspace) error
}

var subcommands = []subcommand{
	{"sort", "sort the same records with SphereQL, DuckDB and GNU sort", sortCommand},
	{"random", "check SphereQL's answers to random queries against DuckDB's", randomCommand},
	{"tpch", "time and check the TPC-H queries in SphereQL and DuckDB", tpchCommand},
	{"events", "time and check twenty queries on a large table of web events", eventsCommand},
	{"mixed", "sort wide rows by text, decimal and date keys with NULLs", mixedCommand},
	{"chart", "draw the file of results as SVG", chartCommand},
	{"udf", "time Go functions in SphereQL, in DuckDB and in a plain loop", udfCommand},
	{"import", "time and check importing TPC-H's lineitem in SphereQL and DuckDB", importCommand},
	{"files", "check that SphereQL reads a folder's files as DuckDB does", filesCommand},
}

func main() {
	for _, command := range subcommands {
		if len(os.Args) > 1 && os.Args[1] == command.name {
			if err := command.run(os.Args[2:]); err != nil {
				fmt.Fprintln(os.Stderr, "peer:", err)
				os.Exit(1)
			}
			return
		}
	}
	fmt.Fprintln(os.Stderr, "usage: peer COMMAND [flags]")
	for _, command := range subcommands {
		fmt.Fprintf(os.Stderr, "  %-8s %s\n", command.name, command.summary)
	}
	os.Exit(2)
}

func (c subcommand) run(arguments []string) error {
	flags := flag.NewFlagSet(c.name, flag.ExitOnError)
	w := newWorkspace(flags)
	run := c.declare(flags)
	if err := flags.Parse(arguments); err != nil {
		return err
	}
	if flags.NArg() != 0 {
		return fmt.Errorf("unexpected argument %q", flags.Arg(0))
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	err := w.open(ctx)
	if err == nil {
		err = run(ctx, w)
	}
	return errors.Join(err, w.close())
}
