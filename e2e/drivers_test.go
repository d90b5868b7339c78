//go:build clients

package e2e

import (
	"os"
	"strings"
	"testing"
	"time"
)

// serveOrders has what the programs in testdata/clients expect.
func serveOrders(t *testing.T) (user, *server) {
	u := newUser(t)
	s := u.serve()
	u.sql(everyType + `; CREATE TABLE orders (id BIGINT NOT NULL, name VARCHAR(20) DEFAULT 'none', price DECIMAL(10,2), day DATE, at DATETIME, data BLOB, paid BOOLEAN);
		CREATE VIEW named AS SELECT id, name FROM orders`)
	return u, s
}

// drive runs one of those programs, whose name follows the flags.
func (s *server) drive(name, program string, flags ...string) {
	u := s.owner
	source, err := os.ReadFile("testdata/clients/" + name)
	u.check(err)
	u.write(name, string(source))
	u.same(name, u.launch("", program, append(flags, name, s.MySQL[0], s.password)...).succeeds(), "done\n")
}

func TestClientPython(t *testing.T) {
	_, s := serveOrders(t)
	s.drive("python.py", "/usr/bin/python3")
}

func TestClientJDBC(t *testing.T) {
	_, s := serveOrders(t)
	s.drive("Jdbc.java", "java", "-XX:TieredStopAtLevel=1", "-cp", "/usr/share/java/mariadb-java-client.jar")
}

func TestClientMycli(t *testing.T) {
	u, s := serveOrders(t)
	term := u.openTerminal("/usr/bin/mycli --no-warn " + strings.Join(s.loginFlags(s.password), " ") + " main")
	term.shows(`main>\s`)
	u.await("SELECT count(*) FROM system.queries WHERE `sql` LIKE concat('%mysql.help', '_topic%') AND state = 'finished'", "1") // the last thing that it asks
	// Until it has taken in the answers it offers nothing.
	term.eventually("completion", func() (string, bool) {
		term.presses("C-u")
		term.types("SELECT * FROM orders WHERE pri")
		term.shows(`WHERE pri`)
		time.Sleep(100 * time.Millisecond)
		screen := term.tmux("capture-pane", "-p")
		return screen, strings.Contains(screen, "price")
	})
	term.enters("ce > 0;")
	term.shows(`0 rows in set`)
	term.enters("status")
	term.shows(`Uptime:.*Connections: 1 `)
	u.expect("SELECT `sql`, error FROM system.queries WHERE error IS NOT NULL")
	term.leaves()
	if log := u.read(".mycli.log"); strings.Contains(log, "ERROR") {
		t.Error(log)
	}
}
