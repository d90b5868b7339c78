package parse

import (
	"strings"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/planner/parse/token"
)

// expectsTable reports whether token i stands where a table may start.
func (r *rewriter) expectsTable(i int) bool {
	here := r.level()
	if r.is(i-2, "(", "TABLE") && r.replaced(i-1) {
		return true
	}
	if here.clause != "FROM" {
		return false
	}
	return i-1 == here.open || r.among(i-1, "FROM", "JOIN", "STRAIGHT_JOIN", ",") && !r.replaced(i-1)
}

// table rewrites a file or a table function as a subquery on a marked table. It
// reports whether token i needs nothing more.
func (r *rewriter) table(i int) bool {
	switch {
	case r.at(i).Kind == token.String:
		r.replace(i, i+1, " (SELECT 0, "+schema.QuoteString(r.at(i).Value())+" FROM "+marked(FileFunction)+") ")
		r.aliasColumns(i + 1)
	case r.is(i, "LATERAL") && r.isName(i+1) && r.is(i+2, "("): // a function is lateral anyway
		r.replace(i, i+1, "")
		return r.table(i + 1)
	case !r.isName(i) || r.among(i, "SELECT", "VALUES", "WITH", "LATERAL", "TABLE"):
		return false
	case r.is(i+1, "("):
		closer, start := r.other(i+1), "(SELECT 0, "
		if closer == i+2 {
			start = "(SELECT 0"
		}
		r.replace(i, i+2, start)
		r.replace(closer, closer+1, " FROM "+marked(strings.ToLower(r.at(i).Value()))+")")
		if r.is(i+2, "TABLE") {
			r.tableArgument(i+2, closer)
		}
	case r.is(i+1, "."):
		r.afterTableName(i + 3)
	default:
		r.afterTableName(i + 1)
	}
	return true
}

// afterTableName moves an alias that follows AS OF TIMESTAMP '…' in front of it.
func (r *rewriter) afterTableName(i int) {
	if !r.is(i, "AS", "OF", "TIMESTAMP") || r.at(i+3).Kind != token.String {
		r.aliasColumns(i)
		return
	}
	if alias := r.alias(i + 4); alias >= 0 {
		r.prepend(i, "AS "+r.at(alias).Text+" ")
		r.replace(i+4, alias+1, "")
	}
}

// alias finds the name in an alias that starts at token i, or returns -1.
func (r *rewriter) alias(i int) int {
	if r.is(i, "AS") {
		i++
	}
	if !r.isName(i) || r.followsAlias(i) || r.startsQualify(i) {
		return -1
	}
	return i
}

// followsAlias reports whether token i is a word that may come after a table, and is no name for it.
func (r *rewriter) followsAlias(i int) bool {
	return r.among(i, "ON", "USING", "JOIN", "STRAIGHT_JOIN", "INNER", "CROSS", "LEFT", "RIGHT", "FULL", "NATURAL", "POSITIONAL", "OF", "PARTITION",
		"WHERE", "GROUP", "HAVING", "WINDOW", "ORDER", "LIMIT", "OFFSET", "FETCH", "UNION", "INTERSECT", "EXCEPT", "FOR", "INTO", "SET")
}

// aliasColumns folds the column list of an alias at token i into its name.
func (r *rewriter) aliasColumns(i int) {
	if i = r.alias(i); i < 0 || !r.is(i+1, "(") {
		return
	}
	name, closer := r.at(i).Value(), r.other(i+1)
	for k := i + 2; k <= closer; k += 2 {
		if !r.isName(k) || !r.among(k+1, ",", ")") {
			return
		}
		name += mark + r.at(k).Value()
	}
	r.replace(i, closer+1, schema.Quote(name))
}

// fullJoin spells FULL JOIN as a LEFT JOIN whose left side ends in a marked table.
func (r *rewriter) fullJoin(i int) {
	if !r.is(i+1, "JOIN") && !r.is(i+1, "OUTER", "JOIN") {
		return
	}
	if r.replace(i, i+1, "LEFT"); r.is(i-1, "NATURAL") {
		i--
	}
	r.prepend(i, " LEFT JOIN "+marked(FullJoin)+" ON 1 ")
}
