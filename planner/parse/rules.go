package parse

import (
	"slices"
	"strings"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/planner/parse/token"
)

// run visits every token once, keeping track of the clause that it is in.
func (r *rewriter) run() error {
	r.sessionWords()
	if err := r.definitions(); err != nil {
		return err
	}
	for i, t := range r.tokens {
		var err error
		switch table := r.expectsTable(i); {
		case r.layout != "" && r.replaced(i) && r.edits[i].text == "" && len(r.levels) == 1:
		case t.Is("("):
			r.open(i, table)
		case t.Is(")"):
			if r.level().table {
				r.aliasColumns(i + 1)
			}
			r.levels = r.levels[:len(r.levels)-1]
		case r.replaced(i):
		case table && r.table(i):
		case t.Is("::"):
			err = r.postfixCast(i)
		case t.Kind == token.String:
			r.quoted(i)
		case t.Kind == token.Word && !r.is(i-1, "."):
			err = r.word(i)
		}
		if err != nil {
			return err
		}
	}
	for _, i := range r.closers {
		r.append(i, "))")
	}
	return nil
}

func (r *rewriter) open(i int, table bool) {
	inner := level{open: i, table: table || r.is(i-1, "LATERAL") || r.is(i-2, "LATERAL") || r.level().clause == "FROM" && r.expectsTable(i-1)}
	switch {
	case table:
		inner.clause = "FROM"
	case r.level().clause != "GROUP":
	case r.among(i-1, "ROLLUP", "CUBE", "SETS"):
		inner.clause = "GROUP"
	case r.is(i+1, ")") && r.among(i-1, "BY", ",", "("):
		r.prepend(i, " "+marked(emptySet))
	}
	r.levels = append(r.levels, inner)
}

func (r *rewriter) quoted(i int) {
	switch t := r.at(i); {
	case t.Text[0] == '$':
		r.replace(i, i+1, schema.QuoteString(t.Value()))
	case t.Text[0] == '"' && (r.is(i-1, ".") || r.is(i+1, ".")) && !strings.Contains(t.Value(), mark):
		r.replace(i, i+1, schema.Quote(t.Value()))
	}
}

func (r *rewriter) word(i int) error {
	here := r.level()
	if name := r.at(i).Text; r.isFunction != nil && r.is(i+1, "(") && r.isFunction(strings.ToLower(name)) {
		r.replace(i, i+1, schema.Quote(name))
		r.suffixes(i, r.ordered(i, strings.ToLower(name), r.other(i+1)))
		return nil
	}
	switch word := strings.ToUpper(r.at(i).Text); word {
	case "SELECT", "DELETE":
		here.query, here.clause = true, word
	case "FROM":
		if here.query {
			here.clause = word
		}
	case "WHERE", "GROUP", "HAVING", "WINDOW", "ORDER", "LIMIT", "UNION", "INTERSECT", "EXCEPT", "SET", "WITH":
		if r.is(i, "WITH", "CUBE") && here.clause == "GROUP" {
			r.replace(i, i+2, ", "+marked(withCube)+"()")
		}
		here.clause = word
	case "QUALIFY":
		if !here.query || !slices.Contains([]string{"FROM", "WHERE", "GROUP", "HAVING", "WINDOW", "WITH"}, here.clause) || !r.startsQualify(i) {
			return r.call(i)
		}
		r.qualify(i)
	case "FULL":
		r.fullJoin(i)
	case "POSITIONAL":
		if r.is(i+1, "JOIN") {
			r.replace(i, i+1, " LEFT JOIN "+marked(PositionalJoin)+" ON 1 ")
		}
	case "NULLS":
		if r.among(i+1, "FIRST", "LAST") {
			r.replace(i, i+2, ", "+marked(strings.ToLower(r.at(i+1).Text)))
		}
	case "IS":
		if r.is(i+1, "NOT", "DISTINCT", "FROM") {
			r.replace(i, i+4, "<=>")
		} else if r.is(i+1, "DISTINCT", "FROM") {
			r.replace(i, i+3, "<=> "+marked(distinctFrom)+" |")
		}
	case "ROLLUP", "CUBE":
		if here.clause == "GROUP" && r.is(i+1, "(") {
			r.replace(i, i+1, marked(strings.ToLower(word)))
		}
	case "GROUPING":
		if r.is(i+1, "SETS", "(") {
			r.replace(i, i+1, "")
			r.replace(i+1, i+2, marked(groupingSets))
			break
		}
		return r.call(i)
	case "ALL":
		if r.is(i-2, "GROUP", "BY") {
			r.replace(i, i+1, marked(groupByAll)+"()")
		}
	case "VALUES":
		r.values(i)
	case "OFFSET":
		r.offset(i)
	case "INTERVAL":
		r.interval(i)
	case "MATERIALIZED":
		if r.is(i-1, "AS") && r.is(i+1, "(") {
			r.replace(i, i+1, "")
		} else if r.is(i-2, "AS", "NOT") {
			r.replace(i-1, i+1, "")
		}
	default:
		return r.call(i)
	}
	return nil
}

// values gives the rows of a VALUES query the ROW that the parser demands.
func (r *rewriter) values(i int) {
	if i > 0 && !r.among(i-1, "(", "AS", "UNION", "INTERSECT", "EXCEPT", "ALL", "DISTINCT", "EXPLAIN", "ANALYZE") {
		return
	}
	r.level().clause = "VALUES"
	for i++; r.is(i, "("); i = r.other(i) + 2 {
		if r.prepend(i, " ROW"); !r.is(r.other(i)+1, ",") {
			break
		}
	}
}

// offset rewrites an OFFSET that follows no LIMIT.
func (r *rewriter) offset(i int) {
	if r.at(i+1).Kind != token.Number || r.level().clause == "LIMIT" {
		return
	}
	end, count := i+2, "9223372036854775807"
	if r.among(end, "ROW", "ROWS") {
		end++
	}
	switch {
	case r.is(end, "LIMIT") && r.at(end+1).Kind == token.Number:
		end, count = end+2, r.at(end+1).Text
	case r.is(end, "FETCH") && r.at(end+2).Kind == token.Number && r.is(end+4, "ONLY"):
		end, count = end+5, r.at(end+2).Text
	}
	r.level().clause = "LIMIT"
	r.replace(i, end, "LIMIT "+r.at(i+1).Text+", "+count)
}

// interval allows INTERVAL 3 DAYS and INTERVAL '3 days', and keeps the parser from
// taking INTERVAL (n) DAY for a call.
func (r *rewriter) interval(i int) {
	if r.is(i+1, "(") && r.find(i+2, r.other(i+1), ",") < 0 {
		r.append(i, " +")
	}
	if unit, ok := timeUnit(r.at(r.step(i + 1)).Text); ok {
		r.replace(r.step(i+1), r.step(i+1)+1, unit)
	} else if parts := strings.Fields(r.at(i + 1).Value()); r.at(i+1).Kind == token.String && len(parts) == 2 {
		if unit, ok := timeUnit(parts[1]); ok {
			r.replace(i+1, i+2, schema.QuoteString(parts[0])+" "+unit)
		}
	}
}

func timeUnit(word string) (string, bool) {
	switch unit := strings.TrimSuffix(strings.ToUpper(word), "S"); unit {
	case "MICROSECOND", "SECOND", "MINUTE", "HOUR", "DAY", "WEEK", "MONTH", "QUARTER", "YEAR":
		return unit, true
	}
	return "", false
}
