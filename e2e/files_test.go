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

			for _, format := range []string{"csv", "tsv.gz", "parquet", "json", "jsonl.zst", "arrow"} {
				table := "from_" + strings.ReplaceAll(format, ".", "_")
				u.run("export", "orders", "copy."+format)
				u.run("import", table, "copy."+format)
				u.same("the types from "+format, u.sql("DESCRIBE "+table), u.sql("DESCRIBE orders"))
				u.same("the rows from "+format, u.run("export", table, "-"), content)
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

func TestPipesAreRead(t *testing.T) {
	u := newUser(t)
	u.write("scratch/.keep", "")
	u = u.withEnv("TMPDIR=" + u.path("scratch"))
	u.launch("n,word\n1,one\n", binary, "import", "t", "-").exits(0, "imported 1 row")
	u.launch(`{"word":"two","n":2}`, binary, "import", "t", "/dev/stdin").exits(0, "imported 1 row")
	u.launch("n\nx\n", binary, "import", "t", "-").exits(1, `standard input line 2, column "n"`)
	u.same("a pipe named twice", u.launch(u.run("export", "t", "-", "--format", "arrow"), binary, "sql", "--format", "csv", "--no-header", "-e",
		"SELECT b.word FROM '-' a JOIN '-' b ON a.n + 1 = b.n").succeeds(), "two\n")
	u.same("what is left", strings.Join(u.glob("scratch/*"), " "), "scratch/.keep")
}

func TestADryRunChangesNothing(t *testing.T) {
	for _, e := range engines() {
		t.Run(e.name, func(t *testing.T) {
			u := newUser(t)
			e.start(u)
			u.write("in/year=2025/a.csv", "Prices\n\nzip;price;day\n00501;1,5;31/01/2025\n")
			dry := u.start("import", "prices", "in", "--dry-run", "--rejects", "bad.csv")
			dry.exits(0, "prices would be created with 1 row")
			u.same("the findings", dry.succeeds(), "format: csv\nfile: "+u.path("in/year=2025/a.csv")+
				`; encoding utf-8; delimiter ';'; header on line 3; "price" has decimal commas; "day" has the day first`+
				"\ncolumns:\n  zip    TEXT\n  price  DOUBLE\n  day    DATE\n  year   BIGINT (from the path)\n")
			u.same("the tables and files", u.sql("SHOW TABLES")+strings.Join(u.glob("*bad*"), " "), "")
			u.run("import", "prices", "in")
			u.expect("SELECT * FROM prices", "00501,1.5,2025-01-31,2025")
			u.write("typo.csv", "price\n1\nx\n")
			u.start("import", "prices", "typo.csv", "--dry-run").exits(1, "typo.csv line 3")
		})
	}
}

func TestRejectsAreKeptAside(t *testing.T) {
	for _, e := range engines() {
		t.Run(e.name, func(t *testing.T) {
			u := newUser(t)
			e.start(u)
			u.write("a.csv", "id,price\n1,2.5\n2\n3,\"12.5O\"\n4,1\n")
			u.write("b.csv", "id,price\n5,1,9\n")
			u.start("import", "prices", "a.csv", "b.csv", "--column", "price=DOUBLE", "--header", "yes", "--rejects", "bad.csv").
				exits(0, "imported 2 rows", "3 bad rows set aside in bad.csv")
			u.expect("SELECT * FROM prices", "1,2.5", "4,1")
			u.expect("SELECT right(file, 5), line, `column`, left(reason, 12), `row` FROM 'bad.csv'",
				"a.csv,3,price,the row ends,2", `a.csv,4,price,"""12.5O"" is n","3,""12.5O"""`, `b.csv,2,price,the row goes,"5,1,9"`)
			u.start("import", "prices", "a.csv", "--rejects", "a.csv").exits(1, "among the files to import")
		})
	}
}

func TestSpreadsheetSafeKeepsFormulasAsText(t *testing.T) {
	const query = "SELECT '=1+1' AS `@a`, ' +x' AS b, -5 AS c, 'x;=y' AS d, 'a-b' AS e"
	u := newUser(t)
	u.same("the safe export", u.run("export", query, "-", "--spreadsheet-safe"), `"'@a",b,c,d,e`+"\n"+`"'=1+1","' +x",-5,"x;=y",a-b`+"\n")
	u.same("the plain export", u.run("export", query, "-"), "@a,b,c,d,e\n"+`=1+1," +x",-5,x;=y,a-b`+"\n")
}
