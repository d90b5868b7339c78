package sqltest

import (
	"strings"
	"testing"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/node/local"
	"github.com/sphereql/sphere/node/session"
)

// as is the engine as a user who has been let in sees it.
func (e *engine) as(name string) *engine {
	s := session.New(e.Master, session.Client{ID: e.Master.NewID(), Account: catalog.Account{Name: name, Host: "%"}, Files: session.Files{Any: true}})
	e.t.Cleanup(func() { _ = s.Close() })
	return &engine{Engine: e.Engine, t: e.t, conn: local.Conn{Conn: s}}
}

func (e *engine) runAll(script string) {
	e.t.Helper()
	for sql := range strings.SplitSeq(script, ";") {
		e.run("%s", sql)
	}
}

func openShop(t *testing.T) (root, ann *engine) {
	t.Parallel()
	root = open(t, embedded)
	root.runAll(`CREATE DATABASE shop; CREATE DATABASE hr; CREATE USER ann;
		CREATE TABLE shop.orders AS SELECT 1 AS id, 10 AS price; CREATE TABLE shop.costs AS SELECT 1 AS id, 7 AS cost;
		CREATE TABLE hr.salaries AS SELECT 'bo' AS name, 99 AS pay; CREATE VIEW shop.margins AS SELECT id, price - cost AS margin FROM shop.orders JOIN shop.costs USING (id)`)
	return root, root.as("ann")
}

func TestEachStatementNeedsItsPrivileges(t *testing.T) {
	root, ann := openShop(t)
	for _, c := range []struct{ sql, needs string }{
		{"SELECT * FROM shop.orders", "SELECT ON shop.orders"},
		{"SUMMARIZE shop.orders", "SELECT ON shop.orders"},
		{"EXPLAIN SELECT 1 WHERE EXISTS (TABLE hr.salaries)", "SELECT ON hr.salaries"},
		{"WITH s AS (TABLE hr.salaries) SELECT (SELECT max(pay) FROM s)", "SELECT ON hr.*"},
		{"SET @pay = (SELECT max(pay) FROM hr.salaries)", "SELECT ON *.*"},
		{"SELECT * FROM shop.orders AS OF TIMESTAMP now(6)", "SELECT ON shop.orders"},
		{"SELECT * FROM shop.margins", "SELECT ON shop.margins"},
		{"SHOW CREATE TABLE hr.salaries", "INSERT ON hr.salaries"},
		{"USE hr", "SELECT ON hr.salaries"},
		{"INSERT INTO shop.orders SELECT 2, pay FROM hr.salaries", "INSERT ON shop.orders, SELECT ON hr.salaries"},
		{"UPDATE shop.orders SET price = 5", "UPDATE ON shop.orders"},
		{"UPDATE shop.orders SET price = price + 1", "UPDATE ON shop.orders, SELECT ON shop.orders"},
		{"UPDATE shop.orders o JOIN shop.costs c USING (id) SET o.price = 1", "UPDATE ON shop.*, SELECT ON shop.orders, SELECT ON shop.costs"},
		{"DELETE FROM shop.costs WHERE cost > 100", "DELETE ON shop.costs, SELECT ON shop.costs"},
		{"DELETE FROM shop.costs", "DELETE ON shop.costs"},
		{"TRUNCATE shop.costs", "DROP ON shop.costs"},
		{"ALTER TABLE shop.costs ADD note TEXT", "ALTER ON shop.costs"},
		{"CREATE TABLE shop.a (n INT)", "CREATE ON shop.*"},
		{"CREATE TABLE shop.b LIKE hr.salaries", "CREATE ON shop.b, SELECT ON hr.salaries"},
		{"CREATE TABLE shop.c AS SELECT 1 AS n", "CREATE ON shop.*, INSERT ON shop.*"},
		{"CREATE VIEW shop.v AS TABLE hr.salaries", "CREATE ON shop.*, SELECT ON hr.salaries"},
		{"CREATE OR REPLACE VIEW shop.v AS SELECT 1 AS n", "CREATE ON shop.*, DROP ON shop.v"},
		{"RENAME TABLE shop.a TO hr.a", "SELECT ON shop.*, ALTER ON shop.*, DROP ON shop.*, CREATE ON hr.*, INSERT ON hr.*"},
		{"DROP TABLE IF EXISTS shop.b", "DROP ON shop.*"},
		{"CREATE DATABASE more", "CREATE ON more.*"},
		{"DROP DATABASE more", "DROP ON more.*"},
		{"SELECT count(*) FROM '../../examples/airports.csv'", "FILE ON *.*"},
		{"SHOW NODES", "PROCESS ON *.*"},
		{"SET GLOBAL repair_delay = 60", "SUPER ON *.*"},
		{"AUDIT DATA", "SUPER ON *.*"},
		{"MIGRATE DATA", "SUPER ON *.*"},
		{"KEEP NODE 'slave-1'", "SUPER ON *.*"},
		{"CREATE TOKEN FOR SLAVE EXPIRES IN 1 HOUR", "SUPER ON *.*"},
		{"CREATE TOKEN FOR MASTER", "ALL ON *.*, GRANT OPTION ON *.*"},
		{"BACKUP DATABASE hr TO '" + t.TempDir() + "'", "SUPER ON *.*, SELECT ON hr.*"},
		{"DROP FUNCTION IF EXISTS f", "CREATE ROUTINE ON *.*"},
		{"CREATE USER bo", "CREATE USER ON *.*"},
		{"SHOW GRANTS FOR bo", "CREATE USER ON *.*"},
		{"GRANT SELECT ON hr.salaries TO bo", "SELECT ON hr.*, GRANT OPTION ON hr.*"},
		{"DROP USER bo", "CREATE USER ON *.*, SELECT ON hr.salaries"},
	} {
		needs := strings.Split(c.needs, ", ")
		for missing := range len(needs) + 1 {
			for i, need := range needs {
				if i != missing {
					root.run("GRANT %s TO ann", need)
				}
			}
			if missing < len(needs) {
				ann.refuse(c.sql, "access denied")
			} else {
				ann.run("%s", c.sql)
			}
			root.run("REVOKE ALL PRIVILEGES, GRANT OPTION FROM ann")
		}
	}
}

