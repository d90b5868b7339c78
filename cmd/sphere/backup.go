package main

import (
	"context"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/node/local"
	"github.com/sphereql/sphere/sqlshell/render"
)

// copyCommand runs one of local.Backup and local.Restore.
func copyCommand(c *cobra.Command, run func(context.Context, client.Conn, []string) (client.Summary, error)) *cobra.Command {
	var flags clientFlags
	c.RunE = action(func(ctx context.Context, args []string) error {
		return flags.with(ctx, func(conn client.Conn) error {
			summary, err := run(ctx, conn, args)
			if err == nil {
				report(summary, "%s; %s", strings.Join(summary.Notes, "\n"), render.Count(summary.Affected, "row"))
			}
			return err
		})
	})
	flags.register(c)
	return c
}

func backupCommand() *cobra.Command {
	c := &cobra.Command{Use: "backup DATABASE FOLDER", Short: "Copy a database or a /directory of files, with the users and functions, to a new folder", Args: shown(cobra.ExactArgs(2))}
	c.Example = "  sphere backup main backups/monday\n  sphere backup /sdss backups/sdss"
	return copyCommand(c, func(ctx context.Context, conn client.Conn, args []string) (client.Summary, error) {
		return local.Backup(ctx, conn, args[0], args[1])
	})
}

func restoreCommand() *cobra.Command {
	c := &cobra.Command{Use: "restore FOLDER [DATABASE]", Short: "Bring back a backup, under its own name or another; all or nothing", Args: shown(cobra.RangeArgs(1, 2))}
	c.Example = "  sphere restore backups/monday\n  sphere restore backups/monday old_main"
	return copyCommand(c, func(ctx context.Context, conn client.Conn, args []string) (client.Summary, error) {
		return local.Restore(ctx, conn, append(args, "")[1], args[0])
	})
}
