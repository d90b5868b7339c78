package main

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/sphereql/sphere/catalog/calendar"
	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/tpcsort"
)

func scheduleCommand() *cobra.Command {
	var flags recordFlags
	c := &cobra.Command{
		Use: "schedule CRON", Short: "Have the leader run Terasort at set times, and print the schedule's ID",
		Long: "CRON is minute, hour, day, month and weekday, in UTC unless it starts with CRON_TZ=zone; or @hourly, @daily, @weekly or '@every 10m'.",
		Example: `  sphere terasort schedule '30 2 * * *' --size 10GB
  sphere terasort schedule '@every 10m' --size 100MB --skew`,
		Args: cobra.MatchAll(shown(cobra.ExactArgs(1)), func(_ *cobra.Command, args []string) error {
			_, err := calendar.Parse(args[0])
			return err
		}),
		RunE: flags.run(func(ctx context.Context, conn client.Conn, args []string) error {
			schedule, summary, err := tpcsort.AddSchedule(ctx, conn, args[0], flags.spec)
			if err == nil {
				report(summary, "schedule %d is first due at %s UTC", schedule.ID, schedule.Next.Format(time.DateTime))
				_, err = fmt.Println(schedule.ID)
			}
			return err
		}),
	}
	flags.register(c)
	return c
}

func unscheduleCommand() *cobra.Command {
	var flags clientFlags
	c := &cobra.Command{
		Use: "unschedule ID", Short: "Drop a schedule; its runs stay in the history", Args: shown(cobra.ExactArgs(1)),
		Example: "  sphere terasort unschedule 1",
		RunE: action(func(ctx context.Context, args []string) error {
			id, err := strconv.ParseUint(args[0], 10, 63)
			if err != nil {
				return usagef("%q is not a schedule's ID; sphere terasort history lists them", args[0])
			}
			return flags.with(ctx, func(conn client.Conn) error { return tpcsort.DropSchedule(ctx, conn, id) })
		}),
	}
	flags.register(c)
	return c
}

func historyCommand() *cobra.Command {
	var flags clientFlags
	var asJSON, check bool
	var last uint16
	c := &cobra.Command{
		Use: "history", Short: "Show the recorded runs and the schedules", Args: cobra.NoArgs,
		Example: `  sphere terasort history
  sphere terasort history --check || echo 'the cluster needs a look'`,
		RunE: action(func(ctx context.Context, _ []string) error {
			return flags.with(ctx, func(conn client.Conn) error {
				history, err := tpcsort.ReadHistory(ctx, conn)
				if err == nil && !asJSON {
					err = history.Print(os.Stdout, int(last))
				}
				for i := 0; err == nil && asJSON && i < len(history.Runs); i++ {
					err = json.NewEncoder(os.Stdout).Encode(history.Runs[i])
				}
				if err == nil && check {
					err = history.Check()
				}
				return err
			})
		}),
	}
	flags.register(c)
	c.Flags().BoolVar(&asJSON, "json", false, "print every run, as one JSON object a line")
	c.Flags().Uint16Var(&last, "last", 30, "how many runs the table shows")
	c.Flags().BoolVar(&check, "check", false, "exit 1 if the last run, or the last of any schedule, is slow or not valid")
	return c
}
