//go:build clients

package e2e

import (
	"net"
	"slices"
	"strings"
	"testing"
)

// mariadb runs the stock client on a script.
func (s *server) mariadb(password, script string, flags ...string) *process {
	s.owner.t.Helper()
	return s.owner.launch(script, "mariadb", slices.Concat([]string{"--no-defaults"}, s.loginFlags(password), []string{"--database=main"}, flags)...)
}

func (s *server) loginFlags(password string) []string {
	host, port, err := net.SplitHostPort(s.MySQL[0])
	s.owner.check(err)
	return []string{"--host=" + host, "--port=" + port, "--user=root", "--password=" + password}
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

	u.sql("CREATE TABLE shop.orders LIKE orders; CREATE VIEW shop.dear AS SELECT id FROM shop.orders WHERE price > 600")
	s.mariadb(s.password, `LOAD DATA LOCAL INFILE 'orders.csv' INTO TABLE shop.orders FIELDS TERMINATED BY ',' ENCLOSED BY '"' IGNORE 1 LINES`, "--local-infile=0").exits(1, "ERROR 1148")
	u.write("two.tsv", "9001\tZoë\n9002\t\\N\n")
	s.mariadb(s.password, "INSERT INTO shop.orders TABLE orders; LOAD DATA LOCAL INFILE 'two.tsv' INTO TABLE shop.orders (id, customer)", "--local-infile").succeeds()
	const everything = "TABLE shop.orders; TABLE shop.dear; SELECT count(*) FROM shop.orders WHERE id > 9000 AND customer IS NULL"
	before := u.sql(everything)
	dump := u.launch("", "mariadb-dump", slices.Concat([]string{"--no-defaults"}, s.loginFlags(s.password), []string{"--databases", "shop"})...).succeeds()
	u.sql("DROP DATABASE shop")
	s.mariadb(s.password, dump).succeeds()
	u.same("the restored dump", u.sql(everything), before)
	u.same("the loaded NULL", before[strings.LastIndexByte(before, '\n')+1:], "1")
}
