package token

import (
	"bytes"
	"strings"
)

// Statement is one statement of a script.
type Statement struct {
	// Text has no semicolon, and no space or finished comment at either end.
	Text string
	// Line is the line of the script on which Text starts, counting from 1.
	Line int
}

// Split cuts a script at the semicolons outside quotes and comments, dropping
// statements that have only comments. rest is what follows the last semicolon;
// its Text is empty if that is only space and finished comments.
func Split(script string) (complete []Statement, rest Statement) {
	var c cutter
	complete = c.cut(script)
	return complete, c.rest(script)
}

// Splitter is Split for a script that arrives in pieces. It takes time linear
// in the script and holds only the unfinished statement.
type Splitter struct {
	text   strings.Builder
	cutter cutter
}

// Add takes the next piece and returns the statements that it completes.
func (s *Splitter) Add(piece []byte) []Statement {
	s.text.Write(piece)
	last := bytes.LastIndexByte(piece, ';')
	if last < 0 {
		return nil
	}
	// Stopping just after a semicolon never parts a two-byte opener, closer or escape.
	text := s.text.String()
	complete := s.cutter.cut(text[:len(text)-len(piece)+last+1])
	if done := s.cutter.release(text); done > 0 {
		s.text.Reset()
		s.text.WriteString(text[done:])
	}
	return complete
}

// Rest returns what follows the last semicolon. Call it once, at the end.
func (s *Splitter) Rest() Statement {
	s.cutter.cut(s.text.String())
	return s.cutter.rest(s.text.String())
}

// cutter is the progress of a split, as offsets in a text that may grow.
type cutter struct {
	at         int // the start of the next token
	from       int // how far the token at at is known not to end
	start, end int // the statement so far; equal if it has no token
	lines      int // newlines before counted
	counted    int
}

// cut advances to the end of text, or to a quote or comment that may go on.
func (c *cutter) cut(text string) (complete []Statement) {
	for c.at = skipSpace(text, c.at); c.at < len(text); c.at = skipSpace(text, c.at) {
		kind, end, open := next(text, c.at, c.from)
		switch {
		case open || kind == Comment && end == len(text):
			c.from = end
			return complete
		case text[c.at] == ';':
			if c.end > c.start {
				complete = append(complete, c.statement(text))
			}
			c.start, c.end = end, end
		case kind != Comment || isExecutable(text[c.at:end]):
			c.extend(end)
		}
		c.at = end
	}
	return complete
}

func (c *cutter) extend(end int) {
	if c.start == c.end {
		c.start = c.at
	}
	c.end = end
}

func (c *cutter) statement(text string) Statement {
	c.countLines(text)
	return Statement{Text: text[c.start:c.end], Line: c.lines + 1}
}

func (c *cutter) countLines(text string) {
	c.lines += strings.Count(text[c.counted:c.start], "\n")
	c.counted = c.start
}

func (c *cutter) rest(text string) Statement {
	if c.at < len(text) {
		if _, end, open := next(text, c.at, 0); open {
			c.extend(end)
		}
	}
	return c.statement(text)
}

// release returns how many leading bytes of text are finished with, and makes
// the offsets relative to what follows them.
func (c *cutter) release(text string) int {
	c.countLines(text)
	done := c.start
	c.at, c.from, c.start, c.end, c.counted = c.at-done, c.from-done, 0, c.end-done, 0
	return done
}
