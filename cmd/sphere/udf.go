package main

import (
	"context"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/sqlshell"
	"github.com/sphereql/sphere/udf/build"
)

func udfCommand() *cobra.Command {
	c := &cobra.Command{
		Use: "udf", Short: "Add, list and drop Go functions for SQL", Args: cobra.NoArgs,
		Example: "  sphere udf new words.go\n  sphere udf add words.go",
		RunE:    func(*cobra.Command, []string) error { return usagef("give one of add, list, drop and new") },
	}
	c.AddCommand(udfAddCommand(), udfListCommand(), udfDropCommand(), udfNewCommand())
	return c
}

func udfAddCommand() *cobra.Command {
	var flags clientFlags
	var replace bool
	c := &cobra.Command{
		Use: "add PATH", Short: "Build the marked functions of a Go file or package, and add them", Args: shown(cobra.ExactArgs(1)),
		Example: "  sphere udf add ./geo\n  sphere udf add words.go --replace",
		RunE: action(func(ctx context.Context, args []string) error {
			return flags.with(ctx, func(conn client.Conn) error {
				functions, err := client.AddFunctions(ctx, conn, build.Path, args[0], replace)
				for i := 0; i < len(functions) && err == nil; i++ {
					fmt.Println("added", functions[i].Signature())
				}
				return err
			})
		}),
	}
	flags.register(c)
	c.Flags().BoolVar(&replace, "replace", false, "replace functions of the same names; running queries keep the old ones")
	return c
}

func udfListCommand() *cobra.Command {
	var flags clientFlags
	var options sqlshell.Options
	c := &cobra.Command{
		Use: "list", Short: "List the functions that have been added", Args: cobra.NoArgs,
		Example: "  sphere udf list --format json",
		RunE: action(func(ctx context.Context, _ []string) error {
			if err := checkOutput(options); err != nil {
				return err
			}
			const query = "SELECT name, kind, signature, owner, version, left(hash, 12) AS hash FROM system.functions"
			return flags.with(ctx, func(conn client.Conn) error { return sqlshell.Run(ctx, conn, strings.NewReader(query), options) })
		}),
	}
	flags.register(c)
	registerOutput(c, &options)
	return c
}

func udfDropCommand() *cobra.Command {
	var flags clientFlags
	c := &cobra.Command{
		Use: "drop NAME", Short: "Remove a function", Args: shown(cobra.ExactArgs(1)),
		Example: "  sphere udf drop word_count",
		RunE: action(func(ctx context.Context, args []string) error {
			return flags.with(ctx, func(conn client.Conn) error {
				summary, err := conn.Execute(ctx, "DROP FUNCTION "+schema.Quote(args[0]), nil)
				if err == nil {
					report(summary, "dropped %s", args[0])
				}
				return err
			})
		}),
	}
	flags.register(c)
	return c
}

func udfNewCommand() *cobra.Command {
	var flags folderFlags
	c := &cobra.Command{
		Use: "new [PATH]", Short: "Write a Go file with a function of each kind to start from", Args: shown(cobra.MaximumNArgs(1)),
		Example: "  sphere udf new words.go\n  sphere udf new geo",
		RunE: action(func(_ context.Context, args []string) error {
			path, err := build.WriteStarter(append(args, "functions.go")[0])
			if err == nil {
				fmt.Fprintf(os.Stderr, "wrote %s; add its functions with: sphere udf add %[1]s\n", path)
			}
			return err
		}),
	}
	flags.register(c)
	return c
}
