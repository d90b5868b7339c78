package e2e

import (
	"os"
	"strings"
	"testing"
)

// The twins of the functions that sphere udf new writes.
const starterTwins = `SELECT
	sum(shout(s) = upper(s) || '!'),
	longest(s) = (SELECT s FROM t ORDER BY length(s) DESC, s LIMIT 1),
	(SELECT sum(piece = split_part(s, ',', position)) FROM t, pieces(s, ','))
FROM t`

func TestFunctionsOutliveARestartAndReachASlaveThatJoinsLater(t *testing.T) {
	u := newUser(t)
	s := u.cluster("--slaves", "3")
	u.run("udf", "new", "mine")
	u.run("udf", "add", "mine")
	u.same("the user's folder", strings.Join(u.glob("mine/*"), " "), "mine/mine.go")
	u.sql("CREATE TABLE t AS SELECT concat('a', number % 977, ',b') AS s FROM numbers(50000)")
	u.expect(starterTwins, "50000,true,100000")
	u.start("udf", "add", "mine/mine.go").exits(1, "already exists", "--replace")

	s.stop()
	u.expect(starterTwins, "50000,true,100000")
	s = u.cluster()
	u.startNode("late", "slave", "--join", s.Flight[0], "--token", u.secret("data/slave-token"))
	u.expect("SELECT count(*) FROM numbers(8000000) WHERE shout(number % 2) = '1!'", "4000000")
	if len(u.glob("late/programs/*")) != 1 || len(u.glob("late/slices/*.slice")) != 0 {
		t.Errorf("the new slave has %v", u.glob("late/*/*"))
	}
	u.expect(starterTwins, "50000,true,100000")

	u.write("mine/mine.go", strings.Replace(u.read("mine/mine.go"), `"!"`, `"?"`, 1))
	u.run("udf", "add", "mine", "--replace")
	u.run("udf", "drop", "pieces")
	u.expect("SELECT shout(name), version FROM system.functions", "LONGEST?,2", "SHOUT?,2")
	if listed := u.run("udf", "list"); !strings.Contains(listed, "shout(s TEXT) → TEXT") {
		t.Errorf("udf list gave\n%s", listed)
	}
	if _, err := s.openMySQL(0, s.password).Exec("CREATE FUNCTION FROM 'mine'"); err == nil || !strings.Contains(err.Error(), "sphere udf add") {
		t.Errorf("CREATE FUNCTION from a MySQL client gave %v", err)
	}
}

func TestARunningQueryKeepsItsVersionOfAFunction(t *testing.T) {
	u := newUser(t)
	s := u.cluster("--slaves", "2")
	define := func(value string) {
		u.sql("CREATE OR REPLACE FUNCTION LANGUAGE GO AS $$ func Edition(n int) int { return " + value + " } $$")
	}
	define("1")
	// The result is far more than sockets hold, so the query waits for its reader.
	rows, err := s.openMySQL(0, s.password).Query("SELECT edition(number) FROM numbers(100000000) WHERE number % 40 = 0")
	u.check(err)
	defer rows.Close()
	define("2")
	u.expect("SELECT edition(0), count(*) FROM system.queries WHERE state = 'running'", "2,2")
	sum := 0
	for edition := 0; rows.Next(); sum += edition {
		u.check(rows.Scan(&edition))
	}
	if u.check(rows.Err()); sum != 2500000 {
		t.Errorf("the editions add up to %d", sum)
	}
}

func TestMistakesInGoAreShownWithFileAndLine(t *testing.T) {
	u := newUser(t)
	u.write("typo.go", "package typo\n\n//sphere:function\nfunc F(x int) int { return y }\n")
	u.start("udf", "add", "typo.go").exits(1, "typo.go:4:28: undefined: y")
	u.write("odd.go", "package odd\n\n//sphere:function\nfunc F(c chan int) int { return 0 }\n")
	u.start("udf", "add", "odd.go").exits(1, "odd.go:4: F: parameter c has the type chan int")
	u.start("udf", "add", "missing.go").exits(1, "missing.go")
	u.withEnv("PATH="+os.DevNull).start("udf", "add", "odd.go").exits(1, "needs the go command")
	u.expect("SHOW FUNCTIONS")
}
