package parse

import (
	"maps"
	"slices"
	"sort"
	"strings"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/planner/parse/token"
	"github.com/sphereql/sphere/wire/fault"
)

// mostLiteralDigits is what the parser can hold of a decimal literal.
const mostLiteralDigits = 65

// rewriter collects changes to a statement's tokens.
type rewriter struct {
	sql    string
	tokens []token.Token
	// partner pairs brackets, by token.
	partner []int32
	edits   map[int]*edit
	// levels has the statement and each open bracket.
	levels []level
	layout string
	// closers has the last token of each QUALIFY, whose brackets close after all else that is added there.
	closers []int
	// isFunction, if set, knows words that are functions' names before a bracket.
	isFunction func(name string) bool
}

// edit changes one token.
type edit struct {
	before, text, after string
	// glued drops whatever lies between the token and the next.
	glued bool
}

// level is what is known inside one pair of brackets.
type level struct {
	open int
	// query is set once SELECT or the like has been seen, and clause is then the
	// keyword that began the current clause.
	query  bool
	clause string
	// table is set when the brackets stand where a table may.
	table bool
}

// shift records that text[from:to] became rewritten[newFrom:newTo].
type shift struct{ from, to, newFrom, newTo int }

func newRewriter(sql string) (*rewriter, error) {
	r := &rewriter{sql: sql, tokens: token.Scan(sql), edits: map[int]*edit{}, levels: []level{{open: -1}}}
	if n := len(r.tokens); n > 0 && r.tokens[n-1].Open {
		return nil, r.errorAt(n-1, "this quote or comment is never closed")
	}
	r.tokens = slices.DeleteFunc(r.tokens, func(t token.Token) bool { return t.Kind == token.Comment })
	r.partner = make([]int32, len(r.tokens))
	var open []int
	chain := 0
	for i, t := range r.tokens {
		switch chain++; {
		case chain > MaxChain:
			return nil, fault.New(fault.Limit, "an expression has more than %d tokens; use IN or a table for long lists", MaxChain)
		case t.Kind == token.QuotedName && strings.Contains(t.Text, mark):
			return nil, r.errorAt(i, "a name cannot hold a control character")
		case t.Kind == token.Number && len(t.Text) > mostLiteralDigits && !strings.ContainsAny(t.Text, "xbeE"):
			return nil, r.errorAt(i, "the number has too many digits; write it with an exponent")
		case t.Kind != token.Symbol:
		case t.Text == "," && len(open) <= 1:
			chain = 0
		case t.Text == ",":
			chain--
		case t.Text == "(":
			if open = append(open, i); len(open) > MaxNesting {
				return nil, fault.New(fault.Limit, "brackets are nested more than %d deep", MaxNesting)
			}
		case t.Text == ")" && len(open) == 0:
			return nil, r.errorAt(i, "this bracket closes nothing")
		case t.Text == ")":
			first := open[len(open)-1]
			r.partner[i], r.partner[first], open = int32(first), int32(i), open[:len(open)-1]
		}
	}
	if len(open) > 0 {
		return nil, r.errorAt(open[len(open)-1], "this bracket is never closed")
	}
	return r, nil
}

// at is token i, or an empty symbol outside the text.
func (r *rewriter) at(i int) token.Token {
	if i < 0 || i >= len(r.tokens) {
		return token.Token{Kind: token.Symbol, Start: len(r.sql)}
	}
	return r.tokens[i]
}

// is reports whether the tokens from i on are the given words or symbols.
func (r *rewriter) is(i int, words ...string) bool {
	for k, word := range words {
		if !r.at(i + k).Is(word) {
			return false
		}
	}
	return true
}

// among reports whether token i is one of the words.
func (r *rewriter) among(i int, words ...string) bool { return slices.ContainsFunc(words, r.at(i).Is) }

func (r *rewriter) isName(i int) bool {
	return r.at(i).Kind == token.Word || r.at(i).Kind == token.QuotedName
}

// other is the bracket that pairs with token i.
func (r *rewriter) other(i int) int { return int(r.partner[i]) }

// step is the token after i, or after the brackets that i opens.
func (r *rewriter) step(i int) int {
	if r.is(i, "(") {
		return r.other(i) + 1
	}
	return i + 1
}

// find is the first token in [from, to) and outside inner brackets that is word, or -1.
func (r *rewriter) find(from, to int, word string) int {
	for i := from; i < to; i = r.step(i) {
		if r.is(i, word) {
			return i
		}
	}
	return -1
}

func (r *rewriter) level() *level { return &r.levels[len(r.levels)-1] }

func (r *rewriter) edit(i int) *edit {
	if r.edits[i] == nil {
		r.edits[i] = &edit{text: r.tokens[i].Text}
	}
	return r.edits[i]
}

// replace puts text in place of tokens [from, to).
func (r *rewriter) replace(from, to int, text string) {
	for i := from; i < to; i++ {
		r.edit(i).text, text = text, ""
	}
}

func (r *rewriter) prepend(i int, text string) { r.edit(i).before = text + r.edit(i).before }
func (r *rewriter) append(i int, text string)  { r.edit(i).after += text }

func (r *rewriter) replaced(i int) bool {
	return r.edits[i] != nil && r.edits[i].text != r.tokens[i].Text
}

func (r *rewriter) errorAt(i int, format string, args ...any) error {
	return errorAt(r.sql, r.at(i).Start, format, args...)
}

func marked(name string) string { return schema.Quote(mark + name) }

func (r *rewriter) result() (string, []shift) {
	if len(r.edits) == 0 {
		return r.sql, nil
	}
	var text strings.Builder
	var shifts []shift
	done := 0
	for _, i := range slices.Sorted(maps.Keys(r.edits)) {
		t, e := r.tokens[i], r.edits[i]
		text.WriteString(r.sql[done:t.Start])
		if done = t.End(); e.glued {
			done = r.at(i + 1).Start
		}
		from := text.Len()
		text.WriteString(e.before + e.text + e.after)
		shifts = append(shifts, shift{t.Start, done, from, text.Len()})
	}
	text.WriteString(r.sql[done:])
	return text.String(), shifts
}

// typed maps an offset in the rewritten text to the typed one. An offset inside
// a rewritten token goes to its start, or to its end if end is set.
func (s *Statement) typed(offset int, end bool) int {
	i := sort.Search(len(s.shifts), func(i int) bool { return s.shifts[i].newFrom > offset }) - 1
	switch {
	case i < 0:
	case offset >= s.shifts[i].newTo:
		offset += s.shifts[i].to - s.shifts[i].newTo
	case end && offset > s.shifts[i].newFrom:
		offset = s.shifts[i].to
	default:
		offset = s.shifts[i].from
	}
	return min(offset, len(s.Text))
}
