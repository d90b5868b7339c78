package main

import (
	"fmt"
	"io"
	"runtime"
	"slices"
	"text/tabwriter"
)

// timing is one side's one sort.
type timing struct {
	seconds float64
	peak    int64
}

type entrant struct{ kind, side string }

// series is one entrant's runs.
type series struct {
	seconds []float64
	peak    int64
}

type results map[entrant]series

func (r results) add(kind, side string, t timing) {
	s := r[entrant{kind, side}]
	r[entrant{kind, side}] = series{append(s.seconds, t.seconds), max(s.peak, t.peak)}
}

func median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

// over spells the ratio of two medians, or a dash if the other did not run.
func (s series) over(other series) string {
	if len(other.seconds) == 0 {
		return "-"
	}
	return fmt.Sprintf("%.2f", median(s.seconds)/median(other.seconds))
}

func (r *sortRace) print(w io.Writer, memory size) error {
	fmt.Fprintf(w, "%d records, %d cores, runs: %d", r.size/recordBytes, runtime.NumCPU(), r.runs)
	if memory != 0 {
		fmt.Fprintf(w, ", memory: %d MB", memory/1e6)
	}
	fmt.Fprint(w, ". Every output is valid. Ratios are of times: lower is faster.\n\n")
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintln(table, "kind\tside\tmedian s\tmin s\tmax s\tMB/s\t/ duckdb\t/ copy\t/ binary\tpeak MB\t")
	for _, kind := range r.kinds {
		for _, side := range r.sides {
			s, ran := r.results[entrant{kind, side}]
			if !ran {
				continue
			}
			peak := "-"
			if s.peak != 0 {
				peak = fmt.Sprint(s.peak / 1e6)
			}
			fmt.Fprintf(table, "%s\t%s\t%.3f\t%.3f\t%.3f\t%.0f\t%s\t%s\t%s\t%s\t\n", kind, side,
				median(s.seconds), slices.Min(s.seconds), slices.Max(s.seconds), float64(r.size)/1e6/median(s.seconds),
				s.over(r.results[entrant{kind, "duckdb"}]), s.over(r.results[entrant{kind, "copy"}]), s.over(r.results[entrant{"binary", side}]), peak)
		}
	}
	return table.Flush()
}
