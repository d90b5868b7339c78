//go:build root

package e2e

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

var soak = flag.Duration("soak", 20*time.Second, "how long the soak test runs")

// gauges are what must stay level, and by how much each may rise besides half of itself.
var gauges = map[string]float64{"go_goroutines": 200, "process_open_fds": 200, "go_memstats_heap_inuse_bytes": 50 << 20, "process_resident_memory_bytes": 100 << 20}

// mixed returns a statement and its only value, if it has one.
func mixed(random *rand.Rand, connection int) (sql, want string) {
	id := random.IntN(fixedRows)
	switch n := random.IntN(100); {
	case n < 2:
		return checkedQuery, fixedAnswer
	case n < 10:
		return fmt.Sprintf("INSERT INTO log VALUES (%d)", connection), ""
	case n < 11:
		return fmt.Sprintf("CREATE TABLE own%d AS SELECT * FROM fixed WHERE id < 1000 ORDER BY word", connection), ""
	case n < 30:
		return "SELECT count(*) FROM (SELECT id % 100 FROM fixed GROUP BY 1)", "100"
	case n < 45:
		return fmt.Sprintf("SELECT id FROM fixed WHERE id <= %d ORDER BY id DESC LIMIT 1", id), fmt.Sprint(id)
	case n < 55:
		return "SELECT count(DISTINCT connection) DIV 201 FROM log", "0"
	}
	return fmt.Sprintf("SELECT id FROM fixed WHERE word = md5('%d')", id), fmt.Sprint(id)
}

func TestRootSoak(t *testing.T) {
	if !isolated(t) {
		return
	}
	u := newNetwork(t)
	s := u.cluster("--masters", "3", "--slaves", "3", "--memory", "1GB")
	u.makeFixed()
	u.sql("CREATE TABLE log (connection INT); SET GLOBAL history_retention = 10")
	var statements, inserts atomic.Int64
	var clients sync.WaitGroup
	end := time.Now().Add(*soak)
	for connection := range 200 {
		db, random := s.openMySQL(connection%3, s.password), rand.New(rand.NewPCG(*seed, uint64(connection)))
		if connection%4 == 0 {
			db = s.dial(s.Flight[connection%3]).SQL()
		}
		clients.Go(func() {
			for ; time.Now().Before(end) && !t.Failed(); statements.Add(1) {
				sql, want := mixed(random, connection)
				var got string
				var err error
				if want != "" {
					err = db.QueryRow(sql).Scan(&got)
				} else if _, err = db.Exec(sql); err == nil && sql[0] == 'C' {
					_, err = db.Exec(fmt.Sprint("DROP TABLE own", connection))
				} else {
					inserts.Add(1)
				}
				if err != nil || got != want {
					t.Errorf("%s gave %q, %v", sql, got, err)
				}
			}
		})
	}
	seen := map[string][]float64{}
	for ; time.Now().Before(end) && !t.Failed(); time.Sleep(*soak / 40) {
		for gauge := range gauges {
			total := 0.0
			for _, node := range s.Nodes {
				total += u.metric(node.HTTP, gauge)
			}
			seen[gauge] = append(seen[gauge], total)
		}
	}
	clients.Wait()
	u.expect("SELECT count(*) FROM log", fmt.Sprint(inserts.Load()))
	t.Log(statements.Load(), "statements")
	for gauge, all := range seen {
		quarter := func(n int) float64 {
			part := slices.Sorted(slices.Values(all[len(all)*n/4 : len(all)*(n+1)/4+1-n/3]))
			return math.Round(part[len(part)/2])
		}
		if t.Logf("%s, over all nodes, by quarter: %.0f %.0f %.0f %.0f", gauge, quarter(0), quarter(1), quarter(2), quarter(3)); quarter(3) > 1.5*quarter(1)+gauges[gauge] {
			t.Errorf("%s is rising", gauge)
		}
	}
}
