package e2e

import (
	"strings"
	"testing"
)

func TestExitStatuses(t *testing.T) {
	u := newUser(t)
	u.write("a.csv", "n\n1\n")
	for _, c := range []struct {
		command string
		status  int
		phrase  string
	}{
		{"--help", 0, ""},
		{"import a a.csv", 0, "imported 1 row"},
		{"import a absent.csv", 1, "absent.csv"},
		{"export absent out.csv", 1, `unknown table "absent"`},
		{"export a absent/out.csv", 1, "absent/out.csv"},
		{"sql -f absent.sql", 1, "absent.sql"},
		{"sql -e nonsense", 1, "syntax error"},
		{"improt a a.csv", 2, "import"},
		{"sql --nonsense", 2, "--nonsense"},
		{"sql --format xml", 2, "csv"},
		{"sql -e 1 -f a.sql", 2, "execute"},
		{"sql --memory lots", 2, "--memory"},
		{"sql --memory 1KB", 2, "--memory"},
		{"import a", 2, "TABLE FILE"},
		{"import a a.csv --column n", 2, "NAME=TYPE"},
		{"import a a.csv --header maybe", 2, "--header"},
		{"export a out.csv --format xml", 2, "parquet"},
		{"terasort --size 1", 2, "--size"},
		{"cluster --port 0 --masters 0", 2, "master"},
	} {
		p := u.start(strings.Fields(c.command)...)
		p.exits(c.status, c.phrase)
		if c.status != 0 && p.stdout.String() != "" {
			t.Errorf("a failure wrote a result: %s", p)
		}
	}
}

func TestErrorsShowTheWay(t *testing.T) {
	u := newUser(t)
	u.sql("CREATE TABLE orders (price DOUBLE)")
	u.refused("SELECT price\nFROM orders WHERE price > > 1", "line 2, column 27", "\n  FROM orders WHERE price > > 1\n  "+strings.Repeat(" ", 26)+"^")
	u.refused("SELECT prise FROM orders", `did you mean "price"?`)
	u.refused("SELECT price FROM ordres", `did you mean "orders"?`)
	u.refused("SELECT lenght('a')", `did you mean "length"?`)
}

func TestAScriptStopsAtItsFirstError(t *testing.T) {
	u := newUser(t)
	script := "SELECT 1 AS n;\nSELECT absent;\nCREATE TABLE late (n INT);\n"
	u.write("script.sql", script)
	for _, start := range []func() *process{
		func() *process { return u.start("sql", "--format", "csv", "-f", "script.sql") },
		func() *process { return u.launch(script, binary, "--format", "csv") },
	} {
		p := start()
		p.exits(1, "line 2", `"absent"`)
		u.same("the output", p.stdout.String(), "n\n1\n")
	}
	u.expect("SHOW TABLES")
}

func TestWarningsGoToStandardError(t *testing.T) {
	for _, e := range engines() {
		t.Run(e.name, func(t *testing.T) {
			u := newUser(t)
			e.start(u)
			p := u.start("sql", "--format", "jsonl", "-e", "CREATE TABLE t (id INT PRIMARY KEY); SELECT count(*) AS n FROM t")
			p.exits(0, "warning:", "not enforced")
			u.same("the output", p.stdout.String(), `{"n":0}`+"\n")
		})
	}
}
