package sqltest

import (
	"fmt"
	"regexp"
	"testing"

	"github.com/sphereql/sphere/node"
	"github.com/sphereql/sphere/node/client"
)

func TestTheSpreadEngineSpillsInEveryOperator(t *testing.T) {
	e := open(t, spread)
	e.run("CREATE TABLE t AS SELECT number n, number %% 2 k FROM numbers(300)")
	for operator, sql := range map[string]string{
		"sort by":   "SELECT rank() OVER (PARTITION BY k ORDER BY n) FROM t",
		"join":      "SELECT count(*) FROM t a JOIN t b USING (k)",
		"aggregate": "SELECT n, count(*) FROM (SELECT * FROM t LIMIT 300) GROUP BY n",
		"shuffle":   "SELECT * FROM t ORDER BY n",
	} {
		if plan := e.run("EXPLAIN ANALYZE %s", sql); !regexp.MustCompile(operator + `[^;]*\[[^;]* spilled\]`).MatchString(plan) {
			t.Errorf("%s did not spill: %s", operator, plan)
		}
	}
}

func TestExplainAnalyzeMeasuresAndCommitsNothing(t *testing.T) {
	e := open(t, embedded)
	e.run("CREATE TABLE t AS SELECT * FROM numbers(100000)")
	plan := e.run("EXPLAIN ANALYZE CREATE TABLE u AS SELECT number DIV 2, count(*) FROM t WHERE number < 70000 GROUP BY 1")
	for _, want := range []string{`scan t [^;]*\[70000 rows \(\d+ expected\), [\d.]+.?s\]`, `final aggregate[^;]*\[35000 rows`, `rows of [\d.]+ .B shuffled, 0 B spilled`} {
		if !regexp.MustCompile(want).MatchString(plan) {
			t.Errorf("%s is not in %s", want, plan)
		}
	}
	e.expect("SHOW TABLES", "t")
}

func TestStatisticsSkipSlicesAndRowGroups(t *testing.T) {
	e := open(t, embedded)
	e.run("CREATE TABLE t (n BIGINT)")
	for part := range 3 {
		e.run("INSERT INTO t SELECT %d + number FROM numbers(200000) ORDER BY 1", part*1_000_000)
	}
	e.expect("SELECT count(*) FROM t WHERE n BETWEEN 1000010 AND 1000019", "10")
	e.expect("SELECT slices_scanned, slices_total >= 3, rows_scanned < 100000 FROM system.queries WHERE `sql` LIKE 'SELECT count%'", "1|1|1")
}

// Each range bucket of a sort becomes one slice, so the slices show their balance.
func TestSortBucketsAreBalancedWhateverTheKeys(t *testing.T) {
	e := open(t, node.Options{Slaves: 2, Service: node.Service{Replicas: 1}})
	for name, key := range map[string]string{
		"presorted": "number", "reversed": "-number", "all equal": "number DIV 100000000",
		"one common": "if(number % 10 < 9, 7, number)", "long prefix": "concat(repeat('x', 20), lpad(number, 8, '0'))",
	} {
		e.run("CREATE TABLE t AS SELECT %s k, number FROM numbers(1000000) ORDER BY k", key)
		if got := e.run("SELECT count(*) >= 4, max(row_count) < 1.6 * avg(row_count), sum(row_count) FROM system.slices"); got != "1|1|1000000" {
			t.Errorf("%s keys gave buckets of %s", name, e.run("SELECT row_count FROM system.slices"))
		}
		e.run("DROP TABLE t")
	}
}

func BenchmarkSmallQuery(b *testing.B) {
	e := open(b, embedded)
	e.run("CREATE TABLE t AS SELECT number id, number %% 7 k, md5(number) s FROM numbers(1000)")
	for _, query := range [][2]string{
		{"constant", "SELECT 1"}, {"lookup", "SELECT s FROM t WHERE id = 500"},
		{"group", "SELECT k, count(*) FROM t GROUP BY k ORDER BY k"}, {"join", "SELECT count(*) FROM t a JOIN t b ON a.id = b.k"},
	} {
		b.Run(query[0], func(b *testing.B) {
			for b.Loop() {
				if _, err := client.Query(b.Context(), e.conn, query[1]); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

// A heavy spill is compressed where that pays, bypasses the cache, and is read ahead.
func TestAHeavySpillGivesTheSameRows(t *testing.T) {
	e := open(t, node.Options{Memory: node.Memory{Bytes: 32 << 20}})
	e.Master.Local.Budget.Heavy.Store(1 << 20)
	for _, ascii := range []bool{false, true} {
		source := fmt.Sprintf("gensort(500000, %v)", ascii)
		e.run("CREATE TABLE t AS SELECT * FROM %s ORDER BY k", source)
		e.expect("SELECT count(*), sum(crc32(concat(k, v))), count_if(k < earlier) FROM (SELECT *, lag(k) OVER () earlier FROM t)",
			e.run("SELECT count(*), sum(crc32(concat(k, v))), 0 FROM %s", source))
		e.run("DROP TABLE t")
	}
	if e.Master.Local.Budget.Heavy.Store(0); e.Master.Local.Budget.SpillsHeavily() {
		t.Error("something is still counted as spilled")
	}
}

func TestAStatementsStagesAndSegmentsAreKept(t *testing.T) {
	for _, options := range []node.Options{embedded, spread} {
		e := open(t, options)
		e.run("CREATE TABLE t AS SELECT number %% 7 k FROM numbers(100)")
		e.run("SELECT k, count(*) FROM t GROUP BY k")
		id := e.run("SELECT id FROM system.queries WHERE `sql` LIKE 'SELECT k%%'")
		for statement, want := range map[string]string{
			"SHOW QUERIES":                  `; ` + id + `\|\d+\|root\|SELECT k[^;]*\|finished\|[^;]*\|master-1;`,
			"SHOW STAGES FOR QUERY " + id:   `(?s)^1\|\|scan t.*aggregate[^|]*\|finished\|\d+\|\d+\|7\|\d+\|0\|[^;]*$`,
			"SHOW SEGMENTS FOR QUERY " + id: `^1\|\d+\|0\|slave-\d\|finished\|`,
		} {
			if got := e.run("%s", statement); !regexp.MustCompile(want).MatchString(got) {
				t.Errorf("%s gave %s", statement, got)
			}
		}
	}
}
