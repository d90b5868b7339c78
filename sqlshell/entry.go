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
}

// parseEntries cuts typed text into entries, and reports whether the last is finished.
func parseEntries(text string) (entries []entry, finished bool) {
	tokens, start := token.Scan(text), -1
	end := func(t token.Token, vertical bool) {
		if start >= 0 {
			entries = append(entries, entry{text: strings.TrimSpace(text[start:t.Start]), vertical: vertical})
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
		case t.Kind == token.Comment && !t.Open:
		case t.Is(";"):
			end(t, false)
		case escape == "G" || escape == "g":
			end(t, escape == "G")
			i++
		case escape == "q" || start < 0 && (t.Is(`\`) || t.Is("exit") || t.Is("quit") || t.Is("help")):
			// A command takes the rest of its line, which need not be SQL.
			line, rest, _ := strings.Cut(text[t.Start:], "\n")
			entries = append(entries, entry{text: strings.TrimRight(line, "; \t\r"), command: true})
			text, tokens, start, i = rest, token.Scan(rest), -1, -1
		case start < 0:
			start = t.Start
		}
	}
	return entries, start < 0
}

func isFinished(text string) bool {
	_, finished := parseEntries(text)
	return finished
}
