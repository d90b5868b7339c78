package e2e

import (
	"strings"
	"testing"
)

func TestRefusalsOnTheClientPorts(t *testing.T) {
	u := newUser(t)
	u.write("open/a.csv", "n\n1\n")
	u.write("secret.csv", "n\n2\n")
	s := u.cluster("--masters", "3", "--slaves", "1", "--file-root", "open")
	u.sql(`CREATE TABLE t AS SELECT 1 AS n; CREATE TABLE hidden AS SELECT 2 AS n; CREATE ROLE staff;
		CREATE USER ann@'127.0.0.0/8' IDENTIFIED BY 'pw', far@'192.0.2.0/24' IDENTIFIED BY 'pw', sha IDENTIFIED WITH caching_sha2_password BY 'pw', bare, outsider IDENTIFIED WITH ldap;
		CREATE USER locked IDENTIFIED BY 'pw' ACCOUNT LOCK; GRANT SELECT ON t TO staff; GRANT staff TO ann@'127.0.0.0/8', sha; GRANT FILE ON *.* TO sha;
		ALTER USER root IDENTIFIED BY 'new'`)
	for _, c := range []struct{ user, password, sql, refusal string }{
		{"ann", "pw", "TABLE t", ""},
		{"sha", "pw", "SELECT n FROM 'a.csv'", ""},
		{"root", "new", "TABLE t", ""},
		{"root", s.password, "TABLE t", "Access denied"},
		{"ann", "wrong", "TABLE t", "Access denied"},
		{"sha", "wrong", "TABLE t", "Access denied"},
		{"nobody", "pw", "TABLE t", "Access denied"},
		{"far", "pw", "SELECT 1", "Access denied"},
		{"locked", "pw", "SELECT 1", "Access denied"},
		{"bare", "", "SELECT 1", "Access denied"},
		{"staff", "", "SELECT 1", "Access denied"},
		{"outsider", "pw", "SELECT 1", "Access denied"},
		{"ann", "pw", "TABLE hidden", "lacks SELECT on main.hidden"},
		{"ann", "pw", "INSERT INTO t VALUES (3)", "lacks INSERT on main.t"},
		{"ann", "pw", "SELECT name FROM system.nodes", "lacks PROCESS"},
		{"ann", "pw", "SELECT n FROM 'a.csv'", "lacks FILE"},
		{"sha", "pw", "SELECT n FROM '../secret.csv'", "--file-root"},
	} {
		client := s.through(2).withEnv("SPHERE_PASSWORD="+c.password).withFlags("--user", c.user)
		if c.refusal == "" {
			client.expect(c.sql, "1")
		} else {
			client.refused(c.sql, c.refusal)
		}
		for master, tls := range []string{"false", "skip-verify"} {
			var n int
			err := u.openMySQL(s.MySQL[master], c.user, c.password, tls).QueryRow(c.sql).Scan(&n)
			if c.refusal == "" && n != 1 || c.refusal != "" && (err == nil || !strings.Contains(err.Error(), c.refusal)) {
				t.Errorf("%+v on the MySQL port, with TLS %s: %d, %v", c, tls, n, err)
			}
		}
	}
	ann := s.through(0).withEnv("SPHERE_PASSWORD=pw").withFlags("--user", "ann")
	ann.start("import", "t", "open/a.csv").exits(1, "lacks INSERT")
	ann.start("export", "hidden", "-").exits(1, "lacks SELECT")
	u.write("f.go", "package f\n")
	ann.start("udf", "add", "f.go").exits(1, "lacks CREATE ROUTINE")
	ann.start("backup", "main", "copy").exits(1, "lacks SUPER")
	ann.withFlags("--cluster", strings.Repeat("0", 64)).refused("SELECT 1", "another cluster")
	u.sql("GRANT INSERT ON *.* TO staff")
	ann.start("import", "new", "open/a.csv").exits(1, "lacks CREATE")
	ann.run("import", "t", "open/a.csv")
}

func TestANodeAtAWrongAddressIsRefused(t *testing.T) {
	u := newUser(t)
	s := u.serveFrom("m", "master")
	s.join("slave", "member").stop()
	s.stop()
	s = u.serveFrom("m", "master", "--allow", "192.0.2.0/24")
	u.start("slave", "--data", "new", "--join", s.Flight[0], "--token", u.secret("m/slave-token")).exits(1, "does not allow nodes at the address 127.0.0.1")
	member := u.start("slave", "--data", "member", "--join", s.Flight[0])
	member.until("its refusal", func() bool { return strings.Contains(member.stderr.String(), "does not allow") })
}
