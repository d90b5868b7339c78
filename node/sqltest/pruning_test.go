package sqltest

import (
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"

	"github.com/sphereql/sphere/node"
	"github.com/sphereql/sphere/wire/vector"
)

// small has so few rows to a slice that there are many to skip.
var small = node.Options{Slaves: 6, Service: node.Service{Tiny: true, Replicas: 1}}

// point favours the poles, the date line and the edges of geohash cells.
func point(r *rand.Rand) (lat, lon float64) {
	near := func(edges ...float64) float64 {
		return edges[r.IntN(len(edges))] + float64(r.IntN(9)-4)*[]float64{0, 0.25, 3}[r.IntN(3)]
	}
	return near(-90, 90, 0, 45, 39.375), near(-180, 180, 0, -101.25, 270)
}

func randomCondition(r *rand.Rand, depth int) string {
	lat, lon := point(r)
	north, east := lat+float64(r.IntN(12)), lon+float64(r.IntN(30))
	if depth > 0 && r.IntN(2) == 0 {
		return fmt.Sprintf("(%s %s %s)", randomCondition(r, depth-1), []string{"AND", "OR", "AND NOT"}[r.IntN(3)], randomCondition(r, depth-1))
	}
	compare := []string{"=", "<", "<=", ">", ">=", "<>"}[r.IntN(6)]
	choices := []string{
		fmt.Sprintf("lat BETWEEN %g AND %g AND lon BETWEEN %g AND %g", lat, north, lon, east),
		fmt.Sprintf("geo_in_box(lat, lon, %g, %g, %g, %g)", lat, lon, north, math.Remainder(east, 360)),
		fmt.Sprintf("geo_distance(lat, lon, %g, %g) %s %d", lat, lon, compare, r.IntN(4)*300_000),
		fmt.Sprintf("geo_distance(%g, %g, lat, lon) <= %d", lat, lon, r.IntN(3)*900_000),
		fmt.Sprintf("geohash(lat, lon, %d) = geohash(%g, %g, %[1]d)", 1+r.IntN(4), lat, lon),
		fmt.Sprintf("geohash(lat, lon) LIKE concat(geohash(%g, %g, 2), '%%')", lat, lon),
		fmt.Sprintf("lat %s %g", compare, lat), fmt.Sprintf("lon %s %g", compare, lon), "lat IS NULL", "t IS NULL",
		fmt.Sprintf("t %s %d", compare, r.IntN(12)*5), fmt.Sprintf("t IN (%d, %d)", r.IntN(60), r.IntN(60)),
		fmt.Sprintf("kind %s 'k%d'", compare, r.IntN(6)), fmt.Sprintf("kind = 'k%d' AND t = %d", r.IntN(6), r.IntN(12)*5),
		fmt.Sprintf("month(day) %s %d", compare, 1+r.IntN(12)), fmt.Sprintf("day %s '2025-%02d-01'", compare, 1+r.IntN(12)),
	}
	return "(" + choices[r.IntN(len(choices))] + ")"
}

func randomObservations(r *rand.Rand, first, count int) string {
	var rows []string
	for id := first; id < first+count; id++ {
		lat, lon := point(r)
		values := []string{fmt.Sprint(id), fmt.Sprint(lat), fmt.Sprint(lon), fmt.Sprint(r.IntN(12) * 5), fmt.Sprintf("'k%d'", r.IntN(6)), fmt.Sprintf("'2025-%02d-01'", 1+r.IntN(12))}
		if at := 1 + r.IntN(40); at < len(values) {
			values[at] = "NULL"
		}
		rows = append(rows, "("+strings.Join(values, ", ")+")")
	}
	return strings.Join(rows, ", ")
}

