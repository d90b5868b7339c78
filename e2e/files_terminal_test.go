//go:build clients

package e2e

import "testing"

func TestClientAnExportShowsItsProgress(t *testing.T) {
	term := newUser(t).openTerminal(`sphere export "SELECT * FROM numbers(10000000000)" /dev/null --format csv`)
	term.shows(`exporting .*\d+% .* rows/s .* left$`)
	term.presses("C-c")
	term.shows(`cancelled.*status 1$`)
}

func TestClientAnImportShowsItsProgress(t *testing.T) {
	u := newUser(t)
	// The pipe stays open, with nothing more in it, until Ctrl-C.
	term := u.openTerminal(`(yes 1 | head -c 3000000; cat /dev/tty) | sphere import t -`)
	term.shows(`receiving +2\.10 MB .*B/s`)
	term.presses("C-c")
	term.shows(`cancel.*status 1$`)
	u.same("the tables", u.sql("SHOW TABLES"), "")
}
