package sqltest

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/sphereql/sphere/node"
)

func TestAMaterialisedViewIsAlwaysItsQuery(t *testing.T) {
	queries := []string{
		"SELECT g, count(*) a, count(n) b, sum(n) c, avg(n) d, sum(x) e, avg(x) f, sum(d) h FROM t GROUP BY g",
		"SELECT g, n % 3 AS r, min(n) a, max(x) b, min(g) c FROM t WHERE n > 2 GROUP BY 1, 2 HAVING count(*) > 1",
		"SELECT count(*) a, sum(d) b, round(var_samp(n), 6) c, bit_xor(n) d, median(n) e FROM t",
		"SELECT g, n, x FROM t WHERE n % 2 = 0 OR g IS NULL",
		"SELECT g, count(DISTINCT n) a FROM t GROUP BY g",
		"SELECT g, n > 4 AS big, sum(n) a, count(*) FILTER (WHERE x > 1) b FROM t GROUP BY ROLLUP (g, n > 4)",
		"SELECT DISTINCT g FROM t",
		"SELECT n FROM t ORDER BY n DESC LIMIT 3",
	}
	for name, options := range map[string]node.Options{"embedded": embedded, "spread": spread} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			e, r := open(t, options), rand.New(rand.NewPCG(uint64(len(name)), 2))
			e.run("CREATE TABLE t (g TEXT, n INT, x DOUBLE, d DECIMAL(12,2))")
			for i, query := range queries {
				e.run("CREATE MATERIALIZED VIEW v%d AS %s", i, query)
			}
			for range 40 {
				n := r.IntN(10)
				insert := fmt.Sprintf("INSERT INTO t SELECT nullif(concat('g', i %% 4), 'g3'), nullif((i * %d) %% 10, 7), i / 4e0, i * 1.25 FROM numbers(%d) AS s(i)", n+1, 1+r.IntN(14))
				changes := []string{
					insert, insert, insert, fmt.Sprint("DELETE FROM t WHERE n = ", n), fmt.Sprintf("DELETE FROM t WHERE g = 'g%d'", n%4),
					fmt.Sprint("UPDATE t SET n = n + 1, g = 'g1' WHERE n = ", n), fmt.Sprint("UPDATE t SET x = NULL WHERE x < ", n%3),
					"UPDATE t JOIN (SELECT 2 AS k UNION ALL SELECT 2) AS s ON n = k SET d = -d", fmt.Sprint("REFRESH MATERIALIZED VIEW v", n%len(queries)),
					[]string{"OPTIMIZE TABLE t", "DELETE FROM t", "ALTER TABLE t PARTITION BY HASH(g) PARTITIONS 3"}[n%3],
				}
				e.run("%s", changes[r.IntN(len(changes))])
				for i, query := range queries {
					got, want := strings.Split(e.run("TABLE v%d", i), "; "), strings.Split(e.run("%s", query), "; ")
					if slices.Sort(got); !slices.Equal(got, slices.Sorted(slices.Values(want))) {
						t.Fatalf("%s\ngave   %s\nwanted %s", query, got, want)
					}
				}
			}
		})
	}
}

const foldedAggregates = `CREATE FUNCTION LANGUAGE GO AS $$
//sphere:aggregate
type Squares struct{ Sum int64 }

func (s *Squares) Add(x int64)          { s.Sum += x * x }
func (s *Squares) Remove(x int64)       { s.Sum -= x * x }
func (s *Squares) Merge(other *Squares) { s.Sum += other.Sum }
func (s *Squares) Result() int64        { return s.Sum }

//sphere:aggregate
type Cubes struct{ Sum int64 }

func (s *Cubes) Add(x int64)        { s.Sum += x * x * x }
func (s *Cubes) Merge(other *Cubes) { s.Sum += other.Sum }
func (s *Cubes) Result() int64      { return s.Sum }
$$`

func TestExplainSaysWhatIsFoldedAndWhatIsRecomputed(t *testing.T) {
	t.Parallel()
	e := open(t, embedded)
	e.run("%s", foldedAggregates)
	e.runAll(`CREATE TABLE t AS SELECT n % 2 AS g, n FROM numbers(5) AS s(n) WHERE n > 0; CREATE MATERIALIZED VIEW least AS SELECT min(n) m FROM t;
		CREATE MATERIALIZED VIEW two AS SELECT g, squares(n) s FROM t GROUP BY g; CREATE MATERIALIZED VIEW three AS SELECT g, cubes(n) s FROM t GROUP BY g`)
	e.explains("TABLE least", "least is current")
	e.run("INSERT INTO t VALUES (1, 5)")
	for _, view := range []string{"least", "two", "three"} {
		e.explains("TABLE "+view, "folds in 1 added and 0 removed rows of t")
	}
	e.expect("SELECT * FROM two JOIN three USING (g) ORDER BY g", "0|20|72; 1|35|153")
	e.runAll("BEGIN; DELETE FROM t WHERE n = 1") // so that no refresh gets there first
	e.explains("TABLE least", "recomputed: rows were removed from t, and min cannot undo them")
	e.explains("TABLE two", "folds in 1 added and 1 removed")
	e.explains("TABLE three", "recomputed: .*no method Remove")
	e.runAll("COMMIT; REFRESH MATERIALIZED VIEW two; UPDATE t SET n = 6 WHERE n = 2")
	e.expect("SELECT * FROM two JOIN three USING (g), least ORDER BY g", "0|52|280|3; 1|34|152|3")
}