func TestAUserLearnsNothingOfWhatItMayNotUse(t *testing.T) {
	root, ann := openShop(t)
	root.runAll("GRANT SELECT ON shop.orders TO ann; CREATE USER bo IDENTIFIED BY 'hunter2'; SET PASSWORD FOR bo = 'hunter3'")
	root.refuse("CREATE USER cy IDENTIFIED BY 'hunter4' NONSENSE", "NONSENSE")
	ann.expect("SHOW DATABASES", "information_schema; main; shop; system")
	ann.expect("SHOW TABLES FROM shop", "orders")
	for _, table := range []string{"tables", "slices", "replicas"} {
		ann.expect("SELECT DISTINCT table_name FROM system."+table, "orders")
	}
	for _, table := range []string{"tables", "columns", "table_privileges"} {
		ann.expect("SELECT DISTINCT table_name FROM information_schema."+table+" WHERE table_schema NOT IN ('system', 'information_schema')", "orders")
	}
	ann.expect("SELECT table_name FROM information_schema.views UNION SELECT grantee FROM information_schema.user_privileges", "")
	ann.expect("SELECT user FROM mysql.user UNION SELECT user FROM mysql.tables_priv UNION SELECT user FROM information_schema.processlist", "ann")
	ann.expect("SELECT DISTINCT user FROM system.queries UNION SELECT user FROM system.sessions UNION SELECT name FROM system.users UNION SELECT name FROM system.grants", "ann")
	for _, sql := range []string{"TABLE shop.costs", "TABLE shop.cost", "TABLE nowhere.t", "DESCRIBE hr.salaries", "SHOW TABLES FROM hr", "SHOW TABLE STATUS FROM hr",
		"SHOW INDEX FROM shop.costs", "SHOW CREATE DATABASE hr", "PREPARE s FROM 'TABLE shop.costs'", "DROP TABLE IF EXISTS hr.nothing"} {
		ann.refuse(sql, "access denied")
	}
	root.run("GRANT SELECT, CREATE ON shop.cost TO ann")
	if _, err := client.Query(t.Context(), ann.conn, "TABLE shop.cost"); err == nil || strings.Contains(err.Error(), "costs") {
		t.Errorf("a mistyped name gave %v", err)
	}
	root.expect("SELECT count(*) FROM system.queries WHERE concat_ws(' ', `sql`, error) LIKE concat('%hun', 'ter%')", "0")
}

