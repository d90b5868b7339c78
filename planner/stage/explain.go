package stage

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/exec/schedule"
)

// note describes an operator. One with no text only rearranges columns.
type note struct {
	text func() string
	rows float64 // estimated; 0 if not
}

// Explain describes the stages, a line for each and for each of its operators.
// With an outcome it gives what was measured beside what was expected.
func (p *Plan) Explain(outcome *schedule.Outcome) (lines []string) {
	lines = slices.Clone(p.remarks)
	for number, s := range p.Stages {
		heading := fmt.Sprintf("stage %d", number+1)
		for _, loop := range p.Loops {
			if slices.Contains(loop.Stages, number) {
				heading += ", in each round of " + loop.Name
			}
		}
		var steps []plan.StepMetrics
		if outcome != nil {
			heading, steps = heading+": "+p.summary(s, outcome.Stages[number]), outcome.Stages[number].Metrics.Steps
		}
		lines = append(lines, heading)
		for i, n := range p.notes[number] {
			if n.text == nil {
				continue
			}
			line := "  " + n.text()
			switch sink := i == len(p.notes[number])-1; {
			case i < len(steps):
				line += "  [" + measured(steps[i], n.rows, sink) + "]"
			case n.rows > 0:
				line += fmt.Sprintf("  [about %.0f rows]", n.rows)
			}
			lines = append(lines, line)
		}
	}
	return lines
}

// Operators describes each stage's, a line for each, with long ones cut short.
func (p *Plan) Operators() []string {
	const mostBytes = 200
	stages := make([]string, len(p.Stages))
	for number := range stages {
		var lines []string
		for _, n := range p.notes[number] {
			if n.text == nil {
				continue
			}
			line := n.text()
			if len(line) > mostBytes {
				line = line[:mostBytes] + "…"
			}
			lines = append(lines, strings.ToValidUTF8(line, ""))
		}
		stages[number] = strings.Clone(strings.Join(lines, "\n"))
	}
	return stages
}

func (p *Plan) summary(s *plan.Stage, outcome schedule.StageOutcome) string {
	out := outcome.Buckets.Total()
	var spilled int64
	for _, step := range outcome.Metrics.Steps {
		spilled += step.Spilled
	}
	text := fmt.Sprintf("%d segments in %s", outcome.Segments, rounded(outcome.Elapsed))
	switch {
	case s.Write != nil:
	case p.Exchanges[s.Output].Partitioning == plan.ByPartition:
		text += fmt.Sprintf(", %d rows of %s kept in place", out.Rows, byteSize(out.Bytes))
	case s.Output == p.Result:
		text += fmt.Sprintf(", %d rows of %s returned", out.Rows, byteSize(out.Bytes))
	default:
		text += fmt.Sprintf(", %d rows of %s shuffled", out.Rows, byteSize(out.Bytes))
	}
	return text + ", " + byteSize(spilled) + " spilled"
}

func measured(step plan.StepMetrics, expected float64, sink bool) (text string) {
	if !sink {
		if text = fmt.Sprintf("%d rows, ", step.Rows); expected > 0 {
			text = fmt.Sprintf("%d rows (%.0f expected), ", step.Rows, expected)
		}
	}
	if text += rounded(step.Time).String(); step.Spilled > 0 {
		text += ", " + byteSize(step.Spilled) + " spilled"
	}
	return text
}

func rounded(d time.Duration) time.Duration {
	if d > 10*time.Millisecond {
		return d.Round(100 * time.Microsecond)
	}
	return d.Round(time.Microsecond)
}

func byteSize(bytes int64) string {
	size, unit := float64(bytes), 0
	for ; size >= 1000 && unit < 4; unit++ {
		size /= 1000
	}
	if unit == 0 {
		return fmt.Sprintf("%d B", bytes)
	}
	return fmt.Sprintf("%.1f %cB", size, " kMGT"[unit])
}
