package randomsql

import (
	"regexp"
	"slices"
	"strings"
)

var hole = regexp.MustCompile(`\{[^}]*\}`)

func (g *generator) expression(s scope, k kind) string {
	return part(g, string(k), func() string {
		operator, nested := 35, when(g.mayNest(s.surroundings), 1)
		if k == boolean {
			operator = 400
		}
		switch g.weighted(60, when(s.depth > 0 || k == boolean && s.depth == 0, operator), 8*nested, when(k == boolean, 200*nested),
			when(s.ungrouped != nil, 120), when(s.windows != nil, 90), when(k == integer && s.groupingKeys != nil, 40)) {
		case 0:
			return g.leaf(s, k)
		case 1:
			s.depth--
			return g.fill(s, k, g.template(forms[k], anyKindForms), nil)
		case 2:
			return g.scalarSubquery(s, k)
		case 3:
			s.depth--
			return g.subqueryTest(s)
		case 4:
			return g.aggregate(*s.ungrouped, k)
		case 5:
			return g.window(s, k)
		}
		return g.grouping(s)
	})
}

func (g *generator) leaf(s scope, k kind) string {
	own, outer := ofKind(s.from.columns, k), ofKind(s.outer, k)
	if k == rounded {
		own = append(own, ofKind(s.from.columns, double)...)
	}
	switch g.weighted(when(len(own) > 0, 20), when(len(outer) > 0, 6), 3) {
	case 0:
		return g.pickColumn(own).sql
	case 1:
		return g.pickColumn(outer).sql
	}
	return g.literal(k)
}

// someOf picks columns with no repeats.
func (g *generator) someOf(label string, columns []column, least, most int) (some []column) {
	if len(columns) == 0 {
		return nil
	}
	g.repeat(label, least, most, func() {
		if c := g.pickColumn(columns); !slices.Contains(some, c) {
			some = append(some, c)
		}
	})
	return some
}

func (g *generator) template(lists ...[]form) string {
	all := slices.Concat(lists...)
	weights := make([]int, len(all))
	for i, f := range all {
		weights[i] = f.weight
	}
	return all[g.weighted(weights...)].template
}

func (g *generator) comparison() string {
	return pick(g, "=", "=", "<>", "<>", "<", "<=", "<=", ">", ">=", ">=")
}

// fill replaces a template's holes:
//
//	{int}, {text}…    an expression of that kind
//	{same}            one of the kind k
//	{x}               one of an exact kind, the same throughout the template
//	{literal}         a constant of that kind
//	{compare}         a comparison operator
//	{a|b}             a or b
//
// Any other hole is filled from given.
func (g *generator) fill(s scope, k kind, template string, given map[string]string) string {
	x := g.exactKind()
	return hole.ReplaceAllStringFunc(template, func(name string) string {
		name = strings.Trim(name, "{}")
		switch {
		case strings.Contains(name, "|"):
			return pick(g, strings.Split(name, "|")...)
		case sqlTypes[kind(name)] != "":
			return g.expression(s, kind(name))
		case name == "same":
			return g.expression(s, k)
		case name == "x":
			return g.expression(s, x)
		case name == "literal":
			return g.literal(x)
		case name == "compare":
			return g.comparison()
		}
		return given[name]
	})
}

// filter is a condition on rows. Some get a way out, since a random condition is
// often true of no row, and an empty result shows little.
func (g *generator) filter(s scope) string {
	condition := g.expression(s, boolean)
	if integers := ofKind(s.from.columns, integer); len(integers) > 0 && len(s.outer) == 0 && g.chance(40) {
		return "(" + condition + " OR " + g.pickColumn(integers).sql + pick(g, " < 2", " <> 1", " > 1") + ")"
	}
	return condition
}

// link compares a column from each side, as a join or a correlation usually does.
func (g *generator) link(left, right []column) string {
	return part(g, "link", func() string {
		k := pick(g, integer, integer, g.exactKind())
		if len(ofKind(left, k)) == 0 || len(ofKind(right, k)) == 0 {
			shared := slices.IndexFunc(exactKinds, func(k kind) bool { return len(ofKind(left, k)) > 0 && len(ofKind(right, k)) > 0 })
			if shared < 0 {
				return "TRUE"
			}
			k = exactKinds[shared]
		}
		operator := []string{"=", "IS NOT DISTINCT FROM", "<", ">=", "<>"}[g.weighted(14, 2, 1, 1, 1)]
		return "(" + g.pickColumn(ofKind(left, k)).sql + " " + operator + " " + g.pickColumn(ofKind(right, k)).sql + ")"
	})
}
