package main

import (
	"fmt"
	"io"
	"math"
	"runtime"
	"text/tabwriter"
)

func (q tpchResult) ratio() float64 { return median(q.sphere) / median(q.duck) }

// print gives no summary unless every query agreed, since that of the rest would flatter.
func (r *tpchRace) print(w io.Writer, memory size) error {
	fmt.Fprintf(w, "TPC-H at scale factor %g, %s, %d cores, runs: %d", r.scale, r.target, runtime.NumCPU(), r.runs)
	if memory != 0 {
		fmt.Fprintf(w, ", memory: %d MB", memory/1e6)
	}
	fmt.Fprint(w, ". Times are warm medians. Ratios are SphereQL's over DuckDB's: lower is better.\n\n")

	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintln(table, "query\trows\tSphereQL ms\tDuckDB ms\tratio\t")
	var sphere, duck, logRatios float64
	var worst *tpchResult
	for _, q := range r.queries {
		if q.err != nil {
			fmt.Fprintf(table, "%d\t-\t-\t-\tfailed\t\n", q.number)
			continue
		}
		fmt.Fprintf(table, "%d\t%d\t%.1f\t%.1f\t%.2f\t\n", q.number, q.rows, 1e3*median(q.sphere), 1e3*median(q.duck), q.ratio())
		sphere, duck, logRatios = sphere+median(q.sphere), duck+median(q.duck), logRatios+math.Log(q.ratio())
		if worst == nil || q.ratio() > worst.ratio() {
			worst = &q
		}
	}
	if err := table.Flush(); err != nil {
		return err
	}
	fmt.Fprintln(w)
	if worst != nil && r.failures() == nil {
		fmt.Fprintf(w, "All %d answers agree. In total: SphereQL %.3f s, DuckDB %.3f s.\n", len(r.queries), sphere, duck)
		fmt.Fprintf(w, "Geometric mean of the ratios: %.2f. Worst: %.2f, query %d.\n", math.Exp(logRatios/float64(len(r.queries))), worst.ratio(), worst.number)
	}
	_, err := fmt.Fprintf(w, "On disk: SphereQL %.1f MB, DuckDB %.1f MB, ratio %.2f.\n",
		float64(r.sphereBytes)/1e6, float64(r.duckBytes)/1e6, float64(r.sphereBytes)/float64(r.duckBytes))
	return err
}
