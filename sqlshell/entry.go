package sqlshell

import (
	"strings"

	"github.com/sphereql/sphere/planner/parse/token"
)

// entry is one thing typed: a statement, or a command with its backslash.
type entry struct {
	text     string
	command  bool
	vertical bool // the statement ended with \G
	// line counts those before it in the text.
	line int
}

// parseEntries cuts typed text into entries. The last may lack its end.
func parseEntries(text string) (entries []entry, finished bool) {
	tokens, start := token.Scan(text), -1
	lines, counted := 0, 0
	add := func(e entry, at int) {
		lines, counted = lines+strings.Count(text[counted:at], "\n"), at
		e.line = lines
		entries = append(entries, e)
	}
	end := func(at int, vertical bool) {
		if start >= 0 {
			add(entry{text: strings.TrimSpace(text[start:at]), vertical: vertical}, start)
		}
		start = -1
	}
	for i := 0; i < len(tokens); i++ {
		t := tokens[i]
		escape := ""
		if t.Is(`\`) && i+1 < len(tokens) && tokens[i+1].Start == t.End() {
			escape = tokens[i+1].Text
		}
		switch {
		case t.Idle():
		case t.Is(";"):
			end(t.Start, false)
		case escape == "G" || escape == "g":
			end(t.Start, escape == "G")
			i++
		case escape == "q" || start < 0 && (t.Is(`\`) || t.Is("exit") || t.Is("quit") || t.Is("help")):
			// A command takes the rest of its line, which need not be SQL.
			line, rest, _ := strings.Cut(text[t.Start:], "\n")
			add(entry{text: strings.TrimRight(line, "; \t\r"), command: true}, t.Start)
			text, tokens, start, i, lines, counted = rest, token.Scan(rest), -1, -1, lines+1, 0
		case start < 0:
			start = t.Start
		}
	}
	finished = start < 0
	end(len(text), false)
	return entries, finished
}

func isFinished(text string) bool {
	_, finished := parseEntries(text)
	return finished
}
