package parse

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/mattn/go-runewidth"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/planner/parse/token"
	"github.com/sphereql/sphere/wire/fault"
)

// shownAround is how many bytes of a long line are shown on each side of a fault.
const shownAround = 60

// The parser tells where it stopped only by quoting the rest of the text.
var stoppedAt = regexp.MustCompile(`(?s)^line \d+ column \d+ near "(.*)"([^"]*?)(?:\(total length (\d+)\))?\s*$`)

var errorNumber = regexp.MustCompile(`^\[\w+:\d+\]`)

func (s *Statement) explain(rewritten string, err error) error {
	match := stoppedAt.FindStringSubmatch(err.Error())
	if match == nil {
		return fault.New(fault.Syntax, "syntax error: %s", errorNumber.ReplaceAllString(err.Error(), ""))
	}
	rest := len(match[1])
	if match[3] != "" {
		rest, _ = strconv.Atoi(match[3])
	}
	at := s.typed(max(len(rewritten)-rest, 0), false)
	tokens := token.Significant(s.Text[at:])
	if len(tokens) == 0 || tokens[0].Is(";") {
		return errorAt(s.Text, len(strings.TrimRight(s.Text[:at], " \t\r\n")), "the statement ends too soon")
	}
	found, hint := tokens[0], ""
	if len(token.Significant(s.Text[:at])) == 0 {
		hint = schema.Suggest(found.Text, strings.Fields("SELECT INSERT UPDATE DELETE CREATE DROP ALTER SHOW DESCRIBE EXPLAIN WITH"))
	}
	return errorAt(s.Text, at+found.Start, "unexpected %s%s", schema.Excerpt([]byte(found.Text)), hint)
}

// errorAt is a syntax error that shows the line and points at a byte of it.
func errorAt(sql string, at int, format string, args ...any) error {
	start := strings.LastIndexByte(sql[:at], '\n') + 1
	before := sql[start:at]
	after, _, _ := strings.Cut(sql[at:], "\n")
	line, column := strings.Count(sql[:start], "\n")+1, utf8.RuneCountInString(before)+1
	if len(before) > shownAround {
		before = "…" + strings.ToValidUTF8(before[len(before)-shownAround:], "")
	}
	if len(after) > shownAround {
		after = strings.ToValidUTF8(after[:shownAround], "") + "…"
	}
	plain := func(r rune) rune { return max(r, ' ') }
	before, after = strings.Map(plain, before), strings.Map(plain, after)
	return fault.New(fault.Syntax, "syntax error at line %d, column %d: %s\n  %s\n  %s^", line, column, fmt.Sprintf(format, args...),
		strings.TrimRight(before+after, " "), strings.Repeat(" ", runewidth.StringWidth(before)))
}
