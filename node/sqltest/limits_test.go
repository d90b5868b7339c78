package sqltest

import (
	"fmt"
	"strings"
	"testing"

	"github.com/sphereql/sphere/planner/bind"
	"github.com/sphereql/sphere/planner/parse"
)

// repeated joins count copies of format, in which %[1]d is the copy's number.
func repeated(count int, format, separator string) string {
	parts := make([]string, count)
	for i := range parts {
		parts[i] = fmt.Sprintf(format, i)
	}
	return strings.Join(parts, separator)
}

func nested(depth int, opening, inside, closing string) string {
	return strings.Repeat(opening, depth) + inside + strings.Repeat(closing, depth)
}

func TestLargeStatementsOfRealUseRun(t *testing.T) {
	e := open(t, embedded)
	e.run("CREATE TABLE t (n INT, s TEXT, d DECIMAL(9,1))")
	e.run("INSERT INTO t VALUES %s", repeated(100_000, "(%[1]d, 'row %[1]d', -%[1]d.5)", ", "))
	for sql, want := range map[string]string{
		"SELECT count(*) FROM t WHERE n IN (" + repeated(100_000, "%d0", ", ") + ")":                           "10000",
		"SELECT count(*) FROM t WHERE s NOT IN (" + repeated(100_000, "'row %d1'", ", ") + ")":                 "90001",
		"SELECT count(*) FROM t WHERE (n, s) IN (" + repeated(20_000, "(%[1]d, 'row %[1]d')", ", ") + ")":      "20000",
		"SELECT count(*) FROM t WHERE " + repeated(20_000, "n = %d", " OR "):                                   "20000",
		"SELECT sum(n) FROM (" + repeated(2000, "SELECT %d n", " UNION ALL ") + ")":                            "1999000",
		"SELECT CASE n " + repeated(2000, "WHEN %[1]d THEN -%[1]d", " ") + " END FROM t WHERE n = 1999":        "-1999",
		"SELECT " + repeated(1000, "n * %d", " + ") + " FROM t WHERE n = 1":                                    "499500",
		"SELECT * FROM " + nested(200, "(SELECT n + 1 n FROM ", "t WHERE n = 0", ")"):                          "200",
		"SELECT " + nested(30, "(SELECT max(", "1", ") + 1 FROM numbers(2))"):                                  "31",
		"SELECT count(*) FROM t JOIN " + repeated(63, "(SELECT n FROM t WHERE n < 9) t%d USING (n)", " JOIN "): "9",
	} {
		e.expect(sql, want)
	}
}

func TestStatementsPastALimitAreRefused(t *testing.T) {
	e := open(t, embedded)
	e.refuse("SELECT '"+strings.Repeat("x", parse.MaxBytes)+"'", "the limit is")
	e.refuse("SELECT "+nested(parse.MaxNesting+1, "(", "1", ")"), "nested more than")
	e.refuse("SELECT 1"+strings.Repeat(" + 1", parse.MaxChain), "tokens")
	e.refuse("SELECT 1"+strings.Repeat(" + 1", bind.MaxDepth), "nested more than")
	e.refuse("SELECT "+strings.Repeat("NOT ", 100_000)+"1", "nested more than")
	e.refuse("SELECT 1 FROM numbers(1) GROUP BY CUBE ("+repeated(13, "number + %d", ", ")+")", "grouping sets")
	e.refuse("CREATE TABLE wide ("+repeated(bind.MaxTableColumns+1, "c%d INT", ", ")+")", "columns")

	e.run("CREATE VIEW v0 AS SELECT 1 n")
	for i := 1; ; i++ { // each view doubles the query
		sql := fmt.Sprintf("CREATE VIEW v%d AS SELECT n FROM v%d JOIN v%[2]d b USING (n)", i, i-1)
		if _, err := e.conn.Execute(t.Context(), sql, nil); err != nil {
			e.refuse(sql, "too large")
			break
		}
	}
}
