package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"html"
	"io/fs"
	"math"
	"os"
	"slices"
	"strings"
)

// figure is some work's time over DuckDB's. A ratio that was not measured is 0.
type figure struct {
	Work     string  `json:"work"`
	Embedded float64 `json:"embedded,omitzero"`
	Cluster  float64 `json:"cluster,omitzero"`
}

func readFigures(path string) (figures []figure, err error) {
	data, err := os.ReadFile(path)
	if err == nil {
		err = json.Unmarshal(data, &figures)
	}
	return figures, err
}

// record keeps a ratio in the file of results, if there is one, in place of the last.
func (w *workspace) record(work string, onCluster bool, ratio float64) error {
	if w.results == "" {
		return nil
	}
	figures, err := readFigures(w.results)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	} else if w.memory != 0 {
		work += fmt.Sprintf(", in %g GB of memory", float64(w.memory)/1e9)
	}
	at := slices.IndexFunc(figures, func(f figure) bool { return f.Work == work })
	if at < 0 {
		at, figures = len(figures), append(figures, figure{Work: work})
	}
	if ratio = math.Round(100*ratio) / 100; onCluster {
		figures[at].Cluster = ratio
	} else {
		figures[at].Embedded = ratio
	}
	data, err := json.MarshalIndent(figures, "", "  ")
	if err != nil {
		return err
	}
	return os.WriteFile(w.results, append(data, '\n'), 0o644)
}

func chartCommand(*flag.FlagSet) func(context.Context, *workspace) error {
	return func(_ context.Context, w *workspace) error {
		figures, err := readFigures(cmp.Or(w.results, "results.json"))
		if err == nil {
			_, err = fmt.Print(chart(figures))
		}
		return err
	}
}

// chart draws a bar for each ratio, and a line where DuckDB stands.
func chart(figures []figure) string {
	const width, left, room, top, bar, gap = 780, 330, 400, 56, 14, 14
	colours, most := [2]string{"#2563eb", "#f59e0b"}, 1.0
	for _, f := range figures {
		most = max(most, f.Embedded, f.Cluster)
	}
	var body strings.Builder
	y := top
	for _, f := range figures {
		first := y
		for i, ratio := range []float64{f.Embedded, f.Cluster} {
			if length := room * ratio / most; ratio > 0 {
				fmt.Fprintf(&body, `<rect x="%d" y="%d" width="%.0f" height="%d" fill="%s"/><text x="%.0f" y="%d">%.2f</text>`+"\n", left, y, length, bar, colours[i], left+length+5, y+bar-2, ratio)
				y += bar + 2
			}
		}
		fmt.Fprintf(&body, `<text x="%d" y="%d" text-anchor="end">%s</text>`+"\n", left-10, (first+y)/2+4, html.EscapeString(f.Work))
		y += gap
	}
	return fmt.Sprintf(`<svg xmlns="http://www.w3.org/2000/svg" width="%[1]d" height="%[2]d" font-family="sans-serif" font-size="13" fill="#1f2937">
<rect width="%[1]d" height="%[2]d" rx="6" fill="#fff"/>
<text x="16" y="24" font-weight="bold">Time as a share of DuckDB's; shorter is faster</text>
<rect x="380" y="13" width="12" height="12" fill="%[4]s"/><text x="397" y="24">one process</text>
<rect x="490" y="13" width="12" height="12" fill="%[5]s"/><text x="507" y="24">three slaves over TLS, same cores</text>
<path d="M%.0[3]f 50V%[2]d" stroke="#6b7280" stroke-dasharray="4 3"/><text x="%.0[3]f" y="46" text-anchor="middle">DuckDB</text>
%[6]s</svg>
`, width, y, left+room/most, colours[0], colours[1], body.String())
}
