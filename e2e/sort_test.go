package e2e

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
)

func TestASortedTableKeepsItsOrder(t *testing.T) {
	const count = 1000
	var want strings.Builder
	for n := count - 1; n >= 0; n-- {
		fmt.Fprintln(&want, n)
	}
	tiny := engine{"many slices", func(u user) { u.cluster("--slaves", "3", "--replicas", "1", "--tiny-segments") }}
	for _, e := range append(engines(), tiny) {
		t.Run(e.name, func(t *testing.T) {
			u := newUser(t)
			e.start(u)
			u.sql(fmt.Sprintf("CREATE TABLE sorted AS SELECT number * 7919 %% %d AS n FROM numbers(%[1]d) ORDER BY n DESC", count))
			if e.name == tiny.name {
				u.expect("SELECT count(DISTINCT node) > 1 FROM system.replicas", "true")
			}
			u.same("the rows", u.sql("SELECT * FROM sorted")+"\n", want.String())
			u.expect("SELECT * FROM sorted LIMIT 2", "999", "998")
			u.run("export", "sorted", "sorted.csv")
			u.same("the CSV", u.read("sorted.csv"), "n\n"+want.String())
			u.run("export", "sorted", "sorted.parquet")
			u.same("the Parquet", u.withFlags("--data", "other").sql("SELECT * FROM 'sorted.parquet'")+"\n", want.String())
		})
	}
}

func TestASortLargerThanMemory(t *testing.T) {
	u := newUser(t).withFlags("--memory", "16MiB")
	for _, kind := range []string{"--ascii=false", "--ascii"} { // text spills as its symbols' codes
		u.run("terasort", "gen", "records", "--size", "40MB", kind)
		u.sql("CREATE TABLE sorted AS SELECT * FROM records ORDER BY k")
		u.same("the sorted table", u.run("export", "sorted", "-", "--format", "gensort"), sortRecords(u.run("export", "records", "-", "--format", "gensort")))
		u.sql("DROP TABLE records, sorted")
	}
}

// sortReport is what terasort --json prints.
type sortReport struct {
	Valid       bool    `json:"valid"`
	Records     int64   `json:"records"`
	Checksum    string  `json:"checksum"`
	SortSeconds float64 `json:"sort_seconds"`
}

func (u user) terasort(flags ...string) (report sortReport) {
	u.t.Helper()
	u.check(json.Unmarshal([]byte(u.withFlags(flags...).run("terasort", "--json")), &report))
	if !report.Valid || report.SortSeconds <= 0 {
		u.t.Errorf("%q gave %+v", flags, report)
	}
	return report
}

func TestTerasort(t *testing.T) {
	for _, e := range engines() {
		t.Run(e.name, func(t *testing.T) {
			u := newUser(t)
			e.start(u)
			// These are the checksums that the benchmark's valsort prints.
			u.same("the binary checksum", u.terasort("--size", "100KB").Checksum, "1ea6370b955")
			u.same("the ASCII checksum", u.terasort("--size", "100KB", "--ascii").Checksum, "1f5dfb3631a")
			even, skewed := u.terasort("--size", "10MB"), u.terasort("--size", "10MB", "--skew")
			if even.Records != 100_000 || skewed.Records != 100_000 || even.Checksum == skewed.Checksum {
				t.Errorf("even keys gave %+v and skewed ones %+v", even, skewed)
			}
			u.expect("SHOW TABLES")
		})
	}
}
