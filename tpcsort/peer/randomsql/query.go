package randomsql

import (
	"math/rand/v2"
	"slices"
)

// mostBlocks bounds the SELECTs of one query, loosely.
const mostBlocks = 8

// Query is a query with one right answer.
type Query struct {
	// Ordered is whether the order of the rows is part of that answer.
	Ordered bool

	text   string
	tables []Table
	trace  *trace
	lastID int
}

// NewQuery makes a query over tables, which come from Tables.
func NewQuery(random *rand.Rand, tables []Table) Query {
	return (&generator{tables: tables, random: random, recorded: &trace{}}).statement()
}

// SQL spells the query.
func (q Query) SQL(d Dialect) string { return d.spell(q.text) }

func (g *generator) statement() Query {
	g.current = &trace{}
	g.blocks = mostBlocks - g.weighted(slices.Repeat([]int{1}, mostBlocks)...)
	r, ordered := g.sorted(surroundings{room: mostRows, repeats: 1}, g.kinds(4), 35)
	return Query{Ordered: ordered, text: r.sql, tables: g.tables, trace: g.current, lastID: g.lastID}
}

func allExact(kinds []kind) bool { return !slices.Contains(kinds, rounded) }

// query is a nested query whose columns have the given kinds.
func (g *generator) query(s surroundings, kinds []kind) relation {
	r, _ := g.sorted(s, kinds, 15)
	return r
}

// sorted is a query that has a total order, with the given chance.
func (g *generator) sorted(s surroundings, kinds []kind, percent int) (r relation, ordered bool) {
	r = part(g, "query", func() relation {
		b := g.body(s, kinds)
		g.maybe("order", when(b.sortable != nil || allExact(kinds), percent), func() {
			if ordered = true; g.weighted(when(allExact(kinds), 1), when(b.sortable != nil, 1)) == 0 {
				b.relation = g.orderBy(b.relation, g.outputOrder(b.relation))
			} else {
				b.relation = g.orderBy(b.relation, g.totalOrder(*b.sortable))
			}
		})
		return b.relation
	})
	return r, ordered
}

// body is a query up to its ORDER BY.
func (g *generator) body(s surroundings, kinds []kind) block {
	g.blocks--
	with := g.with(&s)
	b := g.anyBlock(s, kinds)
	for _, label := range []string{"second operand", "third operand"} {
		g.maybe(label, when(g.blocks > 0, 8), func() { b = block{relation: g.setOperation(s, b.relation, kinds)} })
	}
	b.sql = with + b.sql
	return b
}

// setOperation adds an operand, and leaves precedence to the engines.
func (g *generator) setOperation(s surroundings, left relation, kinds []kind) relation {
	operator := "UNION ALL"
	if allExact(kinds) {
		operator = pick(g, "UNION ALL", "UNION", "UNION", "EXCEPT", "EXCEPT ALL", "INTERSECT", "INTERSECT ALL")
	}
	var right relation
	if g.chance(30) {
		right = g.query(s, kinds)
		right.sql = "(" + right.sql + ")"
	} else {
		g.blocks--
		right = g.anyBlock(s, kinds).relation
	}
	left.sql, left.rows = left.sql+" "+operator+" "+right.sql, left.rows+right.rows
	return left
}
