package e2e

import (
	"fmt"
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/sphereql/sphere"
)

const theLeader = "SELECT name FROM system.nodes WHERE leader"

func TestSessionsOutliveTheLeader(t *testing.T) {
	for name, signal := range map[string]syscall.Signal{"killed": syscall.SIGKILL, "frozen": syscall.SIGSTOP, "stopped": syscall.SIGTERM} {
		t.Run(name, func(t *testing.T) {
			u := newUser(t)
			s := u.cluster("--masters", "3", "--slaves", "2")
			leader := u.sql(theLeader)
			db := s.dial(s.node(leader).Addr)
			load := u.startLoad(db)
			settled, transacting := u.session(db), u.session(db)
			u.check(settled("CREATE DATABASE shop", "USE shop", "SET @`a b` = 41, max_execution_time = 999999"))
			u.check(transacting("CREATE TABLE t (n INT)", "BEGIN", "INSERT INTO t VALUES (1)"))

			s.signalNode(leader, signal)
			load.finish()
			u.await("SELECT name FROM system.nodes WHERE state = 'dead'", leader)
			u.check(settled("CREATE TABLE t AS SELECT @`a b` + 1, @@max_execution_time"))
			u.expect("TABLE shop.t", "42,999999")
			for _, sql := range []string{"INSERT INTO t VALUES (2)", "INSERT INTO t VALUES (3)", "COMMIT"} {
				if err := transacting(sql); sphere.Code(err) != 1213 {
					t.Errorf("%s in the lost transaction gave %v", sql, err)
				}
			}
			u.check(transacting("INSERT INTO t VALUES (4)"))
			u.expect("TABLE t", "4")
			s.stop()
			s.checkStopped()
		})
	}
}

// session returns a function that runs statements in one.
func (u user) session(db *sphere.DB) func(statements ...string) error {
	session, err := db.Session(u.t.Context())
	u.check(err)
	return func(statements ...string) (err error) {
		for i := 0; i < len(statements) && err == nil; i++ {
			_, err = session.Exec(u.t.Context(), statements[i])
		}
		return err
	}
}

func TestAMinorityRefusesWrites(t *testing.T) {
	u := newUser(t)
	s := u.cluster("--masters", "3", "--slaves", "1")
	u.sql("CREATE TABLE t (n INT)")
	db := s.openMySQL(0, s.password)
	u.check(db.Ping())
	s.signalNode("master-2", syscall.SIGKILL)
	s.signalNode("master-3", syscall.SIGKILL)
	// A write that began before the master noticed would be told that it may yet take effect.
	u.eventually("/readyz to fail", func() (string, bool) {
		answer := u.get("http://" + s.HTTP[0] + "/readyz")
		return answer, strings.HasPrefix(answer, "503")
	})
	fresh := u.start("sql", "-e", "INSERT INTO t VALUES (1)")
	if _, err := db.Exec("INSERT INTO t VALUES (2)"); err == nil || !strings.Contains(err.Error(), "cannot reach a majority of the 3 masters") {
		t.Errorf("the write gave %v", err)
	}
	fresh.exits(1, "majority")
	s.stop()
	u.expect("SELECT count(*) FROM t", "0")
}

func TestEveryMasterIsReplaced(t *testing.T) {
	u := newUser(t)
	s := u.serveFrom("first", "master")
	s.join("slave", "slave")
	root := u.withFlags("--data", "first")
	root.refused("REMOVE NODE 'master-1'", "no majority")
	s.join("master", "second")
	s.join("master", "third")
	load := u.withFlags("--data", "second").startLoad(s.dial(s.Flight...))
	root.sql("REMOVE NODE 'master-1'")
	s.exits(0, "has been removed")
	u.same("the keys that it has kept", strings.Join(u.glob("first/authority.pem"), ""), "")
	load.finish()
	load.owner.expect("SELECT name FROM system.nodes WHERE role = 'master'", "second", "third")
}

func TestAMasterWhoseFolderIsLostCatchesUp(t *testing.T) {
	u := newUser(t)
	s := u.cluster("--masters", "3", "--slaves", "1")
	u.sql("CREATE TABLE t AS SELECT 1 AS n")
	s.stop()
	u.check(os.RemoveAll(u.path("data/master-1")))
	s = u.cluster("--slaves", "1")
	s.checkRunning(3, 1, 4)
	s.signalNode("master-2", syscall.SIGKILL)
	s.through(0).expect("INSERT INTO t VALUES (2); TABLE t", "1", "2")
}