func TestRolesViewsAndRevoking(t *testing.T) {
	root, ann := openShop(t)
	root.runAll(`CREATE ROLE reader, analyst; GRANT SELECT ON shop.margins TO reader; GRANT reader TO analyst; GRANT analyst TO ann; GRANT analyst TO reader;
		CREATE SQL SECURITY INVOKER VIEW shop.own AS TABLE shop.costs; GRANT SELECT ON shop.own TO ann WITH GRANT OPTION`)
	ann.expect("SELECT margin, current_user() FROM shop.margins", "3|ann@%")
	ann.refuse("TABLE shop.own", "lacks SELECT on shop.costs")
	ann.expect("SHOW GRANTS", "GRANT SELECT ON `shop`.`own` TO 'ann'@'%' WITH GRANT OPTION; GRANT 'analyst'@'%' TO 'ann'@'%'; GRANT 'reader'@'%' TO 'analyst'@'%'; "+
		"GRANT SELECT ON `shop`.`margins` TO 'reader'@'%'; GRANT 'analyst'@'%' TO 'reader'@'%'")
	root.refuse("REVOKE SELECT ON shop.margins FROM ann", "was granted no SELECT")
	ann.run("BEGIN")
	root.run("DROP ROLE analyst")
	ann.refuse("TABLE shop.margins", "access denied")
	ann.run("ROLLBACK")

	root.runAll("GRANT CREATE, SELECT ON main.* TO ann; GRANT SELECT ON hr.* TO ann")
	ann.run("CREATE VIEW pay AS TABLE hr.salaries")
	ann.refuse("CREATE DEFINER = root VIEW more AS SELECT 1", "access denied")
	root.run("REVOKE SELECT ON hr.* FROM ann")
	ann.refuse("TABLE pay", "lacks SELECT on hr.salaries")
}

func TestNobodyCanGainAPrivilege(t *testing.T) {
	root, ann := openShop(t)
	root.runAll("GRANT CREATE USER, SUPER ON *.* TO ann WITH GRANT OPTION; CREATE USER bo; CREATE ROLE payroll; GRANT SELECT ON hr.* TO payroll; GRANT payroll TO bo")
	for _, sql := range []string{
		"GRANT SELECT ON hr.* TO ann", "GRANT payroll TO ann", "ALTER USER bo IDENTIFIED BY 'x'", "SET PASSWORD FOR root = 'x'", "ALTER USER root ACCOUNT LOCK",
		"CREATE TOKEN FOR MASTER", "RECOVER CATALOG",
	} {
		ann.refuse(sql, "access denied")
	}
	root.as("bo").run("SET PASSWORD = 'mine'")
	for sql, words := range map[string]string{
		"DROP USER root": "cannot be dropped", "REVOKE ALL ON *.* FROM root": "every privilege", "CREATE USER root@localhost": "cannot be root",
		"CREATE USER ann": "already exists", "GRANT SELECT ON *.* TO nobody": "no user", "GRANT FILE ON shop.* TO ann": "only ON *.*",
		"GRANT SELECT (pay) ON hr.salaries TO ann": "columns", "GRANT TRIGGER ON *.* TO ann": "no privilege TRIGGER", "GRANT SELECT ON hr.salarie TO ann": "salaries",
		"CREATE USER cy@'10.0.0.0/33'": "not a host", "CREATE USER cy REQUIRE X509": "not supported", "CREATE USER cy IDENTIFIED BY ''": "empty", "GRANT bo TO ann": "only a role",
	} {
		root.refuse(sql, words)
	}
}

func TestAddingFunctionsIsAPrivilege(t *testing.T) {
	root, ann := openShop(t)
	ann.refuse(addFunctions, "access denied")
	root.run("GRANT PROCESS ON *.* TO ann") // so that it gets as far as sending the program
	ann.refuse(addFunctions, "lacks CREATE ROUTINE")
	root.run("%s", addFunctions)
	root.run("GRANT CREATE ROUTINE ON *.* TO ann")
	ann.refuse("DROP FUNCTION upto", "lacks SUPER")
}
