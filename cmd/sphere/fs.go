package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/node"
	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/node/files"
	"github.com/sphereql/sphere/node/mount"
	"github.com/sphereql/sphere/sqlshell"
	"github.com/sphereql/sphere/sqlshell/render"
)

func fsCommand() *cobra.Command {
	c := &cobra.Command{
		Use: "fs", Short: "Keep whole files, replicated, in a tree of directories", Args: cobra.NoArgs,
		Example: "  sphere fs put night1.dat /sdss/\n  sphere fs ls /sdss",
		RunE: func(*cobra.Command, []string) error {
			return usagef("give one of put, get, ls, stat, rm, mv, mkdir and mount")
		},
	}
	c.AddCommand(fsPutCommand(), fsGetCommand(), fsListCommand(), fsStatCommand(), fsRemoveCommand(), fsMoveCommand(), fsMakeCommand(), fsMountCommand())
	return c
}

// onFiles gives a command the flags that reach an engine, and its work.
func onFiles(c *cobra.Command, run func(context.Context, *files.FS, []string) error) *cobra.Command {
	var flags clientFlags
	c.RunE = action(func(ctx context.Context, args []string) error {
		return flags.with(ctx, func(conn client.Conn) error { return run(ctx, files.On(ctx, conn), args) })
	})
	flags.register(c)
	return c
}

// always adds a flag that other tools need for what this one does anyway.
func always(c *cobra.Command, name, usage string) {
	c.Flags().BoolP(name, name[:1], false, usage+" (always so)")
}

func matching(f *files.FS, patterns []string) (names []string, _ error) {
	for _, pattern := range patterns {
		found, err := f.Glob(pattern)
		if names = append(names, found...); err != nil {
			return nil, err
		}
	}
	return names, nil
}

// transfer carries out a plan, and tells what it did.
func transfer(verb string, plan []files.Copy, directory func(files.Copy) error, file func(files.Copy, files.Transfer) (files.Moved, error)) error {
	began := time.Now()
	var total, done, count, moved, resumed int64
	for _, c := range plan {
		total += c.Bytes
	}
	set, stop := byteMeter("copying")
	defer stop()
	for _, c := range plan {
		if c.Directory {
			if err := directory(c); err != nil {
				return err
			}
			continue
		}
		one, err := file(c, files.Transfer{Count: func(n int64) { done += n; set(done, total) }})
		if count, moved, resumed = count+1, moved+one.Bytes, resumed+one.Resumed; err != nil {
			return err
		}
	}
	stop()
	earlier := ""
	if resumed > 0 {
		earlier = "; resumed after " + render.Count(resumed, "byte")
	}
	fmt.Fprintf(os.Stderr, "%s %s, %s, in %.2f s%s\n", verb, render.Count(count, "file"), render.Count(moved, "byte"), time.Since(began).Seconds(), earlier)
	return nil
}

func fsPutCommand() *cobra.Command {
	c := &cobra.Command{Use: "put LOCAL... PATH", Short: "Store files and folders, or with - standard input; run it again to resume", Args: shown(cobra.MinimumNArgs(2))}
	c.Example = "  sphere fs put night1.dat /sdss/night1.dat\n  sphere fs put *.dat *.idx /sdss/\n  sphere fs put plates /sdss"
	always(c, "recursive", "copy all that is in a folder")
	return onFiles(c, func(_ context.Context, f *files.FS, args []string) (err error) {
		locals, to := args[:len(args)-1], args[len(args)-1]
		plan := []files.Copy{{Local: "-", Path: to}}
		if !slices.Equal(locals, []string{"-"}) {
			if plan, err = f.PlanPut(locals, to); err != nil {
				return err
			}
		}
		return transfer("put", plan, func(c files.Copy) error { return f.MakeDirectory(c.Path) }, func(c files.Copy, how files.Transfer) (files.Moved, error) {
			if c.Local == "-" {
				return f.PutFrom(os.Stdin, c.Path, how)
			}
			return f.Put(c.Local, c.Path, how)
		})
	})
}

func fsGetCommand() *cobra.Command {
	c := &cobra.Command{Use: "get PATH... [LOCAL]", Short: "Fetch files and directories, or with - write them out; run it again to resume", Args: shown(cobra.MinimumNArgs(1))}
	c.Example = "  sphere fs get /sdss/night1.dat\n  sphere fs get '/sdss/*.dat' copies/\n  sphere fs get /notes.txt -"
	always(c, "recursive", "copy all that is in a directory")
	return onFiles(c, func(_ context.Context, f *files.FS, args []string) error {
		if len(args) == 1 {
			args = append(args, ".")
		}
		to := args[len(args)-1]
		names, err := matching(f, args[:len(args)-1])
		if err != nil || to == "-" {
			for i := 0; i < len(names) && err == nil; i++ {
				var r *files.Reader
				if r, err = f.Open(names[i]); err == nil {
					err = r.Stream(os.Stdout, files.Transfer{})
				}
			}
			return err
		}
		plan, err := f.PlanGet(names, to)
		if err != nil {
			return err
		}
		return transfer("got", plan, func(c files.Copy) error { return os.MkdirAll(c.Local, 0o777) },
			func(c files.Copy, how files.Transfer) (files.Moved, error) { return f.Get(c.Path, c.Local, how) })
	})
}

