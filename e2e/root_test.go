//go:build root

package e2e

import (
	"crypto/tls"
	"fmt"
	"os"
	"strings"
	"syscall"
	"testing"
)

func TestRootRefusalsFromAnotherMachine(t *testing.T) {
	if !isolated(t) {
		return
	}
	u := newNetwork(t)
	there, stranger := u.newMachine("there", 1), u.newMachine("stranger", 2)
	s := there.serveFrom("data", "serve", "--listen", there.addr, "--allow", testsAddr)
	there.sql("CREATE USER near@localhost IDENTIFIED BY 'pw', far@'" + testsAddr + "/31' IDENTIFIED BY 'pw'")
	for _, c := range []struct{ user, tls, refusal string }{{"far", "skip-verify", "<nil>"}, {"far", "false", "must use TLS"}, {"near", "skip-verify", "Access denied"}} {
		if err := u.openMySQL(s.MySQL[0], c.user, "pw", c.tls).Ping(); !strings.Contains(fmt.Sprint(err), c.refusal) {
			t.Errorf("%+v: %v", c, err)
		}
		secure := map[string]*tls.Config{"skip-verify": u.trusting("data/ca.pem")}[c.tls]
		if _, err := u.fly(s.Flight[0], c.user, "pw", secure); !strings.Contains(fmt.Sprint(err), c.refusal) {
			t.Errorf("%+v by Flight SQL: %v", c, err)
		}
	}
	far := []string{"--host", s.Flight[0], "--user", "far"}
	u.withEnv("SPHERE_PASSWORD=pw").withFlags(far...).expect("SELECT current_user()", "far@"+testsAddr+"/31")
	stranger.withEnv("SPHERE_PASSWORD=pw").withFlags(far...).refused("SELECT 1", "Access denied for user 'far'@'"+stranger.addr)
	stranger.start("slave", "--data", "s", "--join", s.Flight[0], "--token", u.secret("data/slave-token")).exits(1, "does not allow")

	u.same("plain HTTP", u.get("http://"+s.HTTP[0]+"/healthz"), "403 connections from other machines must use TLS; use https://\n")
	u.same("metrics", u.getWith("https://"+s.HTTP[0]+"/metrics", u.trusting("data/ca.pem"))[:3], "200")
	s.stop()
	s = there.serveFrom("data", "serve", "--listen", there.addr, "--allow", stranger.addr)
	u.same("metrics from a wrong address", u.getWith("https://"+s.HTTP[0]+"/metrics", u.trusting("data/ca.pem"))[:3], "403")
}

func TestRootAFullDiskFailsOnlyItsStatement(t *testing.T) {
	if !isolated(t) {
		return
	}
	u := newNetwork(t)
	u.shell("mkdir small; mount -t tmpfs -o size=40m tmpfs small")
	t.Cleanup(func() { _ = syscall.Unmount(u.path("small"), syscall.MNT_DETACH) })
	const large = "CREATE TABLE large AS SELECT unhex(sha2(concat(number), 512)) AS noise FROM numbers(1000000)"

	embedded := u.withFlags("--data", "small/data")
	embedded.sql("CREATE TABLE t AS SELECT 1 AS n")
	embedded.refused(large, "the disk is full")
	embedded.expect("INSERT INTO t VALUES (2); SHOW TABLES; TABLE t", "t", "1", "2")

	s := u.serveFrom("data", "master", "--replicas", "1")
	u.startNode("small/slave", "slave", "--join", s.Flight[0], "--token", u.secret("data/slave-token"), "--name", "small")
	u.sql("CREATE TABLE t AS SELECT 1 AS n")
	u.refused(large, "the disk is full")
	u.await("SELECT state FROM system.nodes WHERE name = 'small'", "full")
	s.join("slave", "roomy")
	u.sql(large)
	u.expect("SELECT DISTINCT table_name, node FROM system.replicas ORDER BY 1", "large,roomy", "t,small")
	u.expect("TABLE t", "1")
}

// twoSites starts a master and a slave at one site and a slave at another, which keep one copy of each slice.
func (u user) twoSites(near, far machine, transport string) (root user, stop func()) {
	u.t.Helper()
	dir := transport + "/"
	s := u.serveFrom(dir+"master", "master", "--listen", testsAddr, "--allow", network, "--replicas", "1")
	join := func(h machine) *process {
		return h.startNode(dir+h.name, "slave", h.flagsToListen("--join", s.Flight[0], "--token", u.secret(dir+"master/slave-token"), "--name", h.name, "--site", h.name, "--cross-site", transport)...)
	}
	slaves := []*process{join(near), join(far)}
	return u.withFlags("--data", dir+"master"), func() {
		for _, p := range append(slaves, s.process) {
			p.stop()
		}
		u.check(os.RemoveAll(u.path(dir)))
	}
}

func TestRootSitesCanTalkByQUICAlone(t *testing.T) {
	if !isolated(t) {
		return
	}
	u := newNetwork(t)
	near, far := u.newMachine("near", 1), u.newMachine("far", 2)
	near.filter("add rule ip faults arriving ip saddr " + far.addr + " ip protocol tcp drop")
	root, _ := u.twoSites(near, far, "quic")
	root.sql("SET GLOBAL replicas = 2")
	root.makeFixed()
	root.expect(checkedQuery, fixedAnswer)
	root.expect(fewestCopies, "2")
}
