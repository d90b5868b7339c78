package parse

import (
	"strings"

	"github.com/sphereql/sphere/planner/parse/token"
)

// counting turns FROM LAST and IGNORE NULLS, which may also end the arguments, into marked first
// arguments of the call between two brackets. It returns the call's last token.
func (r *rewriter) counting(opener, closer int) int {
	take := func(i int) {
		if words := strings.ToLower(r.at(i).Text + " " + r.at(i+1).Text); words == fromLast || words == ignoreNulls {
			r.append(opener, marked(words)+", ")
		}
		r.replace(i, i+2, "")
	}
	treatsNulls := func(i int) bool { return r.among(i, "IGNORE", "RESPECT") && r.is(i+1, "NULLS") }
	last := closer
	if r.is(last+1, "FROM") && r.among(last+2, "FIRST", "LAST") && (r.is(last+3, "OVER") || treatsNulls(last+3)) {
		take(last + 1)
		last += 2
	}
	if treatsNulls(closer - 2) {
		take(closer - 2)
	} else if treatsNulls(last + 1) {
		take(last + 1)
		last += 2
	}
	return last
}

// startsQualify tells the clause from a name, since the word is not reserved: it comes
// after something complete, and before an expression.
func (r *rewriter) startsQualify(i int) bool {
	before, after := r.at(i-1), r.at(i+1)
	switch {
	case !r.is(i, "QUALIFY"):
		return false
	case before.Kind == token.Symbol && !r.among(i-1, ")", "?"), after.Kind == token.Symbol && !r.among(i+1, "(", "-", "+", "!", "~", "?"):
		return false
	}
	if r.followsAlias(i+1) && !r.is(i+1, "LEFT", "(") && !r.is(i+1, "RIGHT", "(") || r.among(i+1, "USE", "FORCE", "IGNORE") {
		return false
	}
	return !r.among(i-1, "AS", "FROM", "JOIN", "STRAIGHT_JOIN", "ON", "WHERE", "BY", "HAVING", "WINDOW", "AND", "OR", "XOR", "NOT", "DIV", "MOD",
		"BETWEEN", "LIKE", "ILIKE", "REGEXP", "RLIKE", "CASE", "WHEN", "THEN", "ELSE", "INTERVAL", "BINARY")
}

// qualify spells the clause as one more named window, with the condition for its partition.
func (r *rewriter) qualify(i int) {
	here, end := r.level(), i+1
	for end < len(r.tokens) && (r.is(end-1, ".") || !r.among(end, ")", ";", "WINDOW", "ORDER", "LIMIT", "FETCH", "UNION", "INTERSECT", "EXCEPT", "FOR", "INTO") &&
		(!r.is(end, "OFFSET") || r.at(end+1).Kind != token.Number)) {
		end = r.step(end)
	}
	start := " WINDOW "
	if here.clause == "WINDOW" {
		start = ", "
	}
	r.replace(i, i+1, start+marked(qualify)+" AS (PARTITION BY (")
	if here.clause, r.closers = "QUALIFY", append(r.closers, end-1); r.is(end, "WINDOW") {
		r.replace(end, end+1, ",")
	}
}
