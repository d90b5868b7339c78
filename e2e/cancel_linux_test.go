package e2e

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
)

// endlessQuery spills at once under a small budget, and gives no row for hours.
const endlessQuery = "SELECT number * 7 AS n, count(*) AS times FROM numbers(100000000000) GROUP BY n"

// spillFiles counts a process's. They have no names, so only Linux can show them.
func spillFiles(pid int) (count int) {
	links, _ := filepath.Glob(fmt.Sprintf("/proc/%d/fd/*", pid)) // the pattern is sound
	for _, link := range links {
		if target, err := os.Readlink(link); err == nil && strings.Contains(target, "/spill/") {
			count++
		}
	}
	return count
}

func (s *server) spillFiles() (count int) {
	for _, node := range s.Nodes {
		count += spillFiles(node.PID)
	}
	return count
}

func TestCancellingFreesEverything(t *testing.T) {
	for command, flags := range map[string][]string{"serve": nil, "cluster": {"--slaves", "2"}} {
		t.Run(command, func(t *testing.T) {
			u := newUser(t)
			s := u.serveFrom("data", command, append(flags, "--memory", "32MiB")...)
			cancelled := func(cancel func()) {
				t.Helper()
				s.until("a spill", func() bool { return s.spillFiles() > 0 })
				u.await("SELECT sum(memory_used) > 0 FROM system.nodes", "true")
				cancel()
				u.await(busySlaves, "0")
				u.await("SELECT count(*) FROM system.queries WHERE state = 'running'", "1")
				s.until("the spill files' closing", func() bool { return s.spillFiles() == 0 })
			}

			interrupted := u.start("sql", "-e", endlessQuery)
			cancelled(func() {
				interrupted.signal(syscall.SIGINT)
				interrupted.exits(1, "cancelled")
			})

			cancelled(u.start("sql", "-e", "CREATE TABLE half AS "+endlessQuery).kill)
			u.expect("SHOW TABLES")

			db := s.openMySQL(0, s.password)
			ctx, hangUp := context.WithCancel(t.Context())
			var waiting sync.WaitGroup
			defer waiting.Wait()
			defer hangUp()
			waiting.Go(func() {
				if _, err := db.ExecContext(ctx, endlessQuery); ctx.Err() == nil {
					t.Errorf("the query ended by itself: %v", err)
				}
			})
			cancelled(hangUp)
		})
	}
}

func TestInterruptingAnEmbeddedQuery(t *testing.T) {
	u := newUser(t)
	p := u.start("sql", "--memory", "32MiB", "-e", "CREATE TABLE half AS "+endlessQuery)
	p.until("a spill", func() bool { return spillFiles(p.cmd.Process.Pid) > 0 })
	p.signal(syscall.SIGINT)
	p.exits(1, "cancelled")
	u.same("the spill folder", strings.Join(u.glob("data/*/spill/*"), " "), "")
	u.expect("SHOW TABLES")
}