// history leaves slices of dropped tables and deleted rows, a table with no slices, and a transaction that never commits.
const history = `CREATE DATABASE shop; CREATE TABLE shop.kept AS SELECT number AS n FROM numbers(1000); CREATE TABLE dropped AS SELECT 1 AS n;
	CREATE TABLE bare (n INT); CREATE VIEW total AS SELECT sum(n) AS total, count(*) AS n FROM shop.kept;
	CREATE USER ann IDENTIFIED BY 'sesame'; GRANT SELECT ON total TO ann;
	DELETE FROM shop.kept WHERE n >= 10; UPDATE shop.kept SET n = 100 WHERE n = 0; DROP TABLE dropped;
	BEGIN; INSERT INTO shop.kept VALUES (5000); ROLLBACK; CREATE TABLE last AS SELECT 1 AS n; RENAME TABLE last TO renamed`

func (u user) checkRecovery() {
	u.t.Helper()
	u.expect("SHOW TABLES")
	// The new catalog collects its own garbage, and must leave what it does not know.
	known := len(u.glob("*/slices/*.slice")) + len(u.glob("data/*/slices/*.slice"))
	u.sql("CREATE TABLE scrap AS SELECT 1 AS n; DROP TABLE scrap; CREATE TABLE new AS SELECT 2 AS n")
	u.eventually("the scrap to be collected", func() (string, bool) {
		files := fmt.Sprint(len(u.glob("*/slices/*.slice")) + len(u.glob("data/*/slices/*.slice")) - known)
		return files, files == u.sql("SELECT count(*) FROM system.replicas")
	})
	u.sql("RECOVER CATALOG")
	u.expect("SHOW TABLES", "bare", "new", "renamed", "total")
	u.expect("TABLE total; TABLE renamed; TABLE new", "145,10", "1", "2")
	u.refused("RECOVER CATALOG", "already been recovered")
	u.sql("AUDIT DATA")
}

func TestTheCatalogIsRecoveredInADataFolder(t *testing.T) {
	u := newUser(t)
	s := u.cluster("--masters", "3", "--slaves", "4")
	u.refused("RECOVER CATALOG", "no live slave holds")
	u.sql(history)
	for _, node := range s.Nodes {
		s.signalNode(node.Name, syscall.SIGKILL)
	}
	s.stop()
	for _, dir := range append(u.glob("data/master-?"), "data/slave-2") {
		u.check(os.RemoveAll(u.path(dir)))
	}
	s = u.cluster("--masters", "3")
	u.checkRecovery()
	s.through(1).withEnv("SPHERE_PASSWORD=sesame").withFlags("--user", "ann").expect("SELECT total FROM total", "145")
	var total int
	u.check(u.openMySQL(s.MySQL[2], "ann", "sesame", "false").QueryRow("SELECT total FROM total").Scan(&total))
	u.await(fewestCopies, "3")
}

func TestTheCatalogIsRecoveredWhenEmbedded(t *testing.T) {
	u := newUser(t)
	u.sql(history)
	u.check(os.RemoveAll(u.path("data/master-1")))
	u.start("sql", "-e", "SELECT 1").exits(0, "RECOVER CATALOG")
	u.checkRecovery()
}

func TestTheCatalogIsRecoveredByANewMaster(t *testing.T) {
	u := newUser(t)
	old := u.serveFrom("old", "master")
	slaves := []*process{old.join("slave", "a"), old.join("slave", "b"), old.join("slave", "c")}
	u.withFlags("--data", "old").sql(history)
	s, root := u.serveFrom("m", "master"), u.withFlags("--data", "m")
	for _, slave := range slaves {
		slave.kill()
	}
	u.start("slave", "--data", "a", "--join", s.Flight[0], "--token", u.secret("m/slave-token")).exits(1, "still answers")
	old.kill()
	s.join("slave", "a")
	root.refused("RECOVER CATALOG", "may be only on b, c")
	s.join("slave", "b")
	s.join("slave", "c")
	root.checkRecovery()
}
