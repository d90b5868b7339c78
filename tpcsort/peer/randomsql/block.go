package randomsql

import "strings"

// shape is what a SELECT does with the rows of its FROM.
type shape int

const (
	plain shape = iota
	grouped
	// summary has aggregates and no GROUP BY, so it gives at most one row.
	summary
)

// block is one SELECT, with no ORDER BY.
type block struct {
	relation
	// sortable is the scope of ORDER BY, if that may use what is not selected.
	sortable *scope
}

func (g *generator) anyBlock(s surroundings, kinds []kind) block {
	return g.block(s, kinds, shape(g.weighted(12, 6, 1)))
}

func (g *generator) block(around surroundings, kinds []kind, shape shape) block {
	return part(g, "block", func() block {
		s := around.over(g.from(around))
		clauses := " FROM " + s.from.sql + g.where(s)
		switch shape {
		case grouped:
			var clause string
			clause, s = g.groupBy(s)
			clauses += clause
		case summary:
			s = summarised(s)
		}
		clauses += g.having(s, shape)

		var windows []string
		selecting := s
		if g.chance(when(shape != summary, 24/(1+s.nesting))) {
			selecting.windows = &windows
		}
		names := g.columnNames(len(kinds))
		items := make([]string, len(kinds))
		for i, k := range kinds {
			if shape == summary && i == 0 { // without a call, the block would not be a summary
				items[i] = g.aggregate(*s.ungrouped, k)
				if g.chance(25) {
					items[i] = "coalesce(" + items[i] + ", " + g.expression(s, k) + ")"
				}
			} else {
				items[i] = g.expression(selecting, k)
			}
			items[i] += " AS " + names[i]
		}
		var qualify string
		g.maybe("qualify", when(selecting.windows != nil, 30), func() {
			k := g.exactKind()
			qualify = " QUALIFY " + g.window(selecting, k) + pick(g, " IS NOT NULL", " <= "+g.expression(s, k)) + pick(g, "", " AND "+g.filter(s), " OR "+g.filter(s))
		})
		if windows != nil {
			clauses += " WINDOW " + list(windows)
		}
		clauses += qualify

		b := block{relation: relation{sql: "SELECT ", columns: columnsOf(names, kinds), rows: s.from.rows}}
		if g.chance(when(allExact(kinds), 12)) {
			b.sql += "DISTINCT "
		} else if s.from.key != nil {
			b.sortable = &s
		}
		b.sql += list(items) + clauses
		return b
	})
}

// having gives CautiousDuck a condition that is always true. Without one, DuckDB may
// lose the row that a correlated aggregate makes of no rows, if DISTINCT, UNION or a
// window comes after it.
func (g *generator) having(s scope, shape shape) (clause string) {
	if shape == plain {
		return ""
	}
	clause = "«¦¦ HAVING count(*) >= 0»"
	g.maybe("having", []int{grouped: 25, summary: 8}[shape], func() { clause = " HAVING " + g.filter(s) })
	return clause
}

func (g *generator) where(s scope) string {
	var conditions []string
	g.maybe("correlation", when(len(s.outer) > 0, 65), func() { conditions = append(conditions, g.link(s.from.columns, s.outer)) })
	g.maybe("where", 45, func() { conditions = append(conditions, g.filter(s)) })
	g.maybe("second where", 8, func() { conditions = append(conditions, g.filter(s)) })
	if conditions == nil {
		return ""
	}
	return " WHERE " + strings.Join(conditions, pick(g, " AND ", " AND ", " AND ", " OR "))
}
