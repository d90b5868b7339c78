//go:build clients

package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// terminal is the shell on a screen of 80 by 24, in a tmux server of its own.
type terminal struct {
	user
	socket string
}

func (u user) openShell() terminal {
	u.t.Helper()
	// A socket's path must be short, which a test's own folder may not be.
	dir, err := os.MkdirTemp("", "tmux")
	u.check(err)
	term := terminal{u, filepath.Join(dir, "socket")}
	u.t.Cleanup(func() {
		_ = exec.Command("tmux", "-S", term.socket, "kill-server").Run() // it may never have started
		u.check(os.RemoveAll(dir))
	})
	term.tmux("new-session", "-d", "-x", "80", "-y", "24", "sh", "-c", `trap : INT; sphere; echo "status $?"; read -r line`)
	term.shows(`main>$`)
	return term
}

func (term terminal) tmux(args ...string) string {
	term.t.Helper()
	return term.launch("", "tmux", append([]string{"-u", "-f", os.DevNull, "-S", term.socket}, args...)...).succeeds()
}

// types sends text as it is. tmux would take a final semicolon for its own.
func (term terminal) types(text string) {
	term.t.Helper()
	if body, found := strings.CutSuffix(text, ";"); found {
		text = body + `\;`
	}
	term.tmux("send-keys", "-l", "--", text)
}

func (term terminal) presses(key string) {
	term.t.Helper()
	term.tmux("send-keys", key)
}

func (term terminal) enters(line string) {
	term.t.Helper()
	term.types(line)
	term.presses("Enter")
}

// shows waits for the screen to match a pattern, in which . matches line ends too.
func (term terminal) shows(pattern string) {
	term.t.Helper()
	wanted := regexp.MustCompile("(?s)" + pattern)
	term.eventually(pattern, func() (string, bool) {
		screen := strings.TrimSpace(term.tmux("capture-pane", "-p"))
		return screen, wanted.MatchString(screen)
	})
}

func (term terminal) leaves() {
	term.t.Helper()
	term.presses("C-d")
	term.shows(`status 0$`)
}

func TestClientShellRunsStatements(t *testing.T) {
	u := newUser(t)
	term := u.openShell()
	term.enters("CREATE TABLE towns (name TEXT PRIMARY KEY);")
	term.shows(`warning: .*not enforced.*OK .*main>$`)
	term.enters("INSERT INTO towns")
	term.enters("VALUES ('Köln'), ('東京');")
	term.shows(`2 rows affected.*main>$`)
	term.enters("SELECT nme FROM towns;")
	term.shows(`did you mean "name"\?\nmain>$`)
	term.enters("SELECT name FROM towns;")
	term.shows(`│ Köln │\n│ 東京 │\n└──────┘\n2 rows .*main>$`)
	term.leaves()

	term = u.openShell()
	term.presses("Up")
	term.shows(`main> SELECT name FROM towns;$`)
	term.presses("C-c")
	term.shows(`\nmain>$`)
	term.leaves()
}

func TestClientShellCompletesAndExplains(t *testing.T) {
	u := newUser(t)
	u.sql("CREATE TABLE measurements AS SELECT 'abc' AS station")
	term := u.openShell()
	for _, word := range [][2]string{{"SELECT approx_c", "approx_count_distinct"}, {"(stati", "station"}, {") FROM meas", "measurements"}} {
		term.types(word[0])
		term.presses("Tab")
		term.shows(word[1] + "$")
	}
	term.enters(";")
	term.shows(`│ +1 │.*1 row .*main>$`)
	u.write("tables/towns.csv", "town\nLeeds\n")
	for _, word := range [][2]string{{"SELECT * FROM 'tab", "'tables/"}, {"to", "'tables/towns.csv"}} {
		term.types(word[0])
		term.presses("Tab")
		term.shows(word[1] + "$")
	}
	term.enters("';")
	term.shows(`Leeds.*main>$`)
	term.enters(`\help mean`)
	term.shows(`avg\(x\).*The mean.*main>$`)
	term.leaves()
}

func TestClientShellCancelsOnlyTheStatement(t *testing.T) {
	u := newUser(t)
	u.serve()
	term := u.openShell()
	term.enters("SELECT sum(number % 7) FROM numbers(1000000000000);")
	u.await(busySlaves, "1")
	term.presses("C-c")
	term.shows(`cancelled\nmain>$`)
	u.await(busySlaves, "0")
	term.enters("SELECT 6 * 7;")
	term.shows(` 42 │.*main>$`)
	term.leaves()
}
