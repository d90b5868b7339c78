package randomsql

// kind is the type of an expression.
type kind string

const (
	integer kind = "int"
	decimal kind = "dec"
	// double is a DOUBLE as it was stored, which both engines hold bit for bit.
	double  kind = "dbl"
	text    kind = "text"
	date    kind = "date"
	boolean kind = "bool"
	// rounded is a DOUBLE after arithmetic, whose last bits may differ.
	rounded kind = "rounded"
)

// exactKinds may be compared, grouped and sorted. Repeats make a kind likelier.
var exactKinds = []kind{integer, integer, integer, integer, text, text, decimal, double, date, boolean}

// sqlTypes are roomy enough for any value of a kind.
var sqlTypes = map[kind]string{
	integer: "BIGINT", decimal: "DECIMAL(18,2)", double: "DOUBLE", rounded: "DOUBLE",
	text: "VARCHAR", date: "DATE", boolean: "BOOLEAN",
}

// domains are small, so that joins match and groups have several rows. The values
// that come first are the likeliest.
var domains = map[kind][]string{
	integer: {"1", "2", "0", "3", "4", "-1", "5", "7", "-3", "10"},
	decimal: {"1.00", "2.50", "0.00", "2.00", "-1.25", "0.10", "3.00", "99.99"},
	double:  {"1e0", "2.5e0", "0e0", "-0.75e0", "3e0", "1024.125e0"},
	rounded: {"1e0", "0.1e0", "-2.5e0"},
	text:    {"'a'", "'b'", "'ab'", "''", "'A'", "'a '", "'ba'", "'é'", "'a rather longer string'", "'a rather longer strand'"},
	date:    {"DATE '2024-02-29'", "DATE '2024-03-01'", "DATE '2024-01-31'", "DATE '2023-12-31'", "DATE '2024-02-28'", "DATE '1969-07-20'"},
	boolean: {"TRUE", "FALSE"},
}

func (k kind) cast(sql string) string { return "CAST(" + sql + " AS " + sqlTypes[k] + ")" }

func (g *generator) exactKind() kind { return pick(g, exactKinds...) }

// kinds chooses the columns of a result.
func (g *generator) kinds(most int) (kinds []kind) {
	g.repeat("kind", 1, most, func() {
		if g.chance(10) {
			kinds = append(kinds, rounded)
		} else {
			kinds = append(kinds, g.exactKind())
		}
	})
	return kinds
}

func (g *generator) literal(k kind) string {
	if g.chance(4) {
		return k.cast("NULL") // DuckDB would take a bare NULL in a derived table for an integer
	}
	return pick(g, domains[k]...)
}