// showFiles prints, as one table, what a statement gives for each path.
func showFiles(c *cobra.Command, sql func() string, columns int) *cobra.Command {
	var options sqlshell.Options
	registerOutput(c, &options)
	return onFiles(c, func(_ context.Context, f *files.FS, args []string) error {
		if len(args) == 0 {
			args = []string{"/"}
		}
		names, err := matching(f, args)
		if err = cmp.Or(checkOutput(options), err); err != nil {
			return err
		}
		all := &client.Table{}
		for _, name := range names {
			t, err := f.Query(sql(), name)
			if err != nil {
				return err
			} else if t.Batch.Columns = t.Batch.Columns[:columns]; all.Batch == nil {
				all.Schema, all.Batch = t.Schema[:columns], t.Batch
			} else {
				all.Batch.Append(t.Batch)
			}
		}
		out, err := render.New(options.Format, os.Stdout, render.Options{NoHeader: options.NoHeader})
		if err != nil {
			return err
		}
		return cmp.Or(out.Columns(all.Schema), out.Rows(all.Batch), out.Close())
	})
}

func fsListCommand() *cobra.Command {
	c := &cobra.Command{Use: "ls [PATH...]", Short: "List files and directories", Example: "  sphere fs ls /sdss\n  sphere fs ls -R --format csv"}
	recursive := c.Flags().BoolP("recursive", "R", false, "list all depths")
	always(c, "long", "show sizes and times")
	return showFiles(c, func() string { return "SHOW FILES IN ?" + files.Recursively(*recursive) }, 4)
}

func fsStatCommand() *cobra.Command {
	c := &cobra.Command{Use: "stat PATH...", Short: "Show a file's size, checksum, owner and slaves", Args: shown(cobra.MinimumNArgs(1))}
	c.Example = "  sphere fs stat /sdss/night1.dat --format json"
	return showFiles(c, func() string { return "SHOW FILE ?" }, 7)
}

func fsRemoveCommand() *cobra.Command {
	c := &cobra.Command{Use: "rm PATH...", Short: "Remove files and directories", Args: shown(cobra.MinimumNArgs(1))}
	c.Example = "  sphere fs rm '/sdss/*.idx'\n  sphere fs rm -r /sdss"
	recursive := c.Flags().BoolP("recursive", "r", false, "remove all that is in a directory")
	return onFiles(c, func(_ context.Context, f *files.FS, args []string) error {
		names, err := matching(f, args)
		for i := 0; i < len(names) && err == nil; i++ {
			err = f.Remove(names[i], *recursive)
		}
		return err
	})
}

func fsMoveCommand() *cobra.Command {
	c := &cobra.Command{Use: "mv PATH... PATH", Short: "Rename a file or a directory, or move some into a directory", Args: shown(cobra.MinimumNArgs(2))}
	c.Example = "  sphere fs mv /sdss/night1.dat /sdss/first.dat\n  sphere fs mv '/sdss/*.dat' /archive/"
	return onFiles(c, func(_ context.Context, f *files.FS, args []string) error {
		to := args[len(args)-1]
		target, _ := f.Stat(to) // it need not exist
		names, err := matching(f, args[:len(args)-1])
		for i := 0; i < len(names) && err == nil; i++ {
			if target.IsDir() || len(names) > 1 || strings.HasSuffix(to, "/") {
				err = f.Move(names[i], path.Join(to, path.Base(names[i])))
			} else {
				err = f.Move(names[i], to)
			}
		}
		return err
	})
}

func fsMakeCommand() *cobra.Command {
	c := &cobra.Command{Use: "mkdir PATH...", Short: "Make directories", Args: shown(cobra.MinimumNArgs(1)), Example: "  sphere fs mkdir /sdss/2025"}
	always(c, "parents", "make any that it is in")
	return onFiles(c, func(_ context.Context, f *files.FS, args []string) (err error) {
		for i := 0; i < len(args) && err == nil; i++ {
			err = f.MakeDirectory(args[i])
		}
		return err
	})
}

func fsMountCommand() *cobra.Command {
	var flags clientFlags
	c := &cobra.Command{Use: "mount [DIR]", Short: "Show the files as a read-only folder, until stopped", Args: shown(cobra.MaximumNArgs(1))}
	c.Example = "  sphere fs mount ~/sphere\n  sphere fs mount"
	c.RunE = action(func(ctx context.Context, args []string) error {
		dir := append(args, mount.Default())[0]
		serve := func(conn client.Conn) error {
			f := files.On(ctx, conn)
			err := mount.Serve(ctx, f, dir, func() { fmt.Println("ready: mounted at", dir) })
			return cmp.Or(err, f.Alone(func(client.Conn) error { return nil })) // waits for the last read
		}
		if options, err := flags.options(); err == nil && len(flags.hosts) == 0 && flags.user == catalog.RootUser {
			return node.Share(ctx, options, serve)
		}
		return flags.with(ctx, serve)
	})
	flags.register(c)
	return c
}
