package e2e

import (
	"database/sql"
	"fmt"
	"strconv"
	"strings"
	"testing"
)

func TestAClusterStopsAndRestarts(t *testing.T) {
	u := newUser(t)
	shape := []string{"--masters", "3", "--slaves", "3"}
	s := u.cluster(shape...)
	s.checkRunning(3, 3, 6)
	content := ordersHeader + strings.Join(orders(5000), "")
	u.write("orders.csv", content)
	u.run("import", "orders", "orders.csv")
	u.await("SELECT min(copies) FROM system.slices", "3")
	s.stop()
	s.checkStopped()

	s = u.cluster(shape...)
	s.checkRunning(3, 3, 6)
	for master := range 3 {
		u.same("the table after a restart", s.through(master).run("export", "orders", "-"), content)
	}
	s.stop()
	u.same("the table with no cluster running", u.run("export", "orders", "-"), content)
}

func TestEveryMasterSeesEveryCommit(t *testing.T) {
	u := newUser(t)
	s := u.cluster("--masters", "3", "--slaves", "3")
	u.sql("CREATE TABLE t (n INT)")
	// Open connections leave a lagging master far less time to catch up than a new process would.
	dbs := []*sql.DB{s.openMySQL(0, s.password), s.openMySQL(1, s.password), s.openMySQL(2, s.password)}
	for n := range 12 {
		_, err := dbs[n%3].Exec(fmt.Sprintf("INSERT INTO t VALUES (%d)", n))
		u.check(err)
		for _, db := range []*sql.DB{dbs[(n+1)%3], dbs[(n+2)%3]} {
			var count string
			u.check(db.QueryRow("SELECT count(*) FROM t").Scan(&count))
			u.same("the count", count, strconv.Itoa(n+1))
		}
	}
}

func TestNodesStartedByHand(t *testing.T) {
	u := newUser(t)
	master := u.serveFrom("m", "master", "--replicas", "2")
	root, token := master.through(0), u.secret("m/slave-token")
	join := func(name, rack string) *process {
		return u.startNode(name, "slave", "--join", master.Flight[0], "--token", token, "--name", name, "--rack", rack, "--label", "disk=ssd")
	}
	join("a1", "a")
	join("a2", "a")
	join("a3", "a")
	lone := join("b1", "b")
	root.expect("SELECT name, rack, labels FROM system.nodes WHERE role = 'slave'", "a1,a,disk=ssd", "a2,a,disk=ssd", "a3,a,disk=ssd", "b1,b,disk=ssd")

	// By chance, half of the slices would have both copies in the crowded rack.
	for i := range 10 {
		root.sql(fmt.Sprintf("CREATE TABLE t%d AS SELECT * FROM numbers(100)", i))
	}
	root.expect(`SELECT copies, racks, count(*) FROM (
		SELECT count(*) AS copies, count(DISTINCT n.rack) AS racks FROM system.replicas r JOIN system.nodes n ON n.name = r.node GROUP BY r.slice
	) AS placed GROUP BY copies, racks`, "2,2,10")

	lone.stop()
	u.startNode("b1", "slave", "--join", master.Flight[0], "--rack", "b") // a member needs no token
	root.await("SELECT count(*) FROM system.nodes WHERE role = 'slave' AND state = 'alive'", "4")
	root.expect("SELECT sum(number) FROM t9", "4950")
}

func TestAWrongTokenIsRefused(t *testing.T) {
	u := newUser(t)
	master := u.serveFrom("m", "master")
	u.withFlags("--data", "other").sql("SELECT 1")
	token := u.secret("m/slave-token")
	mistyped := token[:len(token)-1] + "A"
	if mistyped == token {
		mistyped = token[:len(token)-1] + "B"
	}
	for _, c := range []struct{ command, token, phrase string }{
		{"slave", "", "--token"},
		{"slave", "nonsense", "token"},
		{"slave", mistyped, "token"},
		{"slave", u.secret("other/slave-token"), "cluster"},
		{"master", token, "token"},
	} {
		u.start(c.command, "--data", "new", "--port", "0", "--join", master.Flight[0], "--token", c.token).exits(1, c.phrase)
	}
	u.startNode("new", "slave", "--join", master.Flight[0], "--token", token)
	master.through(0).expect("SELECT name FROM system.nodes", "master-1", "slave-1")
}
