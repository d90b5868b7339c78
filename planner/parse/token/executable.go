package token

import (
	"strconv"
	"strings"
)

// mysqlVersion is the one whose executable comments are run: 8.0.36, as clients are told.
const mysqlVersion = 80036

func isExecutable(comment string) bool { return strings.HasPrefix(comment, "/*!") }

// Idle reports whether t is a finished comment that holds nothing to run.
func (t Token) Idle() bool { return t.Kind == Comment && !t.Open && !isExecutable(t.Text) }

// Unwrap turns each /*! comment */, as dumps have, into what it holds, or into nothing if it
// is for a later version. Every other byte keeps its place.
func Unwrap(sql string) string {
	if !strings.Contains(sql, "/*!") {
		return sql
	}
	text := []byte(sql)
	blank := func(from, to int) {
		for i := from; i < to; i++ {
			if text[i] != '\n' {
				text[i] = ' '
			}
		}
	}
	for _, t := range Scan(sql) {
		if t.Kind != Comment || t.Open || !isExecutable(t.Text) {
			continue
		}
		body := t.Start + len("/*!")
		if digits := skip(sql, body, isDigit); digits-body >= len("40101") {
			if version, _ := strconv.Atoi(sql[body:digits]); version > mysqlVersion {
				digits = t.End()
			}
			body = digits
		}
		blank(t.Start, body)
		blank(t.End()-len("*/"), t.End())
	}
	return string(text)
}
