package randomsql

import "slices"

const (
	// mostRows is roughly the most that one FROM may give.
	mostRows = 2000
	// mostPairs bounds the rows of a subquery times those of the queries around it.
	mostPairs = 60_000
	// fewRows is the size of a table that may be used however little room is left.
	fewRows = 8
	// mostNesting is how deep subqueries go.
	mostNesting = 3
)

// column is anything that may be named as a value: a column, or a key of GROUP BY.
type column struct {
	sql  string
	kind kind
	// private is set if the same text would mean something else in a subquery.
	private bool
}

// relation is an entry of FROM, or a whole query.
type relation struct {
	sql     string
	columns []column
	// key is a list of columns that tells all rows apart, or nil if none is known.
	key []string
	// rows is a generous estimate.
	rows int
}

// surroundings is what a query inherits from those around it.
type surroundings struct {
	// outer holds the columns that it may be correlated with.
	outer []column
	ctes  []relation
	// room is roughly the most rows it should have, and repeats how often it may run.
	room, repeats int
	nesting       int
	// inRecursion rules out FULL joins: in a subquery of a recursive step, DuckDB
	// can lose their unmatched rows.
	inRecursion bool
}

// scope is what an expression may use.
type scope struct {
	surroundings
	from relation
	// ungrouped is the scope of aggregates' arguments, or nil where they are not allowed.
	ungrouped *scope
	// groupingKeys may be given to GROUPING().
	groupingKeys []column
	// windows collects the WINDOW clause, and is nil where windows are not allowed.
	windows *[]string
	// depth is how many more operators may nest.
	depth int
}

func (s surroundings) over(from relation) scope { return scope{surroundings: s, from: from, depth: 2} }

// inner gives the surroundings of a subquery.
func (s scope) inner() surroundings {
	in := s.surroundings
	public := slices.DeleteFunc(slices.Clone(s.from.columns), func(c column) bool { return c.private })
	in.outer = slices.Concat(public, s.outer)
	in.repeats *= max(1, s.from.rows)
	in.room = min(mostRows, mostPairs/in.repeats)
	in.nesting++
	return in
}

func (g *generator) mayNest(s surroundings) bool {
	return g.blocks > 0 && s.nesting < mostNesting && s.repeats < mostPairs
}

func ofKind(columns []column, k kind) []column {
	return slices.DeleteFunc(slices.Clone(columns), func(c column) bool { return c.kind != k })
}

func exact(columns []column) []column {
	return slices.DeleteFunc(slices.Clone(columns), func(c column) bool { return c.kind == rounded })
}

func spellings(columns []column) (sqls []string) {
	for _, c := range columns {
		sqls = append(sqls, c.sql)
	}
	return sqls
}

// as gives a table, a CTE or a query an alias.
func (r relation) as(alias string) relation {
	named := relation{sql: r.sql + " AS " + alias, rows: r.rows}
	for _, c := range r.columns {
		named.columns = append(named.columns, column{sql: alias + "." + c.sql, kind: c.kind})
	}
	for _, name := range r.key {
		named.key = append(named.key, alias+"."+name)
	}
	return named
}

func columnsOf(names []string, kinds []kind) []column {
	columns := make([]column, len(kinds))
	for i, k := range kinds {
		columns[i] = column{sql: names[i], kind: k}
	}
	return columns
}
