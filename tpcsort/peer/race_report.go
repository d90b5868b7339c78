package main

import (
	"errors"
	"fmt"
	"io"
	"math"
	"runtime"
	"text/tabwriter"
)

// over is the ratio of two entries' medians.
func (q queryResult) over(entry, base int) float64 {
	return median(q.seconds[entry]) / median(q.seconds[base])
}

// report gives no summary unless every query agreed, since that of the rest would flatter.
func (r *queryRace) report(out io.Writer, w *workspace) error {
	fmt.Fprintf(out, "%s, %d cores, runs: %d", r.title, runtime.NumCPU(), r.runs)
	if w.memory != 0 {
		fmt.Fprintf(out, ", memory: %d MB", w.memory/1e6)
	}
	fmt.Fprint(out, ". Times are warm medians. Ratios are SphereQL's over DuckDB's: lower is better.\n\n")
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprint(table, "query\trows\tDuckDB ms\t")
	for _, e := range r.entries[1:] {
		fmt.Fprintf(table, "%s ms\tratio\t", e.name)
	}
	var failures error
	for _, q := range r.results {
		if failures = errors.Join(failures, q.err); q.err != nil {
			fmt.Fprintf(table, "\n%s\tfailed\t", q.name)
			continue
		}
		fmt.Fprintf(table, "\n%s\t%d\t%.1f\t", q.name, q.rows, 1e3*median(q.seconds[0]))
		for i := 1; i < len(r.entries); i++ {
			fmt.Fprintf(table, "%.1f\t%.2f\t", 1e3*median(q.seconds[i]), q.over(i, 0))
		}
	}
	fmt.Fprintln(table)
	if err := errors.Join(failures, table.Flush()); err != nil || len(r.results) == 0 {
		return err
	}
	fmt.Fprintf(out, "\nAll %d answers agree.\n", len(r.results))
	for i := 1; i < len(r.entries); i++ {
		e, mean := r.entries[i], r.summarise(out, i, 0)
		if i > 1 {
			r.summarise(out, i, 1)
		}
		if !r.cluttered {
			fmt.Fprintf(out, "On disk: %s %.1f MB, DuckDB %.1f MB, ratio %.2f.\n", e.name, float64(e.bytes)/1e6, float64(r.entries[0].bytes)/1e6, float64(e.bytes)/float64(r.entries[0].bytes))
		}
		if r.only == "" && r.slaves == clusterSlaves {
			failures = errors.Join(failures, w.record(r.title, e.name == "cluster", mean))
		}
	}
	return failures
}

func (r *queryRace) summarise(out io.Writer, entry, base int) (mean float64) {
	var total, baseTotal, logRatios float64
	worst := r.results[0]
	for _, q := range r.results {
		total, baseTotal, logRatios = total+median(q.seconds[entry]), baseTotal+median(q.seconds[base]), logRatios+math.Log(q.over(entry, base))
		if q.over(entry, base) > worst.over(entry, base) {
			worst = q
		}
	}
	mean = math.Exp(logRatios / float64(len(r.results)))
	fmt.Fprintf(out, "%s / %s: geometric mean %.2f; worst %.2f, query %s; in total %.3f s / %.3f s.\n",
		r.entries[entry].name, r.entries[base].name, mean, worst.over(entry, base), worst.name, total, baseTotal)
	return mean
}
