package token

import (
	"slices"
	"strings"
)

// mostLead is how far into a statement its first words are looked for, so that a long
// statement is not scanned only to learn that it is of another kind.
const mostLead = 4096

// Phrase reads a simple statement word by word.
type Phrase struct {
	sql string
	// rest is what has not been taken. It is of the whole text once anything has been.
	rest  []Token
	whole bool
}

// NewPhrase starts at a statement's first word.
func NewPhrase(sql string) *Phrase {
	return &Phrase{sql: sql, rest: Significant(sql[:min(len(sql), mostLead)]), whole: len(sql) <= mostLead}
}

// Significant is Scan without the comments.
func Significant(sql string) []Token {
	return slices.DeleteFunc(Scan(sql), func(t Token) bool { return t.Kind == Comment })
}

// Markers lists where each ? is.
func Markers(sql string) (offsets []int) {
	for _, t := range Scan(sql) {
		if t.Is("?") {
			offsets = append(offsets, t.Start)
		}
	}
	return offsets
}

// Take takes the next tokens if they are these words.
func (p *Phrase) Take(words ...string) bool {
	if len(p.rest) < len(words) || !slices.EqualFunc(p.rest[:len(words)], words, Token.Is) {
		return false
	}
	if !p.whole {
		p.rest, p.whole = Significant(p.sql), true
	}
	p.rest = p.rest[len(words):]
	return true
}

// Value takes the next token if it is of one of these kinds, and returns what it stands for.
func (p *Phrase) Value(kinds ...Kind) (string, bool) {
	if len(p.rest) == 0 || p.rest[0].Open || !slices.Contains(kinds, p.rest[0].Kind) {
		return "", false
	}
	value := p.rest[0].Value()
	p.rest = p.rest[1:]
	return value, true
}

// Rest is the text with blanks for what has been taken, so that the rest keeps its lines and columns.
func (p *Phrase) Rest() string {
	if len(p.rest) == 0 {
		return ""
	}
	blank := func(r rune) rune {
		if r == '\n' {
			return r
		}
		return ' '
	}
	return strings.Map(blank, p.sql[:p.rest[0].Start]) + p.sql[p.rest[0].Start:]
}

// Name takes a name, which may be qualified.
func (p *Phrase) Name() (qualifier, name string, ok bool) {
	if name, ok = p.Value(Word, QuotedName); ok && p.Take(".") {
		qualifier = name
		name, ok = p.Value(Word, QuotedName)
	}
	return qualifier, name, ok
}

// Until takes all up to the first of some words that is outside brackets, and returns its text.
func (p *Phrase) Until(words ...string) string {
	n := 0
	for depth := 0; n < len(p.rest) && (depth > 0 || !p.rest[n].Is(";") && !slices.ContainsFunc(words, p.rest[n].Is)); n++ {
		if p.rest[n].Is("(") {
			depth++
		} else if p.rest[n].Is(")") {
			depth--
		}
	}
	if n == 0 {
		return ""
	}
	text := p.sql[p.rest[0].Start:p.rest[n-1].End()]
	p.rest = p.rest[n:]
	return text
}

// Ended reports whether nothing is left but a semicolon.
func (p *Phrase) Ended() bool { return len(p.rest) == 0 || len(p.rest) == 1 && p.rest[0].Is(";") }

// holdsPassword spots a string that is itself a statement with a password, as PREPARE takes.
func holdsPassword(t Token) bool {
	if t.Kind != String {
		return false
	}
	_, masked := NewPhrase(t.Value()).Masked()
	return masked
}

// Masked returns the statement's start without the strings that may be passwords, if it has any.
// It is called before anything is taken.
func (p *Phrase) Masked() (string, bool) {
	from := slices.IndexFunc(p.rest, func(t Token) bool { return t.Is("IDENTIFIED") })
	if len(p.rest) > 1 && p.rest[0].Is("SET") && p.rest[1].Is("PASSWORD") {
		from = 1
	}
	if from < 0 && len(p.rest) > 3 && (p.rest[0].Is("PREPARE") || p.rest[0].Is("SET")) && slices.ContainsFunc(p.rest, holdsPassword) {
		from = 1
	}
	if from < 0 {
		return "", false
	}
	var text strings.Builder
	at := 0
	for i := from + 1; i < len(p.rest); i++ {
		if t := p.rest[i]; t.Kind == String || p.rest[i-1].Is("BY") {
			text.WriteString(p.sql[at:t.Start] + "'***'")
			at = t.End()
		}
	}
	return text.String() + p.sql[at:p.rest[len(p.rest)-1].End()], at > 0
}
