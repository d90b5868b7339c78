package console

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/sphereql/sphere/planner/parse/token"
	"github.com/sphereql/sphere/wire/fault"
)

var errStopped = fault.New(fault.Cancelled, "the script was cancelled before this statement")

// The engine's errors tell their place only in words: a line and column, or the name that is unknown.
var (
	placed = regexp.MustCompile(`^syntax error at line (\d+), column (\d+)`)
	quoted = regexp.MustCompile(`"(?:[^"\\]|\\.)*"`)
)

// statement is a part of a script.
type statement struct {
	script string
	// tokens is not empty, and has none that is idle.
	tokens []token.Token
}

// failure is an error and its place in the script, in UTF-16 units as a browser counts them.
type failure struct {
	Message string `json:"message"`
	From    int    `json:"from"`
	To      int    `json:"to"`
}

func split(script string) (statements []statement) {
	tokens := slices.DeleteFunc(token.Scan(script), token.Token.Idle)
	for len(tokens) > 0 {
		end := slices.IndexFunc(tokens, func(t token.Token) bool { return t.Is(";") })
		if end < 0 {
			return append(statements, statement{script, tokens})
		} else if end > 0 {
			statements = append(statements, statement{script, tokens[:end]})
		}
		tokens = tokens[end+1:]
	}
	return statements
}

func (s statement) bounds() (from, to int) { return s.tokens[0].Start, s.tokens[len(s.tokens)-1].End() }

func (s statement) text() string {
	from, to := s.bounds()
	return s.script[from:to]
}

// locate finds the words that an error is about, or else gives the whole statement.
func (s statement) locate(err error) *failure {
	message := err.Error()
	from, to := s.bounds()
	switch match := placed.FindStringSubmatch(message); {
	case match != nil:
		line, _ := strconv.Atoi(match[1])
		column, _ := strconv.Atoi(match[2])
		at := from + offset(s.text(), line, column)
		before := s.script[:at]
		message = fmt.Sprintf("syntax error at line %d, column %d%s", strings.Count(before, "\n")+1,
			utf8.RuneCountInString(before[strings.LastIndexByte(before, '\n')+1:])+1, message[len(match[0]):])
		found := s.tokens[len(s.tokens)-1]
		if i := slices.IndexFunc(s.tokens, func(t token.Token) bool { return t.End() > at }); i >= 0 {
			found = s.tokens[i]
		}
		from, to = found.Start, found.End()
	case slices.Contains([]fault.Code{fault.UnknownColumn, fault.UnknownTable, fault.UnknownDatabase, fault.UnknownFunction, fault.Ambiguous, fault.Ungrouped}, fault.CodeOf(err)):
		name, _ := strconv.Unquote(quoted.FindString(message))
		if first, last := s.find(strings.Split(name, ".")); first >= 0 {
			from, to = s.tokens[first].Start, s.tokens[last].End()
		}
	}
	units := func(text string) int { return len(utf16.Encode([]rune(text))) }
	return &failure{message, units(s.script[:from]), units(s.script[:to])}
}

// find returns the first and last tokens of a dotted name, or -1.
func (s statement) find(parts []string) (first, last int) {
	for first = range len(s.tokens) - 2*(len(parts)-1) {
		same := true
		for i, part := range parts {
			t := s.tokens[first+2*i]
			same = same && t.Kind != token.String && strings.EqualFold(t.Value(), part)
		}
		if same {
			return first, first + 2*(len(parts)-1)
		}
	}
	return -1, -1
}

// offset is that of a line and column, which count from 1.
func offset(text string, line, column int) int {
	for at, r := range text {
		switch {
		case line == 1 && column == 1:
			return at
		case line == 1:
			column--
		case r == '\n':
			line--
		}
	}
	return len(text)
}
