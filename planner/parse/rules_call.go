package parse

import (
	"slices"
	"strings"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/planner/parse/token"
)

// spaceShy reports whether the parser knows a function only when its bracket
// follows at once.
func spaceShy(name string) bool {
	switch name {
	case "cast", "curdate", "curtime", "date_add", "date_sub", "extract", "mid", "now", "position", "substr", "substring", "sysdate", "translate", "trim":
		return true
	}
	return nativeAggregate(name) && name != "avg"
}

func nativeAggregate(name string) bool {
	switch name {
	case "avg", "bit_and", "bit_or", "bit_xor", "count", "approx_count_distinct", "approx_percentile", "group_concat", "max", "min",
		"std", "stddev", "stddev_pop", "stddev_samp", "sum", "variance", "var_pop", "var_samp":
		return true
	}
	return false
}

// windowOnly names are reserved by the parser, though people like them as aliases.
func windowOnly(name string) bool {
	switch name {
	case "row_number", "rank", "dense_rank", "percent_rank", "cume_dist", "ntile", "lag", "lead", "first_value", "last_value", "nth_value":
		return true
	}
	return false
}

// call rewrites the function call, if any, that starts with the word at i.
func (r *rewriter) call(i int) error {
	name := strings.ToLower(r.at(i).Text)
	if !r.is(i+1, "(") || r.among(i-1, "TABLE", "INTO", "EXISTS", "VIEW", "WITH", "RECURSIVE") {
		if windowOnly(name) || r.is(i+1, "(") && spaceShy(name) {
			r.replace(i, i+1, schema.Quote(r.at(i).Text))
		}
		return nil
	}
	closer := r.other(i + 1)
	switch {
	case name == "cast":
		return r.cast(i, r.find(i+2, closer, "AS"), closer)
	case name == "convert" && r.find(i+2, closer, "USING") < 0:
		return r.cast(i, r.find(i+2, closer, ","), closer)
	case name == "extract" && r.at(i+2).Kind == token.Word && r.is(i+3, "FROM"):
		r.replace(i, i+4, "`extract`("+schema.QuoteString(strings.ToUpper(r.at(i+2).Text))+",")
		return nil
	case windowOnly(name):
		r.replace(i, i+1, schema.Quote(name))
		r.suffixes(i, r.counting(i+1, closer))
		return nil
	case spaceShy(name):
		r.edit(i).glued = true
	}
	r.suffixes(i, r.ordered(i, name, closer))
	return nil
}

// ordered lends GROUP_CONCAT's grammar to other aggregates that have DISTINCT,
// ORDER BY or WITHIN GROUP. It returns the call's last token.
func (r *rewriter) ordered(i int, name string, closer int) int {
	within := r.is(closer+1, "WITHIN", "GROUP", "(", "ORDER")
	if !within {
		known := []string{"string_agg", "listagg", "median", "any_value", "json_arrayagg", "bool_and", "bool_or", "bit_and", "bit_or", "bit_xor"}
		if !slices.Contains(known, name) && (r.isFunction == nil || !r.isFunction(name)) || !r.is(i+2, "DISTINCT") && r.find(i+2, closer, "ORDER") < 0 {
			return closer
		}
	} else {
		r.replace(closer, closer+4, " ")
		closer = r.other(closer + 3)
	}
	r.replace(i, i+2, "GROUP_CONCAT("+marked(named)+"("+schema.QuoteString(name)+"), ")
	if r.is(i+2, "DISTINCT") {
		r.replace(i, i+3, "GROUP_CONCAT(DISTINCT "+marked(named)+"("+schema.QuoteString(name)+"), ")
	}
	return closer
}

// suffixes wraps a call that has FILTER or OVER in a SUM, which the parser lets
// have a window.
func (r *rewriter) suffixes(first, last int) {
	if r.is(last+1, "RESPECT", "NULLS") {
		r.replace(last+1, last+3, "")
		last += 2
	}
	switch {
	case r.is(last+1, "FILTER", "(", "WHERE"):
		r.replace(last+1, last+4, ", ")
		r.append(r.other(last+2), ")")
	case r.is(last+1, "OVER"):
		r.append(last, "))")
	default:
		return
	}
	r.prepend(first, "SUM("+marked(wrapped)+"(")
}

// cast gives the type to a marked function as text, since the parser casts to few.
func (r *rewriter) cast(i, separator, closer int) error {
	if separator < 0 {
		return r.errorAt(closer, "the cast needs a type, as in CAST(x AS BIGINT)")
	}
	t, end, err := r.readType(separator+1, true)
	if err != nil {
		return err
	}
	if end != closer {
		return r.errorAt(end, "unexpected %s after the type", schema.Excerpt([]byte(r.at(end).Text)))
	}
	r.replace(i, i+1, marked(castTo))
	r.replace(separator, closer, ", "+schema.QuoteString(t.String()))
	return nil
}

// postfixCast rewrites x::type.
func (r *rewriter) postfixCast(i int) error {
	t, end, err := r.readType(i+1, true)
	if err != nil {
		return err
	}
	start := r.operandStart(i - 1)
	if start < 0 {
		return r.errorAt(i, "put the value before :: in brackets")
	}
	r.prepend(start, " "+marked(castTo)+"(")
	r.replace(i, end, ", "+schema.QuoteString(t.String())+")")
	return nil
}

// operandStart finds the start of the name, literal, call or brackets that end
// at token i, or returns -1.
func (r *rewriter) operandStart(i int) int {
	switch {
	case r.is(i, ")"):
		if i = r.other(i); r.among(i-1, "OVER", "FILTER", "GROUP") {
			return -1
		}
		if r.at(i-1).Kind == token.Word && r.at(i-1).End() == r.at(i).Start && !r.among(i-1, "SELECT", "AND", "OR", "NOT", "WHERE", "WHEN", "THEN", "ELSE", "BY", "ON") {
			i--
		}
	case r.at(i).Kind == token.Symbol || r.is(i, "END"):
		return -1
	case r.at(i).Kind == token.String && r.among(i-1, "DATE", "TIME", "TIMESTAMP"):
		i--
	}
	for r.is(i-1, ".") {
		i -= 2
	}
	if r.is(i-1, "::") {
		return r.operandStart(i - 2)
	}
	return i
}
