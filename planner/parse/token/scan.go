package token

import "strings"

// Scan returns the tokens of sql, comments included and whitespace dropped.
func Scan(sql string) []Token {
	// Counting first costs less than growing a slice of millions of tokens.
	count := 0
	for at := skipSpace(sql, 0); at < len(sql); count++ {
		_, end, _ := next(sql, at, 0)
		at = skipSpace(sql, end)
	}
	tokens := make([]Token, 0, count)
	for at := skipSpace(sql, 0); at < len(sql); {
		kind, end, open := next(sql, at, 0)
		tokens = append(tokens, Token{Kind: kind, Text: sql[at:end], Start: at, Open: open})
		at = skipSpace(sql, end)
	}
	return tokens
}

// next reads the token that starts at start. If it is a quote or a comment, the
// search for its end begins no earlier than from.
func next(sql string, start, from int) (kind Kind, end int, open bool) {
	c, after := sql[start], byteAt(sql, start+1)
	switch {
	case c == ',' || c == '(' || c == ')':
		return Symbol, start + 1, false
	case isDigit(c) && !qualified(sql, start), c == '.' && isDigit(after) && !followsName(sql, start):
		kind, end = number(sql, start)
		return kind, end, false
	case c == '\'' || c == '"':
		end, open = closeQuote(sql, max(start+1, from), c)
		return String, end, open
	case c == '`':
		end, open = closeQuote(sql, max(start+1, from), c)
		return QuotedName, end, open
	case c == '$' && after == '$':
		end, open = closeWith(sql, max(start+2, from), "$$")
		return String, end, open
	case isName(c):
		return Word, skip(sql, start, isName), false
	case c == '/' && after == '*':
		end, open = closeWith(sql, max(start+2, from), "*/")
		return Comment, end, open
	case c == '#', c == '-' && after == '-' && byteAt(sql, start+2) <= ' ':
		if end, open = closeWith(sql, max(start+1, from), "\n"); !open {
			end--
		}
		return Comment, end, false
	case c == '@' && (isName(after) || after == '@' && isName(byteAt(sql, start+2))):
		return Variable, skip(sql, start+2, func(c byte) bool { return isName(c) || c == '.' }), false
	}
	return Symbol, start + symbolLength(sql[start:]), false
}

func symbolLength(text string) int {
	if strings.HasPrefix(text, "<=>") || strings.HasPrefix(text, "->>") {
		return 3
	}
	switch text[:min(2, len(text))] {
	case "<=", ">=", "<>", "!=", "||", "&&", "<<", ">>", "::", ":=", "->":
		return 2
	}
	return 1
}

// number reads a token that starts like a number, which may yet be a name.
func number(sql string, start int) (Kind, int) {
	digits := skip(sql, start, isDigit)
	end := digits
	if byteAt(sql, end) == '.' {
		end = skip(sql, end+1, isDigit)
	}
	if byteAt(sql, end)|0x20 == 'e' {
		exponent := end + 1
		if sign := byteAt(sql, exponent); sign == '+' || sign == '-' {
			exponent++
		}
		if isDigit(byteAt(sql, exponent)) {
			end = skip(sql, exponent, isDigit)
		}
	}
	if end > digits || !isName(byteAt(sql, end)) {
		return Number, end
	}
	end = skip(sql, end, isName)
	word := sql[start:end]
	if len(word) > 2 && (word[:2] == "0x" && skip(word, 2, isHex) == len(word) || word[:2] == "0b" && strings.Trim(word[2:], "01") == "") {
		return Number, end
	}
	return Word, end
}

// followsName reports whether a name ends at i, so that a dot there is not a
// decimal point.
func followsName(sql string, i int) bool { return i > 0 && (isName(sql[i-1]) || sql[i-1] == '`') }

// qualified reports whether i is just after "name.", where digits start a name.
func qualified(sql string, i int) bool { return i > 0 && sql[i-1] == '.' && followsName(sql, i-1) }

func closeQuote(sql string, i int, quote byte) (end int, open bool) {
	for ; i < len(sql); i++ {
		switch c := sql[i]; {
		case c == quote && byteAt(sql, i+1) != quote:
			return i + 1, false
		case c == quote, c == '\\' && quote != '`':
			i++
		}
	}
	return len(sql), true
}

func closeWith(sql string, i int, closer string) (end int, open bool) {
	if n := strings.Index(sql[i:], closer); n >= 0 {
		return i + n + len(closer), false
	}
	return len(sql), true
}

func skip(sql string, i int, in func(byte) bool) int {
	for i < len(sql) && in(sql[i]) {
		i++
	}
	return i
}

func skipSpace(sql string, i int) int { return skip(sql, i, isSpace) }

// byteAt is zero beyond the end, which no class below includes.
func byteAt(sql string, i int) byte {
	if i < len(sql) {
		return sql[i]
	}
	return 0
}

func isSpace(c byte) bool { return c == ' ' || c-'\t' <= '\r'-'\t' }
func isDigit(c byte) bool { return c-'0' < 10 }
func isHex(c byte) bool   { return isDigit(c) || (c|0x20)-'a' < 6 }
func isName(c byte) bool  { return (c|0x20)-'a' < 26 || isDigit(c) || c == '_' || c == '$' || c >= 0x80 }
