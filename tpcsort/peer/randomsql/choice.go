package randomsql

import (
	"fmt"
	"math/rand/v2"
	"slices"
)

// trace records the choices that made one part of a query. The parts inside it
// have traces of their own, so that editing one leaves the others as they were.
type trace struct {
	// id survives a replay, and with it the names that the part invents.
	id      int
	label   string
	choices []choice
	parts   []*trace
}

// choice is a position among options or, for a column, its name. The zero choice
// is the simplest option, and stands in for any that is no longer on offer.
type choice struct {
	index int
	name  string
}

func (t *trace) labelled(label string) (parts []*trace) {
	for _, part := range t.parts {
		if part.label == label {
			parts = append(parts, part)
		}
	}
	return parts
}

// generator makes one query, from random choices or from recorded ones.
type generator struct {
	tables []Table
	// random is nil in a replay, which reads from recorded.
	random            *rand.Rand
	recorded, current *trace
	lastID            int
	// blocks is how many more nested queries there may be.
	blocks int
}

// part runs f with a trace of its own.
func part[T any](g *generator, label string, f func() T) T {
	recorded, current := g.recorded, g.current
	defer func() { g.recorded, g.current = recorded, current }()
	if earlier, n := recorded.labelled(label), len(current.labelled(label)); n < len(earlier) {
		g.recorded = earlier[n]
	} else {
		g.lastID++
		g.recorded = &trace{id: g.lastID}
	}
	g.current = &trace{id: g.recorded.id, label: label}
	current.parts = append(current.parts, g.current)
	return f()
}

// times runs f as n parts; in a replay, as those that are left.
func (g *generator) times(label string, least, n int, f func()) {
	if g.random == nil {
		n = max(least, len(g.recorded.labelled(label)))
	}
	for range n {
		part(g, label, func() struct{} { f(); return struct{}{} })
	}
}

func (g *generator) repeat(label string, least, most int, f func()) {
	n := least
	if g.random != nil {
		n += g.random.IntN(most - least + 1)
	}
	g.times(label, least, n, f)
}

func (g *generator) maybe(label string, percent int, f func()) {
	n := 0
	if g.random != nil && g.random.IntN(100) < percent {
		n = 1
	}
	if percent > 0 {
		g.times(label, 0, n, f)
	}
}

func (g *generator) replayed() choice {
	if n := len(g.current.choices); n < len(g.recorded.choices) {
		return g.recorded.choices[n]
	}
	return choice{}
}

// weighted chooses a position. A weight of 0 rules one out.
func (g *generator) weighted(weights ...int) int {
	index := g.replayed().index
	if g.random != nil {
		total := 0
		for _, weight := range weights {
			total += weight
		}
		for left := g.random.IntN(total); left >= weights[index]; index++ {
			left -= weights[index]
		}
	} else if index >= len(weights) || weights[index] == 0 {
		index = slices.IndexFunc(weights, func(weight int) bool { return weight > 0 })
	}
	g.current.choices = append(g.current.choices, choice{index: index})
	return index
}

func (g *generator) chance(percent int) bool { return g.weighted(100-percent, percent) == 1 }

func pick[T any](g *generator, options ...T) T {
	return options[g.weighted(slices.Repeat([]int{1}, len(options))...)]
}

// pickColumn remembers a name, since positions shift when a table is shrunk away.
func (g *generator) pickColumn(columns []column) column {
	name := g.replayed().name
	index := max(0, slices.IndexFunc(columns, func(c column) bool { return c.sql == name }))
	if g.random != nil {
		index = g.random.IntN(len(columns))
	}
	g.current.choices = append(g.current.choices, choice{name: columns[index].sql})
	return columns[index]
}

// name invents a name that no other part has.
func (g *generator) name(letter string) string { return fmt.Sprintf("%s#%d", letter, g.current.id) }

func (g *generator) columnNames(n int) []string {
	names := make([]string, n)
	for i := range names {
		names[i] = fmt.Sprintf("%s_%d", g.name("c"), i)
	}
	return names
}

// when is a weight that holds only on a condition.
func when(condition bool, weight int) int {
	if condition {
		return weight
	}
	return 0
}
