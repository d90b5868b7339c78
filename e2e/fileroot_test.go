package e2e

import (
	"os"
	"testing"
)

func TestAServerReadsNoFilesUnlessTold(t *testing.T) {
	u := newUser(t)
	u.write("a.csv", "n\n1\n")
	u.serve()
	u.refused("SELECT * FROM 'a.csv'", "--file-root")
	u.refused("SELECT * FROM '"+u.path("a.csv")+"'", "--file-root")
	// An import is read by the client, so it needs no such leave.
	u.run("import", "a", "a.csv")
	u.expect("SELECT n FROM a", "1")
}

func TestAServerReadsOnlyUnderItsFileRoot(t *testing.T) {
	u := newUser(t)
	u.write("open/inner/a.csv", "n\n1\n")
	u.write("open-not/b.csv", "n\n2\n")
	u.check(os.Symlink(u.path("open/inner/a.csv"), u.path("open/near.csv")))
	u.check(os.Symlink(u.path("open-not/b.csv"), u.path("open/far.csv")))
	u.check(os.Symlink(u.path("open-not"), u.path("open/door")))
	u.write("open/k=1/c.json", `{"n":3}`)
	u.serve("--file-root", "open")
	u.expect("SELECT * FROM 'k=1/**/*.json'", "3,1")

	for _, name := range []string{"inner/a.csv", "inner/*.csv", "inner", "near.csv", "inner/../near.csv"} {
		u.expect("SELECT n FROM '"+name+"'", "1")
	}
	for _, name := range []string{"../open-not/b.csv", "../open-not/absent.csv", "../*/b.csv", u.path("open-not/b.csv"), "/dev/stdin", "far.csv", "*.csv", "door/b.csv", "door/b.cvs", "door/**/*.csv", "**/*.csv"} {
		u.refused("SELECT n FROM '"+name+"'", "not under the server's --file-root")
	}
}
