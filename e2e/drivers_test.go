//go:build clients

package e2e

import (
	"os"
	"strings"
	"testing"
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
