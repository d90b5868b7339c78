package randomsql

import "fmt"

// scalarSubquery has at most one row: it is a summary, or the first in a total order.
func (g *generator) scalarSubquery(s scope, k kind) string {
	return part(g, "scalar", func() string {
		if k == rounded || !g.chance(35) {
			g.blocks--
			return "(" + g.block(s.inner(), []kind{k}, summary).sql + ")"
		}
		r := g.body(s.inner(), []kind{k})
		return "(" + r.sql + " ORDER BY 1" + g.direction() + " LIMIT 1" + pick(g, "", "", " OFFSET 1") + ")"
	})
}

// subqueryTest is a condition on a subquery.
func (g *generator) subqueryTest(s scope) string {
	k := g.exactKind()
	rows := func(kinds ...kind) string { return "(" + g.query(s.inner(), kinds).sql + ")" }
	var q quantifier
	switch g.weighted(10, 6, 6, 5, 3, 3, 2) {
	case 0:
		return "(" + pick(g, "", "NOT ") + "EXISTS " + rows(k) + ")"
	case 1:
		return "(" + g.expression(s, k) + " " + g.comparison() + " " + g.scalarSubquery(s, k) + ")"
	case 2:
		q = quantifier{"IN", "=", false}
	case 3:
		q = quantifier{"NOT IN", "<>", true}
	case 4:
		operator := g.comparison()
		q = quantifier{operator + " ANY", operator, false}
	case 5:
		operator := g.comparison()
		q = quantifier{operator + " ALL", operator, true}
	default:
		q = pick(g, quantifier{"IN", "=", false}, quantifier{"NOT IN", "<>", true})
		return q.ofPairs(g.expression(s, integer), g.expression(s, k), rows(integer, k))
	}
	return q.ofValues(g.expression(s, k), rows(k))
}

// quantifier compares a value with each row of a subquery.
type quantifier struct {
	sql, operator string
	all           bool
}

// ofValues has CautiousDuck go by the definition. If a correlated subquery has
// another inside it, DuckDB may give NULL for FALSE, even when there are no rows.
func (q quantifier) ofValues(value, rows string) string {
	before, between, after := q.definition([]string{"a"}, "r[1] "+q.operator+" e[1]")
	return fmt.Sprintf("(«¦¦%s»%s« %s ¦ %[3]s ¦%s»%s«¦¦%s»)", before, value, q.sql, between, rows, after)
}

// ofPairs always has DuckDB go by the definition, since it refuses correlated pairs.
func (q quantifier) ofPairs(first, second, rows string) string {
	test := "r[1] = e[1] AND r[2] = e[2]"
	if q.all {
		test = "NOT (" + test + ")"
	}
	before, between, after := q.definition([]string{"a", "b"}, test)
	return fmt.Sprintf("(«(¦%s»%s, %s«) %s ¦%s»%s«¦%s»)", before, first, second, q.sql, between, rows, after)
}

// definition is what goes around the values and the subquery to say, in DuckDB: gather
// the rows in a list, test each (e) against the values (r), and take the least or the
// greatest outcome, with FALSE, NULL and TRUE as 0, 1 and 2.
func (q quantifier) definition(columns []string, test string) (before, between, after string) {
	fold, ifEmpty := "list_max", 0
	if q.all {
		fold, ifEmpty = "list_min", 2
	}
	outcomes := fmt.Sprintf("list_transform(r[%d], lambda e: coalesce(2 * CAST(%s AS INT), 1))", len(columns)+1, test)
	return "list_transform([row(", ", (SELECT list(row(" + list(columns) + ")) FROM ",
		fmt.Sprintf(" AS t (%s)))], lambda r: nullif(coalesce(%s(%s), %d), 1) = 2)[1]", list(columns), fold, outcomes, ifEmpty)
}
