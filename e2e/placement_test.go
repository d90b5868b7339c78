package e2e

import (
	"fmt"
	"regexp"
	"strings"
	"syscall"
	"testing"
)

// observations has so many, evenly over a region of 20 by 40 degrees, whose features change with place and time.
func observations(count int) string {
	return fmt.Sprintf(`SELECT id, lat, lon, hour, round(320 - lat - 8 * cos(hour * pi() / 12) + jitter * 6, 1) AS temperature, round(50 + 30 * sin(lon / 3) + jitter * 15, 1) AS humidity
		FROM (SELECT number AS id, 25 + number * 2654435761 %% 4294967296 / 4294967296e0 * 20 AS lat, -120 + crc32(concat(number)) / 4294967296e0 * 40 AS lon,
			number %% 8760 AS hour, number * 7919 %% 1000 / 1e3 AS jitter FROM numbers(%d)) AS points`, count)
}

func (u user) explains(query, pattern string) []string {
	u.t.Helper()
	plan := u.sql("EXPLAIN " + query)
	found := regexp.MustCompile(pattern).FindStringSubmatch(plan)
	if found == nil {
		u.t.Fatalf("no %s in:\n%s", pattern, plan)
	}
	return found
}

func TestASmallAreaAsksOneGroupEvenWithASlaveDead(t *testing.T) {
	u := newUser(t)
	s := u.cluster("--slaves", "6", "--replicas", "2")
	u.sql("CREATE TABLE plain AS " + observations(200_000) + "; CREATE TABLE obs PARTITION BY GEOHASH(lat, lon, 3) AS TABLE plain; CREATE COARSE INDEX ON obs (temperature, humidity)")
	u.await(fewestCopies, "2")
	const box = "SELECT count(*), sum(id) FROM %s WHERE lat BETWEEN 40 AND 40.5 AND lon BETWEEN -105.2 AND -104.5 AND temperature > 280"
	query, answer := fmt.Sprintf(box, "obs"), u.sql(fmt.Sprintf(box, "plain"))
	u.explains(query, `on [1-3] of 6 slaves \(\d+ slices and [3-5] slaves skipped`)
	u.expect(query, answer)
	u.sql("SET GLOBAL repair_delay = 0")
	for _, slave := range []string{"slave-1", "slave-4"} {
		s.signalNode(slave, syscall.SIGKILL)
		u.expect(query, answer)
		u.await("SELECT state FROM system.nodes WHERE name = '"+slave+"'", "dead")
		u.await(fewestCopies, "2")
	}
	u.sql("INSERT INTO obs SELECT * FROM plain; ALTER TABLE obs PARTITION BY hour DIV 1000; DELETE FROM obs WHERE id % 2 = 0; INSERT INTO obs SELECT * FROM plain WHERE id % 2 = 0")
	u.expect(strings.Replace(query, "count(*), sum(id)", "count(DISTINCT id), sum(DISTINCT id)", 1), answer)
	u.await(fewestCopies, "2")
}

func TestPoliciesAndViewsHoldWhenASlaveDies(t *testing.T) {
	u := newUser(t)
	s := u.cluster("--slaves", "2", "--replicas", "2")
	fast := s.join("slave", "fast-1", "--label", "disk=ssd")
	s.join("slave", "fast-2", "--label", "disk=ssd")
	s.join("slave", "fast-3", "--label", "disk=ssd", "--site", "east")
	const holders, query = "SELECT DISTINCT node FROM system.replicas WHERE state = 'ok' AND table_name ", "SELECT k % 3, count(*), sum(n), min(n) FROM lab.a GROUP BY 1"
	u.write("f", "content")
	u.sql(`SET GLOBAL repair_delay = 0; CREATE DATABASE lab; ALTER DATABASE lab PLACEMENT REQUIRE 'disk=ssd'; ALTER DIRECTORY '/east' PLACEMENT SITES 'east';
		CREATE TABLE lab.a PARTITION BY HASH(k) PARTITIONS 6 AS SELECT number % 500 AS k, number AS n FROM numbers(5000);
		CREATE TABLE lab.b PARTITION BY HASH(k) PARTITIONS 6 PLACEMENT NEAR lab.a AS SELECT number AS k FROM numbers(400);
		CREATE MATERIALIZED VIEW lab.v (g, c, s, m) AS ` + query)
	u.run("fs", "put", "f", "/east/deep/f")
	u.await(holders+"IN ('a', 'b') ORDER BY 1", "fast-1", "fast-2", "fast-3")
	u.expect(holders+"= '/east/deep/f'", "fast-3")

	u.sql("INSERT INTO lab.a VALUES (1, -5)")
	u.await("SELECT count(*) FROM system.replicas WHERE table_name IN ('a', 'b') AND state = 'ok'", "26")
	fast.signal(syscall.SIGKILL)
	for _, change := range []string{"DO 0", "INSERT INTO lab.a VALUES (2, 7)", "DELETE FROM lab.a WHERE n < 2"} {
		u.sql(change)
		u.expect("TABLE lab.v ORDER BY 1", u.sql(query+" ORDER BY 1"))
	}
	u.await(holders+"IN ('a', 'b') ORDER BY 1", "fast-2", "fast-3")
	u.await("SELECT name FROM system.nodes WHERE failures > 0", "fast-1")
	u.explains("SELECT count(*) FROM lab.a JOIN lab.b USING (k)", "co-located")
	u.expect("SELECT count(*) FROM lab.a JOIN lab.b USING (k)", "3999")

	// A changed policy moves what is stored. A slice that is read often gains a copy near its readers, until they stop.
	u.sql("ALTER DIRECTORY '/east' PLACEMENT COPIES 1 REQUIRE 'disk=ssd' SITES ''; CREATE TABLE hot PLACEMENT COPIES 1 AS SELECT number AS n FROM numbers(100)")
	u.await(holders+"= '/east/deep/f'", "fast-2")
	u.sql("SET GLOBAL hot_reads = 5; SET GLOBAL hot_seconds = 1")
	u.await("SET client_site = 'east'; "+strings.Repeat("DO (SELECT sum(n) FROM hot);", 10)+"SELECT count(*), count_if(node = 'fast-3') FROM system.replicas WHERE table_name = 'hot'", "2,1")
	u.await("SELECT count(*) FROM system.replicas WHERE table_name = 'hot'", "1")
}

func TestAMasterAloneServesStaleReadsOnlyIfAsked(t *testing.T) {
	u := newUser(t)
	s := u.cluster("--masters", "3", "--slaves", "1")
	u.sql("CREATE TABLE t AS SELECT 7 AS n")
	session, err := s.openMySQL(0, s.password).Conn(t.Context())
	u.check(err)
	defer session.Close()
	read := func(staleness int) (n int, err error) {
		if _, err = session.ExecContext(t.Context(), fmt.Sprint("SET max_staleness = ", staleness)); err == nil {
			err = session.QueryRowContext(t.Context(), "SELECT sum(n) FROM t").Scan(&n)
		}
		return n, err
	}
	_, err = read(0)
	u.check(err)
	_, err = read(600)
	u.check(err)
	for _, node := range s.Nodes {
		if node.Role == "master" && node.Addr != s.Flight[0] {
			s.signalNode(node.Name, syscall.SIGKILL)
		}
	}
	u.same("a stale read", fmt.Sprint(read(600)), "7 <nil>")
	if _, err := read(0); err == nil {
		t.Error("a master with no majority gave a read that was to be current")
	}
}
