package tpcsort

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
	"time"
)

const trendCells = 20

// Print shows the last runs, each with a bar of its speed, and then the schedules.
func (h History) Print(out io.Writer, last int) error {
	runs, fastest := h.Runs[max(len(h.Runs)-last, 0):], 1.0
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	if len(runs) == 0 {
		fmt.Fprintln(w, "no run has been recorded; start one with sphere terasort")
	} else {
		fmt.Fprintln(w, "run\tbegan (UTC)\tschedule\trecords\tslaves\t  sort s\t  MB/s\ttrend\tresult")
	}
	for _, run := range runs {
		fastest = max(fastest, run.Rate)
	}
	for _, run := range runs {
		schedule := "-"
		if run.Schedule != 0 {
			schedule = fmt.Sprint(run.Schedule)
		}
		fmt.Fprintf(w, "%d\t%s\t%s\t%s\t%d\t%8.3f\t%6.0f\t%s\t%s\n", run.ID, run.Began.Format(time.DateTime), schedule, Spec(run.SortSpec).describe(),
			run.Slaves, run.SortSeconds, run.Rate/1e6, strings.Repeat("█", int(trendCells*max(run.Rate, 0)/fastest+0.5)), run.verdict())
	}
	if len(h.Schedules) > 0 {
		fmt.Fprintln(w, "\nschedule\twhen\trecords\tnext due (UTC)")
	}
	for _, s := range h.Schedules {
		fmt.Fprintf(w, "%d\t%s\t%s\t%s\n", s.ID, s.Cron, s.Spec.describe(), s.Next.Format(time.DateTime))
	}
	return w.Flush()
}
