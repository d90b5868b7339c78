//go:build clients

package e2e

import (
	"net"
	"strings"
	"testing"
)

// mariadb runs the stock client on a script.
func (s *server) mariadb(password, script string, flags ...string) *process {
	u := s.owner
	u.t.Helper()
	host, port, err := net.SplitHostPort(s.MySQL[0])
	u.check(err)
	login := []string{"--no-defaults", "--protocol=tcp", "--host=" + host, "--port=" + port, "--user=root", "--password=" + password, "--database=main"}
	return u.launch(script, "mariadb", append(login, flags...)...)
}

func TestClientMariaDB(t *testing.T) {
	u := newUser(t)
	s := u.cluster("--masters", "3", "--slaves", "3")
	u.write("orders.csv", ordersHeader+strings.Join(orders(700), ""))
	u.run("import", "orders", "orders.csv")

	u.same("the answers", s.mariadb(s.password, `
		SELECT customer, count(*) AS n, min(price) AS least FROM orders WHERE id % 7 IN (0, 3, 6) GROUP BY customer ORDER BY customer;
		CREATE DATABASE shop;
		USE shop;
		CREATE TABLE days AS SELECT max(placed) AS day FROM main.orders;
		SHOW TABLES;
		SELECT database(), day FROM days;`, "--skip-column-names").succeeds(),
		"NULL\t100\t0.25\nZoë\t100\t0.25\n東京\t100\t3.25\ndays\nshop\t2025-01-31\n")
	u.expect("SELECT * FROM shop.days", "2025-01-31")

	if output := s.mariadb(s.password, "CREATE TABLE keyed (id INT PRIMARY KEY)", "--show-warnings").succeeds(); !strings.Contains(output, "not enforced") {
		t.Errorf("no warning in %q", output)
	}
	if output := s.mariadb(s.password, "status").succeeds(); !strings.Contains(output, "root") {
		t.Errorf("no user in %q", output)
	}
	s.mariadb(s.password, "SELECT prise FROM orders").exits(1, "ERROR 1054", `did you mean "price"?`)
	s.mariadb("wrong", "SELECT 1").exits(1, "ERROR 1045")
}
