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
	term := u.openTerminal("sphere")
	term.shows(`main>$`)
	return term
}

func (u user) openTerminal(command string) terminal {
	u.t.Helper()
	// A socket's path must be short, which a test's own folder may not be.
	dir, err := os.MkdirTemp("", "tmux")
	u.check(err)
	term := terminal{u, filepath.Join(dir, "socket")}
	u.t.Cleanup(func() {
		_ = exec.Command("tmux", "-S", term.socket, "kill-server").Run() // it may never have started
		u.check(os.RemoveAll(dir))
	})
	term.tmux("new-session", "-d", "-x", "80", "-y", "24", "sh", "-c", "trap : INT; "+command+`; echo "status $?"; read -r line`)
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
	term.enters("SELECT sum(number % 7) FROM numbers(100000000000);")
	term.shows(`stage 1 of 2, \d+/\d+ segments +[█░]+ +\d+% .* left$`)
	term.presses("C-c")
	term.shows(`\);\s+cancelled\nmain>$`)
	u.await(busySlaves, "0")
	term.enters("SELECT 6 * 7;")
	term.shows(` 42 │.*main>$`)
	term.leaves()
}

func TestClientShellEditsAndSearches(t *testing.T) {
	u := newUser(t)
	term := u.openShell()
	term.enters("SELECT count(*) + 10")
	term.types("FROM numbers(3)")
	term.presses("Up")
	term.presses("End")
	term.types("0")
	term.presses("Down")
	term.presses("End")
	term.enters(";")
	term.shows(` 103 │.*main>$`)
	term.enters("CREATE USER ann IDENTIFIED BY 'open sesame'; SELECT count(*) AS later;")
	term.shows(`│ +later │.*main>$`)
	term.enters("SELECT COUNT(*) AS latest;")
	term.shows(`│ latest │.*main>$`)
	term.leaves()

	term = u.openShell()
	term.presses("C-r")
	term.types("count(*")
	term.shows(`search 'count\(\*'> SELECT COUNT\(\*\) AS latest;$`)
	term.presses("C-r")
	term.shows(`'> SELECT count\(\*\) \+ 100\n +FROM numbers\(3\);$`)
	term.presses("Enter")
	term.shows(` 103 │.*main>$`)
	term.presses("C-r")
	term.types("sesame")
	term.shows(`no match 'sesame'>`)
	term.presses("C-g")
	term.shows(`\nmain>$`)
	term.leaves()
}

func TestClientShellColoursUnlessToldNotTo(t *testing.T) {
	u := newUser(t)
	for setting, wanted := range map[string]bool{"NO_COLOR=": true, "NO_COLOR=1": false} {
		term := u.withEnv(setting).openShell()
		term.enters("SELECT 'text', NULL # note\n;")
		term.shows(`1 row .*main>$`)
		screen := term.tmux("capture-pane", "-p", "-e")
		if strings.Contains(screen, "\x1b[") != wanted || strings.Contains(screen, "\x1b[32m'text'") != wanted {
			t.Errorf("with %s the screen is %q", setting, screen)
		}
		term.leaves()
	}
}

func TestClientShellFitsAndPages(t *testing.T) {
	term := newUser(t).openShell()
	term.enters("SELECT number, repeat('東', 60) AS wide, CAST(x'1B5B324A' AS TEXT) AS code FROM numbers(5000);")
	term.shows(`│ +0 │ (東)+… +│ \\x1B\[2J │.*⋮.*│ +4999 │.*5,000 rows \(14 shown\).*main>$`)
	term.enters(`SELECT number AS n FROM numbers(1000000000)\G`)
	term.shows(`^n: 0\n.*\n:$`)
	term.presses("Space")
	term.shows(`\nn: 20\n`)
	term.presses("q")
	term.shows(`\nmain>$`)
	term.enters(`\format csv`)
	term.enters("SELECT CAST(x'1B5B324A' AS TEXT) AS code;")
	term.shows(`code\n\\x1B\[2J\n1 row .*main>$`)
	term.leaves()
}

func TestClientShellDescribesAndRedirects(t *testing.T) {
	u := newUser(t)
	u.sql("CREATE TABLE towns AS SELECT number AS people FROM numbers(101)")
	u.write("report.sql", "\\o out.csv\n\\format csv\nSELECT max(people) AS most FROM towns;\n\\o\n")
	term := u.openShell()
	for _, step := range [][2]string{
		{`\dt tow`, `│ towns │ table │ +101 │`},
		{`\d towns`, `│ people │ bigint │`},
		{`\df quantile_d`, `│ quantile_disc\(x, fraction\) │`},
		{`SUMMARIZE towns;`, `│ people +│ bigint +│ 0 +│ 100 +│.*│ 75 +│.*null_percentage │`},
		{`\i report.sql`, `sql\n1 row`},
	} {
		term.enters(step[0])
		term.shows(step[1] + `.*main>$`)
	}
	u.same("the file", u.read("out.csv"), "most\n100\n")
	term.leaves()
}
