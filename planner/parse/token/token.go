// Package token cuts SQL text into tokens and statements by MySQL's lexical
// rules. It knows no grammar and no keywords, and it never fails: text that is
// not SQL still gives tokens, and the parser says what is wrong with them.
//
// It is exported for SphereQL's own packages and is not a supported API.
package token

import "strings"

// Kind is a class of tokens.
type Kind uint8

// The classes of tokens.
const (
	Word       Kind = iota // a keyword or a bare name
	QuotedName             // `name`
	String                 // 'text', "text" or $$text$$
	Number                 // 12, 1.5e-3, .5, 0x1F or 0b101; a sign is a Symbol
	Variable               // @x, @@x or @@session.x; the @ of @'x' is a Symbol
	Symbol                 // an operator, punctuation, or any other byte
	Comment
)

// Token is a piece of SQL text.
type Token struct {
	Kind Kind
	// Text is the token as typed, with its quotes.
	Text string
	// Start is the byte offset of Text.
	Start int
	// Open marks a quote or block comment that the text ends inside.
	Open bool
}

// Is reports whether t is the given Word, ignoring case, or the given Symbol.
func (t Token) Is(text string) bool {
	// Equal lengths keep Unicode folding from matching ſ to s or K to k.
	return (t.Kind == Word || t.Kind == Symbol) && len(t.Text) == len(text) && strings.EqualFold(t.Text, text)
}

// End is the byte offset just after the token.
func (t Token) End() int { return t.Start + len(t.Text) }

// Value returns the content of a String or a QuotedName with its escapes
// undone, and the text of any other token.
func (t Token) Value() string {
	if t.Kind != String && t.Kind != QuotedName {
		return t.Text
	}
	quote, width := t.Text[0], 1
	if quote == '$' {
		width = 2
	}
	body := t.Text[width:]
	if !t.Open {
		body = body[:len(body)-width]
	}
	if quote == '$' || strings.IndexByte(body, quote) < 0 && strings.IndexByte(body, '\\') < 0 {
		return body
	}
	return unescape(body, quote)
}

func unescape(body string, quote byte) string {
	const escapes, meanings = "0bnrtZ", "\x00\b\n\r\t\x1a"
	var value strings.Builder
	value.Grow(len(body))
	for i := 0; i < len(body); i++ {
		c := body[i]
		switch {
		case c == quote:
			i++
		case c == '\\' && quote != '`' && i+1 < len(body):
			i++
			c = body[i]
			if e := strings.IndexByte(escapes, c); e >= 0 {
				c = meanings[e]
			} else if c == '%' || c == '_' {
				value.WriteByte('\\') // kept for LIKE
			}
		}
		value.WriteByte(c)
	}
	return value.String()
}
