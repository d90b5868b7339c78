package e2e

import (
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// checkRunning checks what running.json says against what is there.
func (s *server) checkRunning(masters, slaves, processes int) {
	u := s.owner
	u.t.Helper()
	roles, pids := map[string]int{}, map[int]bool{}
	for _, node := range s.Nodes {
		roles[node.Role]++
		pids[node.PID] = true
		if _, err := os.Stat(node.Dir); err != nil || !filepath.IsAbs(node.Dir) || !isAlive(node.PID) || !strings.HasPrefix(node.Name, node.Role) {
			u.t.Errorf("running.json has %+v (%v)", node, err)
		}
	}
	if roles["master"] != masters || roles["slave"] != slaves || len(pids) != processes || len(s.MySQL) != masters || len(s.Flight) != masters || len(s.HTTP) != masters {
		u.t.Fatalf("running.json has %+v", s.running)
	}
	for _, addrs := range [][]string{s.MySQL, s.Flight, s.HTTP} {
		for _, addr := range addrs {
			if !strings.HasPrefix(addr, "127.0.0.1:") {
				u.t.Fatalf("%s is not on loopback", addr)
			}
		}
	}
	for _, addr := range s.HTTP {
		response, err := http.Get("http://" + addr + "/readyz")
		u.check(err)
		u.check(response.Body.Close())
		u.same("the answer of /readyz", response.Status, "200 OK")
	}
	u.expect("SELECT role, count(*), count_if(leader) FROM system.nodes WHERE state = 'alive' GROUP BY role ORDER BY role",
		fmt.Sprintf("master,%d,1", masters), fmt.Sprintf("slave,%d,0", slaves))
}

// checkStopped checks that nothing is left of a server that has ended.
func (s *server) checkStopped() {
	u := s.owner
	u.t.Helper()
	for _, node := range s.Nodes {
		if isAlive(node.PID) {
			u.t.Errorf("%s is still running", node.Name)
		}
	}
	u.same("what is left", strings.Join(u.glob("data/running.json"), " "), "")
}

func isAlive(pid int) bool { return !errors.Is(syscall.Kill(pid, 0), syscall.ESRCH) }

func TestServeStopsAndRestarts(t *testing.T) {
	u := newUser(t)
	u.sql("CREATE TABLE t (word TEXT); INSERT INTO t VALUES ('embedded')")
	s := u.serve()
	s.checkRunning(1, 1, 1)
	u.sql("INSERT INTO t VALUES ('served')")
	u.start("serve", "--port", "0").exits(1, "in use")
	s.stop()
	s.checkStopped()

	u.expect("SELECT word FROM t", "embedded", "served")
	again := u.serve()
	u.same("the password", again.password, s.password)
	again.through(0).expect("SELECT word FROM t", "embedded", "served")
}

func TestRootsPassword(t *testing.T) {
	u := newUser(t)
	s := u.withEnv("SPHERE_PASSWORD=open sesame").serve()
	u.same("the password", s.password, "open sesame")
	info, err := os.Stat(u.path("data/root-password"))
	u.check(err)
	u.same("the file's mode", info.Mode().String(), "-rw-------")
	s.through(0).expect("SELECT 1", "1")
	s.through(0).withEnv("SPHERE_PASSWORD=open barley").refused("SELECT 1", "denied")
}
