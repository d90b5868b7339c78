package e2e

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"
	"testing"
)

const ordersHeader = "id,customer,price,paid,placed,shipped\n"

// orders are CSV lines, written as an export writes them, with the ids from 0 up
// to count in no order.
func orders(count int) (lines []string) {
	const stride = 7919 // a prime, so that each id comes once
	customers := []string{"Zoë", `"Smith, Ann"`, `"say ""hi"""`, "", `""`, "\"two\nlines\"", "東京"}
	for i := range count {
		id := i * stride % count
		lines = append(lines, fmt.Sprintf("%d,%s,%d.25,%t,2025-01-%02d,2025-02-01 10:%02d:00\n",
			id, customers[id%len(customers)], id%500, id%3 == 0, 1+id%31, id%60))
	}
	return lines
}

func TestFilesRoundTrip(t *testing.T) {
	for _, e := range engines() {
		t.Run(e.name, func(t *testing.T) {
			u := newUser(t)
			e.start(u)
			content := ordersHeader + strings.Join(orders(30_000), "")
			u.write("orders.csv", content)
			u.start("import", "orders", "orders.csv").exits(0, "imported 30,000 rows into orders")
			u.expect("SELECT count(*), count(customer), sum(id), max(price), max(placed) FROM orders", "30000,25714,449985000,499.25,2025-01-31")
			u.same("the export to standard output", u.run("export", "orders", "-"), content)

			for _, format := range []string{"csv", "tsv", "parquet"} {
				u.run("export", "orders", "copy."+format)
				u.run("import", "from_"+format, "copy."+format)
				u.same("the types from "+format, u.sql("DESCRIBE from_"+format), u.sql("DESCRIBE orders"))
				u.same("the rows from "+format, u.run("export", "from_"+format, "-"), content)
				u.same("FROM a file of "+format, u.run("export", "SELECT * FROM 'copy."+format+"'", "-"), content)
			}

			u.run("import", "orders", "copy.parquet")
			u.expect("SELECT count(*), count(DISTINCT id) FROM orders", "60000,30000")
		})
	}
}

func TestAGlobReadsEveryFile(t *testing.T) {
	u := newUser(t)
	u.write("parts/a.csv", "n,word\n1,one\n2,two\n")
	u.write("parts/b.csv", "word,n\nthree,3.5\n")
	u.expect("SELECT sum(n), max(word) FROM 'parts/*.csv'", "6.5,two")
	u.run("import", "words", "parts/*.csv")
	u.expect("SELECT word FROM words", "one", "two", "three")
}

func TestGensortFilesAreTheBenchmarks(t *testing.T) {
	// These are of the files that the Sort Benchmark's gensort writes for 1,000 records.
	for flag, digest := range map[string]string{
		"--ascii=false": "f524474116510d1debac6d38152e793a7e3cb71b1dd2bb45b6610e3c17698177",
		"--ascii=true":  "6c26b26a61464dd78038f9c60907c851ac043c07584b12835fe065cbca31aad2",
	} {
		t.Run(flag, func(t *testing.T) {
			u := newUser(t)
			u.run("terasort", "gen", "made", "--size", "100KB", flag)
			u.run("export", "made", "made.gensort")
			content := u.read("made.gensort")
			u.same("the digest", fmt.Sprintf("%x", sha256.Sum256([]byte(content))), digest)
			u.run("import", "copy", "made.gensort")
			u.same("the copy", u.run("export", "copy", "-", "--format", "gensort"), content)
			u.same("the sorted file", u.run("export", "SELECT * FROM 'made.gensort' ORDER BY k", "-", "--format", "gensort"), sortRecords(content))
		})
	}
}

// sortRecords sorts gensort records whose keys all differ.
func sortRecords(content string) string {
	var records []string
	for record := range slices.Chunk([]byte(content), 100) {
		records = append(records, string(record))
	}
	slices.Sort(records)
	return strings.Join(records, "")
}

func TestABadRowImportsNothing(t *testing.T) {
	for _, e := range engines() {
		t.Run(e.name, func(t *testing.T) {
			u := newUser(t)
			e.start(u)
			good := "id,price\n" + strings.Repeat("1,2.5\n", 200_000)
			u.write("good.csv", good)
			u.write("typo.csv", good+"2,12.5O\n3,4\n")
			u.write("short.csv", good+"2\n3,4\n")
			u.sql("CREATE TABLE prices (id INT, price DOUBLE); INSERT INTO prices VALUES (7, 7.5)")

			u.start("import", "prices", "good.csv", "typo.csv").exits(1, `typo.csv line 200002, column "price"`, `"12.5O" is not a number`)
			u.expect("SELECT * FROM prices", "7,7.5")
			u.start("import", "fresh", "short.csv").exits(1, "short.csv line 200002", `"price"`)
			u.expect("SHOW TABLES", "prices")
		})
	}
}

func TestAFailedExportKeepsTheOldFile(t *testing.T) {
	u := newUser(t)
	u.write("out/kept.csv", "as it was\n")
	u.start("export", "SELECT number * 9223372036854775 FROM numbers(100000)", "out/kept.csv").exits(1)
	u.same("the file", u.read("out/kept.csv"), "as it was\n")
	u.same("the folder", strings.Join(u.glob("out/*"), " "), "out/kept.csv")
}
