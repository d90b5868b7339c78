package sqltest

import (
	"os"
	"path/filepath"
	"testing"

	vt "github.com/sphereql/sphere/wire/vector/vectortest"
)

func TestABackupComesBackWholeOrNotAtAll(t *testing.T) {
	source, dir := open(t, spread), filepath.Join(t.TempDir(), "copy")
	source.run("%s", addFunctions)
	source.runAll(`CREATE DATABASE shop; USE shop;
		CREATE TABLE kinds (id INT NOT NULL, word VARCHAR(9) DEFAULT 'none', raw BINARY(3), big DECIMAL(30,4), f FLOAT, at DATETIME, span TIME, doc JSON, u BIGINT UNSIGNED, gone INT);
		INSERT INTO kinds SELECT 100 - number, nullif(concat('é', number % 5), 'é0'), x'00ff', number * 1e0, number / 4, '2020-02-29 01:02:03.456', '-30:00:01', '{"a": [1]}', 18446744073709551615, 1 FROM numbers(100);
		DELETE FROM kinds WHERE id % 9 = 0; ALTER TABLE kinds DROP gone, ADD late INT DEFAULT 7;
		CREATE TABLE ` + "`a.b`" + ` AS SELECT 1 AS n; CREATE TABLE bare (n INT); CREATE VIEW words AS SELECT DISTINCT word FROM kinds;
		CREATE ROLE reader; GRANT SELECT ON shop.words TO reader; CREATE USER ann IDENTIFIED BY 'x'; GRANT reader TO ann`)
	source.run("BACKUP DATABASE shop TO '%s'", dir)
	source.refuse("BACKUP DATABASE shop TO '"+dir+"'", "not empty")
	source.refuse("RESTORE DATABASE FROM '"+dir+"'", "already exists")

	target := open(t, embedded)
	for _, name := range []string{"manifest.json", "table-3-0001.slice", "program-1-0001.slice"} {
		path := filepath.Join(dir, name)
		data, err := os.ReadFile(path)
		vt.Check(t, err)
		data[len(data)/2] ^= 1
		vt.Check(t, os.WriteFile(path, data, 0o600))
		target.refuse("RESTORE DATABASE FROM '"+dir+"'", name+" is damaged")
		target.expect("SELECT (SELECT count(*) FROM system.tables), (SELECT count(*) FROM system.users), (SELECT count(*) FROM system.functions)", "0|1|0")
		data[len(data)/2] ^= 1
		vt.Check(t, os.WriteFile(path, data, 0o600))
	}
	target.run("RESTORE DATABASE store FROM '%s'", dir)
	target.run("USE store")
	for _, sql := range []string{
		"TABLE kinds", "SHOW CREATE TABLE kinds", "SHOW FULL TABLES", "TABLE `a.b`", "SELECT name, signature, hash FROM system.functions", "SELECT * FROM upto(3)", "TABLE system.users",
	} {
		target.expect(sql, source.run("%s", sql))
	}
	target.as("ann").expect("SELECT count(*) FROM store.words", "5")
}
