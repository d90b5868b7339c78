package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/spf13/cobra"
	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/node/collection"
	"github.com/sphereql/sphere/node/mount"
	"github.com/sphereql/sphere/sqlshell/render"
	"github.com/sphereql/sphere/storage/format"
)

func collectionCommand() *cobra.Command {
	c := &cobra.Command{
		Use: "collection", Short: "Keep files with metadata that SQL can query and change", Args: cobra.NoArgs,
		Example: "  sphere collection import scans ./scans\n  sphere collection export scans --where \"year = 2024\" --into out",
		RunE:    func(*cobra.Command, []string) error { return usagef("give one of screen, import, export and view") },
	}
	c.AddCommand(screenCommand(), collectCommand(), collectionExportCommand(), viewCommand())
	return c
}

// onFolder makes a command that reads a folder for a collection.
func onFolder(c *cobra.Command, run func(context.Context, client.Conn, collection.Importer) error) *cobra.Command {
	var flags clientFlags
	var importer collection.Importer
	var columns []string
	c.Args, c.RunE = shown(cobra.ExactArgs(2)), action(func(ctx context.Context, args []string) (err error) {
		importer.Name, importer.Dir = args[0], args[1]
		importer.Options.Types, err = columnTypes(columns)
		if err = cmp.Or(err, format.CheckOptions(importer.Options)); err != nil {
			return usageError{err}
		}
		return flags.with(ctx, func(conn client.Conn) error { return run(ctx, conn, importer) })
	})
	flags.register(c)
	c.Flags().StringVar(&importer.Manifest, "manifest", "", "a CSV `file` with a row for each file (default: the folder's manifest.csv, else NAME.meta beside each)")
	registerTyping(c, &importer.Options, &columns)
	return c
}

func screenCommand() *cobra.Command {
	c := &cobra.Command{Use: "screen NAME DIR", Short: "Report the new attributes, clashing types and missing files that an import would meet", Example: "  sphere collection screen scans ./scans"}
	return onFolder(c, func(ctx context.Context, conn client.Conn, importer collection.Importer) error {
		r, err := importer.Screen(ctx, conn)
		if err != nil {
			return err
		}
		fmt.Printf("%s, %s\n", render.Count(r.Files, "file"), render.Count(r.Bytes, "byte"))
		for _, column := range r.New {
			fmt.Printf("new attribute: %s %s\n", printable(column.Name), column.Type)
		}
		for _, line := range slices.Concat(r.Notes, r.Problems) {
			fmt.Println(render.Visible(line))
		}
		if len(r.Problems) > 0 {
			return fmt.Errorf("%s would stop an import", render.Count(int64(len(r.Problems)), "problem"))
		}
		return nil
	})
}

// conclude tells what was done with some files.
func conclude(r *collection.Report, err error, began time.Time, verb, where string) error {
	if err != nil {
		return err
	}
	for _, note := range r.Notes {
		fmt.Fprintln(os.Stderr, "warning:", render.Visible(note))
	}
	present := ""
	if r.Present > 0 {
		present = "; " + render.Count(r.Present, "other") + " had been imported before, and nothing of theirs was changed"
	}
	fmt.Fprintf(os.Stderr, "%s %s into %s in %.2f s%s\n", verb, render.Count(r.Files-r.Present, "file"), where, time.Since(began).Seconds(), present)
	return nil
}

func collectCommand() *cobra.Command {
	c := &cobra.Command{Use: "import NAME DIR", Short: "Add a folder's files and their metadata; run it again to resume"}
	c.Example = "  sphere collection import scans ./scans\n  sphere collection import scans ./scans --manifest list.csv --column subject=TEXT"
	return onFolder(c, func(ctx context.Context, conn client.Conn, importer collection.Importer) error {
		began := time.Now()
		progress, stop := byteMeter("importing")
		importer.Progress = progress
		r, err := importer.Run(ctx, conn)
		stop()
		return conclude(r, err, began, "imported", importer.Name)
	})
}

// onSelection makes a command that lays some of a collection's files out in a folder.
func onSelection(c *cobra.Command, verb string, run func(collection.Selection, context.Context, client.Conn) (*collection.Report, error)) *cobra.Command {
	var flags clientFlags
	var s collection.Selection
	c.Args, c.RunE = shown(cobra.ExactArgs(1)), action(func(ctx context.Context, args []string) error {
		if s.Name = args[0]; s.Into == "" {
			return usagef("give the folder to write in, with --into")
		}
		return flags.with(ctx, func(conn client.Conn) error {
			began := time.Now()
			r, err := run(s, ctx, conn)
			return conclude(r, err, began, verb, s.Into)
		})
	})
	flags.register(c)
	c.Flags().StringVar(&s.Where, "where", "", "a SQL condition that chooses the files (default: all)")
	c.Flags().StringVar(&s.Into, "into", "", "the `folder` to write in")
	c.Flags().StringVar(&s.Pattern, "as", "", "each file's path, in which {column}, {id}, {name} and {ext} stand for its own (default {file_name})")
	return c
}

func collectionExportCommand() *cobra.Command {
	c := &cobra.Command{Use: "export NAME", Short: "Write files, each with its metadata beside it", Example: `  sphere collection export scans --where "year = 2024" --into out`}
	return onSelection(c, "exported", collection.Selection.Export)
}

func viewCommand() *cobra.Command {
	c := &cobra.Command{Use: "view NAME", Short: "Make a tree of links to files in sphere fs mount", Example: `  sphere collection view scans --into tree --as '{subject}/{year}/{id}.{ext}'`}
	mounted := c.Flags().String("mount", "", "the `folder` of the mount (default: the one that is running, else "+mount.Default()+")")
	return onSelection(c, "linked", func(s collection.Selection, ctx context.Context, conn client.Conn) (*collection.Report, error) {
		return s.View(ctx, conn, *mounted)
	})
}
