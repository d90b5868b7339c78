package randomsql

import (
	"fmt"
	"slices"
	"strings"
)

// aggregate is a call over the rows of s.
func (g *generator) aggregate(s scope, k kind) string {
	return part(g, "aggregate", func() string {
		// A call that reads only outer columns would belong to the outer query.
		outer := s.outer
		s.outer, s.depth = nil, 1
		if own := ofKind(s.from.columns, k); len(own) > 0 && len(outer) > 0 && g.chance(15) {
			s.outer = outer
			return pick(g, "min", "max") + "(coalesce(" + g.pickColumn(own).sql + ", " + g.expression(s, k) + "))"
		}
		return g.aggregateCall(s, k, "")
	})
}

func (g *generator) aggregateCall(s scope, k kind, over string) string {
	given := map[string]string{"over": over}
	if g.chance(25) {
		given["distinct"] = "DISTINCT "
	}
	g.maybe("filter", 15, func() { given["over"] = " FILTER (WHERE " + g.expression(s, boolean) + ")" + over })
	return g.fill(s, k, g.template(aggregateForms[k], anyKindAggregates), given)
}

// grouping corrects DuckDB, which gives NULL for the grand total of a correlated
// subquery that has no rows. In that row, every key is rolled up.
func (g *generator) grouping(s scope) string {
	keys := spellings(g.someOf("argument", s.groupingKeys, 1, 2))
	return fmt.Sprintf("«¦coalesce(»GROUPING(%s)«¦, %d)»", list(keys), 1<<len(keys)-1)
}

// summarised is the scope of a block with aggregates and no GROUP BY.
func summarised(s scope) scope {
	grouped := s.over(relation{rows: 1})
	grouped.ungrouped = &s
	return grouped
}

// groupBy returns the clause, and the scope of those that follow it.
func (g *generator) groupBy(s scope) (string, scope) {
	keys := g.someOf("key", exact(s.from.columns), 1, 3)
	if len(keys) == 0 {
		return " GROUP BY ()", summarised(s)
	}
	for i, key := range keys {
		if options := keyForms[key.kind]; options != nil && g.chance(15) {
			keys[i].sql, keys[i].private = strings.ReplaceAll(pick(g, options...), "$", key.sql), true
		}
	}
	grouped, names := summarised(s), spellings(keys)
	grouped.from = relation{columns: keys, rows: min(s.from.rows, 1<<(3*len(keys)))}
	var clause string
	form := g.weighted(14, 2, 1, 1, 2, 1)
	// Given one column under two names, DuckDB shows it as NULL in a set that has only one of them.
	if slices.Contains(names, "k") && slices.ContainsFunc(names, func(name string) bool { return strings.HasSuffix(name, ".k") }) {
		form = 0
	}
	switch form {
	case 0:
		grouped.from.key = names
		return " GROUP BY " + list(names), grouped
	case 1:
		clause = "ROLLUP (" + list(names) + ")"
	case 2:
		clause = "«¦ROLLUP (»" + list(names) + "« WITH ROLLUP¦)»"
	case 3:
		clause = "CUBE (" + list(names) + ")"
	case 4:
		clause = "GROUPING SETS (" + list(g.groupingSets(keys, len(s.outer) > 0)) + ")"
	default:
		last := len(names) - 1
		clause = list(append(names[:last], "ROLLUP ("+names[last]+")"))
	}
	grouped.groupingKeys, grouped.from.rows = keys, 2*grouped.from.rows+1
	return " GROUP BY " + clause, grouped
}

// groupingSets uses every key at least once. Of a correlated subquery with no rows, DuckDB
// gives one grand total however many are asked for, so there it has at most one.
func (g *generator) groupingSets(keys []column, correlated bool) (sets []string) {
	unused := slices.Clone(keys)
	g.repeat("set", 1, 3, func() {
		set := g.someOf("member", keys, 0, 2)
		unused = slices.DeleteFunc(unused, func(c column) bool { return slices.Contains(set, c) })
		if !correlated || len(set) > 0 || !slices.Contains(sets, "()") {
			sets = append(sets, "("+list(spellings(set))+")")
		}
	})
	if len(unused) > 0 {
		sets = append(sets, "("+list(spellings(unused))+")")
	}
	return sets
}
