package e2e

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
)

// endlessRows keeps a write going for far longer than a test needs to catch it.
const endlessRows = "SELECT * FROM gensort(2000000000)"

// startWrite returns once a statement has begun to put rows on the disk.
func (u user) startWrite(statement string) *process {
	u.t.Helper()
	before := u.sliceFiles()
	p := u.start("sql", "-e", statement)
	p.until("rows on the disk", func() bool {
		return slices.ContainsFunc(u.sliceFiles(), func(name string) bool {
			info, err := os.Stat(u.path(name))
			return err == nil && info.Size() > 0 && !slices.Contains(before, name)
		})
	})
	return p
}

// sliceFiles lists the slices in the data folder, whole or not.
func (u user) sliceFiles() []string {
	return slices.Concat(u.glob("data/*/slices/*.slice"), u.glob("data/*/slices/partial/*"))
}

func TestAKilledWriteLeavesNoTrace(t *testing.T) {
	for name, statement := range map[string]string{"insert": "INSERT INTO t " + endlessRows, "create": "CREATE TABLE half AS " + endlessRows} {
		for _, served := range []bool{false, true} {
			t.Run(fmt.Sprintf("%s served=%t", name, served), func(t *testing.T) {
				u := newUser(t)
				u.run("terasort", "gen", "t", "--size", "100KB")
				before := u.run("export", "t", "-")
				if served {
					s := u.serve()
					writer := u.startWrite(statement)
					s.kill()
					writer.exits(1, "error:")
					u.serve()
				} else {
					u.startWrite(statement).kill()
				}
				u.expect("SHOW TABLES", "t")
				u.same("the table", u.run("export", "t", "-"), before)
				u.same("the half-written slices", strings.Join(u.glob("data/*/slices/partial/*"), " "), "")
				u.sql("INSERT INTO t SELECT * FROM t; CREATE TABLE half (n INT)")
				u.expect("SELECT count(*) FROM t", "2000")
			})
		}
	}
}

func TestAnAcknowledgedWriteOutlivesAKill(t *testing.T) {
	u := newUser(t)
	s := u.serve()
	u.sql("CREATE TABLE t AS SELECT * FROM numbers(1000)")
	s.kill()
	// running.json is still there, and must not send the command to a dead server.
	u.expect("SELECT sum(number) FROM t", "499500")
}
