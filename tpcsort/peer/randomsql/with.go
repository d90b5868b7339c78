package randomsql

import (
	"fmt"
	"slices"
)

// cteRows keeps a CTE small enough to be joined to itself.
const cteRows = 60

// with perhaps spells a WITH clause, and adds its names to s.
func (g *generator) with(s *surroundings) string {
	var definitions []string
	keyword := "WITH "
	percent := 3
	if g.blocks > 0 && len(s.outer) == 0 && len(s.ctes) == 0 {
		percent = 12
	}
	g.maybe("with", when(g.blocks > 0, percent), func() {
		g.repeat("cte", 1, 2, func() {
			inner, kinds := *s, g.rowKinds()
			inner.room = min(inner.room, cteRows)
			names := g.columnNames(len(kinds))
			cte := relation{sql: g.name("q"), columns: columnsOf(names, kinds)}
			var body relation
			if g.chance(when(allExact(kinds), 30)) {
				keyword, body = "WITH RECURSIVE ", g.recursion(inner, cte)
			} else {
				body = g.query(inner, kinds)
			}
			cte.rows = body.rows
			definitions = append(definitions, cte.sql+" ("+list(names)+") AS ("+body.sql+")")
			s.ctes = append(slices.Clone(s.ctes), cte)
		})
	})
	if definitions == nil {
		return ""
	}
	return keyword + list(definitions) + " "
}

// recursion ends because its first column counts the rounds. Both halves cast the
// others, since the engines widen a recursive column by different rules.
func (g *generator) recursion(s surroundings, cte relation) relation {
	g.blocks--
	s.room = fewRows
	values := func(from relation) (items []string) {
		over := s.over(from)
		over.depth = 1
		for _, c := range cte.columns[1:] {
			items = append(items, c.kind.cast(g.expression(over, c.kind)))
		}
		return items
	}
	seed := g.table(s)
	sql := "SELECT 0, " + list(values(seed)) + " FROM " + seed.sql + g.where(s.over(seed))

	cte.rows, s.inRecursion = seed.rows, true
	step := cte.as(g.name("x"))
	round, rounds := step.columns[0].sql, pick(g, 1, 2, 3)
	g.maybe("join", 50, func() {
		right := g.table(s)
		on := g.link(step.columns, right.columns)
		step, rounds = joined(step, right, step.sql+pick(g, " JOIN ", " LEFT JOIN ")+right.sql+" ON "+on), min(rounds, 2)
	})
	sql += fmt.Sprintf(" %s SELECT %s + 1, %s FROM %s WHERE %s < %d", pick(g, "UNION ALL", "UNION"), round, list(values(step)), step.sql, round, rounds)
	g.maybe("step filter", 25, func() { sql += " AND " + g.expression(s.over(step), boolean) })
	return relation{sql: sql, rows: seed.rows + step.rows*rounds}
}