func TestPrunedAndFullScansAgree(t *testing.T) {
	schemes := []string{"GEOHASH(lat, lon, 2)", "GEOHASH(lat, lon, 4)", "HASH(kind, t) PARTITIONS 5", "month(day)"}
	for seed, scheme := range schemes {
		t.Run(scheme, func(t *testing.T) {
			t.Parallel()
			e, r := open(t, small), rand.New(rand.NewPCG(uint64(seed), 8))
			e.run("CREATE TABLE obs (id INT, lat %s, lon %[1]s, t INT, kind TEXT, day DATE) PARTITION BY %s", []string{"DOUBLE", "DECIMAL(8,3)", "FLOAT"}[seed%3], scheme)
			skipping := 0
			for round, change := range []string{
				"CREATE COARSE INDEX ON obs (t TICKS (10, 25, 40), kind TICKS 2, lat)",
				"UPDATE obs SET lat = -lat, t = t + 5, day = day + INTERVAL 1 MONTH WHERE id % 7 = 0",
				"ALTER TABLE obs PARTITION BY " + schemes[(seed+1)%len(schemes)],
				"DELETE FROM obs WHERE id % 11 = 0",
				"OPTIMIZE TABLE obs",
			} {
				e.run("INSERT INTO obs VALUES %s", randomObservations(r, round*40, 40))
				e.run("%s", change)
				for range 16 {
					// As an aggregate's argument, a condition can skip nothing.
					condition := randomCondition(r, 2)
					e.expect("SELECT count(*), sum(id * id) FROM obs WHERE "+condition, e.run("SELECT count(if(%s, 1, NULL)), sum(if(%[1]s, id * id, NULL)) FROM obs", condition))
					skipping += vector.Bit(strings.Contains(e.run("EXPLAIN SELECT id FROM obs WHERE %s", condition), "skipped"))
				}
			}
			if skipping < 40 {
				t.Errorf("only %d of 80 queries skipped any slice", skipping)
			}
		})
	}
}

func (e *engine) explains(sql, pattern string) {
	e.t.Helper()
	if plan := e.run("EXPLAIN %s", sql); !regexp.MustCompile(pattern).MatchString(plan) {
		e.t.Errorf("no %s in the plan of %s:\n%s", pattern, sql, plan)
	}
}

func TestACoarseIndexSkipsWhatBoundsCannot(t *testing.T) {
	t.Parallel()
	e := open(t, embedded)
	e.runAll("CREATE TABLE t (a INT, b INT); INSERT INTO t VALUES (1, 1), (9, 9); INSERT INTO t VALUES (1, 9), (9, 1); CREATE COARSE INDEX ON t (a TICKS (5), b TICKS (5))")
	e.explains("SELECT * FROM t WHERE a < 3 AND b > 7", "1 slices and 0 slaves skipped")
	e.expect("SELECT * FROM t WHERE a < 3 AND b > 7", "1|9")
}

func TestTablesHashedAlikeJoinWhereTheyLie(t *testing.T) {
	t.Parallel()
	e := open(t, small)
	e.runAll(`CREATE TABLE plain_a AS SELECT if(n % 50 = 0, NULL, n % 70) AS k, n FROM numbers(200) AS s(n);
		CREATE TABLE plain_b AS SELECT if(n % 40 = 0, NULL, 30 + n % 60) AS k, n AS m FROM numbers(150) AS s(n);
		CREATE TABLE a PARTITION BY HASH(k) PARTITIONS 8 AS TABLE plain_a; CREATE TABLE b PARTITION BY HASH(k) PARTITIONS 8 PLACEMENT NEAR a AS TABLE plain_b`)
	for _, query := range []string{
		"SELECT count(*), sum(n * m) FROM %sa JOIN %sb USING (k)",
		"SELECT count(*), sum(n), sum(m) FROM %sa LEFT JOIN %sb USING (k)",
		"SELECT count(*), sum(n), sum(m) FROM %sa x RIGHT JOIN %sb y ON x.k = y.k AND n < 100",
		"SELECT count(*), sum(n), sum(m) FROM %sa x FULL JOIN %sb y ON x.k = y.k",
		"SELECT count(*), sum(n) FROM %sa x WHERE NOT EXISTS (SELECT 1 FROM %sb y WHERE x.k = y.k AND m > 20)",
		"SELECT count(*), sum(n) FROM %sa WHERE k NOT IN (SELECT k FROM %sb)",
		"SELECT count(*), sum(n * m) FROM %sa x JOIN %sb y ON x.k <=> y.k WHERE m < 90",
	} {
		e.expect(fmt.Sprintf(query, "", ""), e.run(query, "plain_", "plain_"))
	}
	e.explains("SELECT count(*) FROM a JOIN b USING (k)", "co-located")
}
