package randomsql

import (
	"slices"
	"strconv"
)

func (g *generator) direction() string {
	return pick(g, "", " DESC") + pick(g, "", "", " NULLS FIRST", " NULLS LAST")
}

// sortKeys may leave ties.
func (g *generator) sortKeys(s scope, least int) (keys []string) {
	s.windows, s.depth = nil, 1
	g.repeat("sort key", least, 2, func() {
		if columns := exact(s.from.columns); len(columns) > 0 && !g.chance(20) {
			keys = append(keys, g.pickColumn(columns).sql+g.direction())
		} else { // the sum keeps a constant from being read as a position
			keys = append(keys, "("+g.expression(s, integer)+" + 1)"+g.direction())
		}
	})
	return keys
}

// totalOrder ends with the key of the rows, which they must have.
func (g *generator) totalOrder(s scope) string {
	keys := g.sortKeys(s, 0)
	for _, name := range s.from.key {
		keys = append(keys, name+pick(g, "", " DESC"))
	}
	return list(keys)
}

// outputOrder sorts by every column of a result, so rows that tie are alike.
func (g *generator) outputOrder(r relation) string {
	keys := spellings(r.columns)
	for i := range keys {
		if !g.chance(50) {
			keys[i] = strconv.Itoa(i + 1)
		}
		keys[i] += g.direction()
	}
	first := g.weighted(slices.Repeat([]int{1}, len(keys))...)
	return list(slices.Concat(keys[first:], keys[:first]))
}

// orderBy adds a total order, and perhaps a limit.
func (g *generator) orderBy(r relation, order string) relation {
	r.sql += " ORDER BY " + order
	g.maybe("limit", 70, func() {
		limit := []int{3, 1, 2, 10, 50, 0}[g.weighted(8, 6, 6, 8, 6, 1)]
		r.sql += " LIMIT " + strconv.Itoa(limit) + pick(g, "", "", "", " OFFSET 1", " OFFSET 3")
		r.rows = min(r.rows, limit)
	})
	return r
}
