package sqlshell

import (
	"strings"

	"github.com/sphereql/sphere/sqlshell/render"
)

// search is Ctrl-R in progress. The library's own takes a regular expression, and so cannot find count(*).
type search struct {
	wanted []rune
	// found is the entry on show, or the history's length before there is one.
	found  int
	failed bool
	// typed is the line as it was, which Ctrl-G brings back.
	typed []rune
}

func (s *search) prompt() string {
	lead := "search"
	if s.failed {
		lead = "no match"
	}
	return lead + " '" + render.Visible(string(s.wanted)) + "'> "
}

// searchWith takes the keys that concern a search. Any other ends it, and then does its usual work.
func (e *editor) searchWith(command string) (taken bool) {
	const ctrlG = "\a"
	s, keys := e.search, e.lines.Keys.Caller()
	switch again := command == "reverse-search-history" || command == "incremental-reverse-search-history"; {
	case s == nil && again:
		e.search = &search{found: e.past.Len(), typed: []rune(string(*e.lines.Line()))}
	case s == nil:
		return false
	case again:
		e.seek(s.found - 1)
	case command == "self-insert":
		s.wanted = append(s.wanted, keys...)
		e.seek(s.found)
	case command == "backward-delete-char":
		s.wanted = s.wanted[:max(len(s.wanted)-1, 0)]
		e.seek(e.past.Len())
	case string(keys) == ctrlG:
		e.search = nil
		e.show(s.typed)
	default:
		e.search = nil
		return false
	}
	return true
}

// seek shows the latest match that is no later than an entry.
func (e *editor) seek(latest int) {
	s, wanted := e.search, strings.ToLower(string(e.search.wanted))
	for i := min(latest, e.past.Len()-1); i >= 0; i-- {
		entry := e.past.entries[i]
		if repeats := latest < s.found && entry == string(*e.lines.Line()); !repeats && strings.Contains(strings.ToLower(entry), wanted) {
			s.found, s.failed = i, false
			e.show([]rune(entry))
			return
		}
	}
	s.failed = true
}

func (e *editor) show(line []rune) {
	e.lines.Line().Set(line...)
	e.lines.Cursor().Set(len(line))
}
