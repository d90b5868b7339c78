package randomsql

import (
	"slices"
	"strings"
)

// from is a whole FROM clause.
func (g *generator) from(s surroundings) relation {
	return part(g, "from", func() relation {
		if g.chance(8) {
			return g.joinByName(s)
		}
		r := g.joins(s)
		g.maybe("comma", 8, func() {
			right := g.source(s.beside(r))
			r = joined(r, right, r.sql+", "+right.sql)
		})
		return r
	})
}

// beside leaves the room for what is joined to r.
func (s surroundings) beside(r relation) surroundings {
	s.room /= max(1, r.rows)
	return s
}

func joined(left, right relation, sql string) relation {
	r := relation{sql: sql, columns: slices.Concat(left.columns, right.columns), rows: max(1, left.rows) * max(1, right.rows)}
	if left.key != nil && right.key != nil {
		r.key = slices.Concat(left.key, right.key)
	}
	return r
}

func (g *generator) joins(s surroundings) relation {
	r := g.source(s)
	for i, label := range []string{"second", "third", "fourth"} {
		g.maybe(label, when(r.rows <= s.room, []int{40, 18, 6}[i]/(1+s.nesting)), func() { r = g.join(s, r) })
	}
	return r
}

func (g *generator) join(s surroundings, left relation) relation {
	operator := []string{"JOIN", "LEFT JOIN", "RIGHT JOIN", "FULL JOIN", "CROSS JOIN"}[g.weighted(5, 6, 2, when(!s.inRecursion, 3), 1)]
	beside := s.beside(left)
	if operator != "CROSS JOIN" {
		beside.room *= selectivity
	}
	var right relation
	lateral := g.mayNest(s) && operator != "RIGHT JOIN" && operator != "FULL JOIN"
	switch g.weighted(14, when(lateral, 4), 1) {
	case 0:
		right = g.source(beside)
	case 1:
		inner := s.over(left).inner()
		inner.room = min(inner.room, s.beside(left).room)
		right = part(g, "lateral", func() relation { return g.derived(inner) })
		right.sql = "LATERAL " + right.sql
	default:
		right = part(g, "nested", func() relation { return g.join(beside, g.source(beside)) })
		right.sql = "(" + right.sql + ")"
	}
	r := joined(left, right, left.sql+" "+operator+" "+right.sql)
	if operator == "CROSS JOIN" {
		return r
	}
	conditions := []string{}
	g.maybe("link", 85, func() { conditions = append(conditions, g.link(left.columns, right.columns)) })
	g.maybe("second link", 10, func() { conditions = append(conditions, g.link(left.columns, right.columns)) })
	g.maybe("condition", 30, func() { conditions = append(conditions, g.filter(s.over(r))) })
	if len(conditions) == 0 {
		conditions = append(conditions, "TRUE")
	}
	r.sql += " ON " + strings.Join(conditions, pick(g, " AND ", " AND ", " OR "))
	return r
}

// selectivity is the factor by which a join's condition is hoped to cut its rows.
const selectivity = 3

// joinByName is a chain of USING and NATURAL joins, in which the bare k is the merged column.
func (g *generator) joinByName(s surroundings) relation {
	r := g.table(s)
	g.repeat("next", 1, 2, func() {
		right := g.table(s.beside(r))
		sql := []string{"JOIN ", "LEFT JOIN ", "RIGHT JOIN ", "FULL JOIN "}[g.weighted(1, 1, 1, when(!s.inRecursion, 1))] + right.sql
		// After USING (k) the left side may have two columns named j, so only the first join is NATURAL.
		if len(r.key) == 1 && g.chance(50) {
			sql = "NATURAL " + sql
		} else {
			sql += " USING (k)"
		}
		r = joined(r, right, r.sql+" "+sql)
	})
	r.columns = append(r.columns, slices.Repeat([]column{{sql: "k", kind: integer, private: true}}, 4)...)
	return r
}

// source is one entry of FROM.
func (g *generator) source(s surroundings) relation {
	return part(g, "source", func() relation {
		ctes := slices.DeleteFunc(slices.Clone(s.ctes), func(r relation) bool { return r.rows > max(s.room, 3*fewRows) })
		switch g.weighted(20, when(g.blocks > 0, 7), when(len(ctes) > 0, 40), 1) {
		case 0:
			return g.table(s)
		case 1:
			return g.derived(s)
		case 2:
			return pick(g, ctes...).as(g.name("x"))
		}
		return g.values()
	})
}

func (g *generator) table(s surroundings) relation {
	return part(g, "table", func() relation {
		weights := make([]int, len(g.tables))
		for i, t := range g.tables {
			// Tables with no row or one are rare, since they tend to empty the result.
			weights[i] = when(len(t.Rows) <= max(s.room, fewRows), []int{1, 2, 22}[min(len(t.Rows), 2)])
		}
		t := g.tables[g.weighted(weights...)]
		r := relation{sql: t.Name, key: []string{t.Columns[0].Name}, rows: len(t.Rows)}
		for _, c := range t.Columns {
			r.columns = append(r.columns, column{sql: c.Name, kind: c.kind})
		}
		return r.as(g.name("x"))
	})
}

// rowKinds starts with an integer, for joins to use.
func (g *generator) rowKinds() []kind { return append([]kind{integer}, g.kinds(3)...) }

func (g *generator) derived(s surroundings) relation {
	kinds := g.rowKinds()
	r := g.query(s, kinds)
	r.sql = "(" + r.sql + ")"
	if g.chance(25) {
		return g.withColumnList(r, kinds)
	}
	return r.as(g.name("x"))
}

func (g *generator) withColumnList(r relation, kinds []kind) relation {
	names := g.columnNames(len(kinds))
	r.columns = columnsOf(names, kinds)
	r = r.as(g.name("x"))
	r.sql += " (" + list(names) + ")"
	return r
}

func (g *generator) values() relation {
	kinds := g.rowKinds()
	var rows []string
	g.repeat("row", 1, 4, func() {
		var row []string
		for _, k := range kinds {
			row = append(row, g.literal(k))
		}
		rows = append(rows, "("+list(row)+")")
	})
	return g.withColumnList(relation{sql: "(VALUES " + list(rows) + ")", rows: len(rows)}, kinds)
}
