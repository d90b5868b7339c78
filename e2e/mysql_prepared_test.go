package e2e

import (
	"database/sql"
	"fmt"
	"io"
	"math"
	"strings"
	"testing"

	"github.com/go-sql-driver/mysql"
)

// everyType is a table with a column of each.
const everyType = `CREATE TABLE every (ok BOOLEAN, tiny TINYINT, small SMALLINT UNSIGNED, n INT NOT NULL, big BIGINT UNSIGNED, f FLOAT, d DOUBLE, price DECIMAL(30,2),
	code CHAR(2), name TEXT, fixed BINARY(2), data BLOB, day DATE, at DATETIME, span TIME, doc JSON)`

// spell gives a result's rows with bars between the values.
func (u user) spell(rows *sql.Rows, err error) string {
	u.t.Helper()
	u.check(err)
	defer rows.Close()
	names, err := rows.Columns()
	u.check(err)
	var lines []string
	for rows.Next() {
		values, texts := make([]any, len(names)), make([]string, len(names))
		for i := range values {
			values[i] = new(sql.NullString)
		}
		u.check(rows.Scan(values...))
		for i, value := range values {
			if texts[i] = value.(*sql.NullString).String; !value.(*sql.NullString).Valid {
				texts[i] = "NULL"
			}
		}
		lines = append(lines, strings.Join(texts, "|"))
	}
	u.check(rows.Err())
	return strings.Join(lines, "\n")
}

func TestMySQLPreparedStatements(t *testing.T) {
	u := newUser(t)
	s := u.serve()
	u.sql(everyType)
	db := s.openMySQL(0, s.password)
	insert, err := db.Prepare("INSERT INTO every VALUES (?" + strings.Repeat(", ?", 15) + ")")
	u.check(err)
	const hostile = `'); DROP TABLE every -- \ é?`
	_, err = insert.Exec(true, -128, 65535, -7, uint64(math.MaxUint64), 0.5, 1e-300, "-1234567890123456789012345678.90",
		"é", hostile, []byte{0, 0xff}, []byte{0xfe, 0}, "0001-01-01", "9999-12-31 23:59:59.000001", "-100:00:01.5", `{"a": 1}`)
	u.check(err)
	_, err = insert.Exec(nil, nil, nil, 1, nil, nil, nil, nil, nil, nil, nil, nil, nil, nil, nil, nil)
	u.check(err)
	u.same("the binary rows", u.spell(db.Query("SELECT * FROM every WHERE n < ? ORDER BY n LIMIT ?", 5, 2)),
		"1|-128|65535|-7|18446744073709551615|0.5|1e-300|-1234567890123456789012345678.90|é|"+hostile+"|\x00\xff|\xfe\x00|0001-01-01|9999-12-31 23:59:59.000001|-100:00:01.500000|{\"a\": 1}\n"+
			"NULL|NULL|NULL|1"+strings.Repeat("|NULL", 12))
	u.same("paging", u.spell(db.Query("SELECT number * ? FROM numbers(?) ORDER BY 1 LIMIT ? OFFSET ?", 2, 10, "2", 3)), "6\n8")
	u.same("SHOW", u.spell(db.Query("SHOW TABLES LIKE ?", "ev%")), "every")

	rows, err := db.Query("SELECT a.n, b.n, a.big, a.price, a.name, a.data, ? FROM every a LEFT JOIN every b ON FALSE", 1.5)
	u.check(err)
	types, err := rows.ColumnTypes()
	u.check(err)
	var described []string
	for _, column := range types {
		nullable, _ := column.Nullable()
		described = append(described, fmt.Sprint(column.DatabaseTypeName(), " ", nullable))
	}
	u.check(rows.Close())
	u.same("the types", strings.Join(described, ", "), "INT false, INT true, UNSIGNED BIGINT true, DECIMAL true, TEXT true, BLOB true, DOUBLE true")

	_, err = db.Prepare("DELETE FROM every")
	u.check(err)
	_, err = db.Prepare("SELECT ? FROM absent")
	u.wantMySQLError(err, unknownTable)
	_, err = db.Exec("INSERT INTO every (n) VALUES (?)", nil)
	u.wantMySQLError(err, 1048)
	u.expect("SELECT count(*) FROM every", "2")
}

func TestMySQLLoadsALocalFile(t *testing.T) {
	u := newUser(t)
	s := u.cluster("--slaves", "2")
	u.sql(`CREATE TABLE t (id INT NOT NULL, name VARCHAR(9), day DATE, note TEXT DEFAULT 'none'); CREATE USER ann IDENTIFIED BY 'pw'; GRANT SELECT ON t TO ann`)
	db := s.openMySQL(0, s.password)
	type executor interface {
		Exec(string, ...any) (sql.Result, error)
	}
	load := func(on executor, text, clauses string) error {
		mysql.RegisterReaderHandler("rows", func() io.Reader { return strings.NewReader(text) })
		_, err := on.Exec("LOAD DATA LOCAL INFILE 'Reader::rows' INTO TABLE t " + clauses)
		return err
	}
	const csv = `FIELDS TERMINATED BY ',' OPTIONALLY ENCLOSED BY '"' LINES TERMINATED BY '\r\n' IGNORE 1 LINES (id, @skip, name, @d) SET day = str_to_date(nullif(@d, ''), '%d/%m/%Y')`
	u.check(load(db, "\ufeff1\tZoë\t2025-01-31\t\\N\t\n", ""))
	u.check(load(db, "head\r\n2,\xff,\"a,\"\"b\",31/12/2024\r\n3,,NULL,", csv))
	u.check(load(db, "4\tZo\xeb\n", "CHARACTER SET latin1 (id, name)"))
	u.check(load(db, "", ""))
	want := []string{"1,Zoë,2025-01-31,", `2,"a,""b",2024-12-31,none`, "3,,,none", "4,Zoë,,none"}
	u.expect("TABLE t", want...)

	many := "head\r\n" + strings.Repeat("5,,x,1/1/2025\r\n", 100_000)
	for _, c := range []struct{ text, clauses, words string }{
		{many + "x,,y,\r\n" + many, csv, `1292 (22007): Reader::rows line 100002, column "id": "x" is not`},
		{many + "6,,y,31/02/2025", csv, `line 100002, column "day"`},
		{"1\n\\N\n", "(id)", `1048 (23000): Reader::rows line 2, column "id"`},
		{"1\tfar too long\n", "(id, name)", `1406 (22001): Reader::rows line 1, column "name"`},
		{"1,a\n", "", `1261 (01000): Reader::rows line 1: it has 1 of 4 fields, and so none for "name"`},
		{"1\ta\n", "(id)", "it has 2 fields for 1"},
		{"a\n", "(name)", `"id" is NOT NULL`},
		{"1\n", "(id) SET name = (SELECT max(name) FROM t)", "subquery"},
		{"1\n", "FIELDS TERMINATED BY ''", "not supported"},
	} {
		if err := load(db, c.text, c.clauses); !strings.Contains(fmt.Sprint(err), c.words) {
			t.Errorf("%.30q %s gave %v, want %s", c.text, c.clauses, err, c.words)
		}
	}
	u.wantMySQLError(load(u.openMySQL(s.MySQL[0], "ann", "pw", "false"), "9\n", "(id)"), 1142)
	tx, err := db.Begin()
	u.check(err)
	u.check(load(tx, many, csv))
	u.same("the rows within", u.spell(tx.Query("SELECT count(*) FROM t")), "100004")
	u.check(tx.Rollback())
	u.expect("TABLE t", want...)
}
