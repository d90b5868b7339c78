package randomsql

import (
	"fmt"
	"strings"
)

// window is a call of a window function. Those that tell tied rows apart are used
// only where the rows have a key to end the order with.
func (g *generator) window(s scope, k kind) string {
	return part(g, "window", func() string {
		clause, keyed := s.windows, s.from.key != nil
		s.windows, s.depth = nil, 1
		over := func(order, frame string) string { return g.over(s, clause, order, frame) }
		switch g.weighted(4, 3, when(rankForms[k] != nil, 4), when(keyed, 4), when(keyed && k == integer, 4), when(keyed, 4), when(keyed, 3)) {
		case 0:
			return g.aggregateCall(s, k, over(list(g.sortKeys(s, 0)), ""))
		case 1:
			return g.aggregateCall(s, k, over(g.rangeFrame(s)))
		case 2:
			return g.fill(s, k, g.template(rankForms[k]), nil) + over(list(g.sortKeys(s, 1)), "")
		case 3:
			return g.aggregateCall(s, k, over(g.totalOrder(s), g.frame("ROWS", "%d")))
		case 4:
			return g.fill(s, k, g.template(numberingForms), nil) + over(g.totalOrder(s), "")
		case 5:
			return g.fill(s, k, g.template(offsetForms), nil) + over(g.totalOrder(s), "")
		}
		return g.fill(s, k, g.template(frameForms), nil) + over(g.totalOrder(s), pick(g, "", g.frame("ROWS", "%d")))
	})
}

// over spells a window in place, or adds some or all of it to the WINDOW clause.
func (g *generator) over(s scope, clause *[]string, order, frame string) string {
	var partition string
	if keys := g.someOf("partition", exact(s.from.columns), 0, 2); keys != nil {
		partition = "PARTITION BY " + list(spellings(keys))
	}
	if order != "" {
		order = " ORDER BY " + order
	}
	name := g.name("w")
	switch g.weighted(6, 1, 1) {
	case 0:
		return " OVER (" + strings.TrimSpace(partition+order+frame) + ")"
	case 1:
		*clause = append(*clause, name+" AS ("+strings.TrimSpace(partition+order+frame)+")")
		return " OVER " + name
	}
	*clause = append(*clause, name+" AS ("+partition+")")
	return " OVER (" + name + order + frame + ")"
}

// rangeFrame has offsets only if its one key is a number or a date.
func (g *generator) rangeFrame(s scope) (order, frame string) {
	keys := exact(s.from.columns)
	if len(keys) == 0 {
		return "", ""
	}
	key := g.pickColumn(keys)
	offset := map[kind]string{integer: "%d", decimal: "%d.50", double: "%d", date: "INTERVAL %d DAY"}[key.kind]
	return key.sql + g.direction(), g.frame("RANGE", offset)
}

// frame spells its offsets with a format; if that is empty, it has none.
func (g *generator) frame(unit, offset string) string {
	return part(g, "frame", func() string {
		weight := when(offset != "", 2)
		bound := func(place int) string {
			switch place {
			case 0:
				return "UNBOUNDED PRECEDING"
			case 1:
				return fmt.Sprintf(offset, pick(g, 1, 2, 0, 5)) + " PRECEDING"
			case 2:
				return "CURRENT ROW"
			case 3:
				return fmt.Sprintf(offset, pick(g, 1, 2, 0, 5)) + " FOLLOWING"
			}
			return "UNBOUNDED FOLLOWING"
		}
		start := g.weighted(2, 2*weight, 2, weight/2)
		end := g.weighted(0, when(start <= 1, weight), when(start <= 2, 3), weight, 2)
		return " " + unit + " BETWEEN " + bound(start) + " AND " + bound(end)
	})
}
