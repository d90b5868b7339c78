package sphere_test

import (
	"database/sql"
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/sphereql/sphere"
	vt "github.com/sphereql/sphere/wire/vector/vectortest"
)

func TestTheDriverBindsScansAndCommits(t *testing.T) {
	running, password := serve(t)
	for _, name := range []string{t.TempDir(), fmt.Sprintf("sphere://root:%s@%s,%[2]s/main?cluster=%s", password, running.Flight[0], running.Cluster)} {
		db, err := sql.Open("sphere", name)
		vt.Check(t, err)
		_, err = db.Exec("CREATE TABLE t (id BIGINT UNSIGNED, s TEXT, price DECIMAL(20,2), day DATE, ok BOOLEAN)")
		vt.Check(t, errors.Join(err, db.Ping()))
		const hostile = `'); DROP TABLE t; -- \ ?`
		for _, end := range []func(*sql.Tx) error{(*sql.Tx).Rollback, (*sql.Tx).Commit} {
			tx, err := db.Begin()
			vt.Check(t, err)
			insert, err := tx.Prepare("INSERT INTO t VALUES (?, ?, ?, ?, ?)")
			vt.Check(t, err)
			_, err = insert.Exec(uint64(1<<63), hostile, "123456789012345678.90", time.Date(2024, 2, 29, 0, 0, 0, 0, time.UTC), sql.NullBool{})
			vt.Check(t, errors.Join(err, end(tx)))
		}
		var id uint64
		var s, price string
		var day time.Time
		var ok sql.NullBool
		var count int
		vt.Check(t, db.QueryRow("SELECT *, count(*) OVER () FROM t WHERE CAST(s AS TEXT) = ? AND '?' <> ?", hostile, "").Scan(&id, &s, &price, &day, &ok, &count))
		same(t, fmt.Sprintln(id, s, price, day.Format(time.DateOnly), ok.Valid, count), "9223372036854775808 "+hostile+" 123456789012345678.90 2024-02-29 false 1\n")

		rows, err := db.Query("SELECT number FROM numbers(3000)")
		vt.Check(t, err)
		types, err := rows.ColumnTypes()
		for count = 0; err == nil && rows.Next() && rows.Scan(&id) == nil && id == uint64(count); count++ {
		}
		same(t, fmt.Sprint(count, errors.Join(err, rows.Err()), types[0].ScanType(), " ", types[0].DatabaseTypeName()), "3000 <nil> int64 BIGINT")

		if _, err := db.Exec("SELECT * FROM missing"); sphere.Code(err) != 1146 {
			t.Errorf("an unknown table gave %v", err)
		}
		if _, err := db.BeginTx(t.Context(), &sql.TxOptions{Isolation: sql.LevelSerializable}); err == nil {
			t.Error("a serialisable transaction began")
		}
		vt.Check(t, db.Close())
	}
	db, err := sql.Open("sphere", "sphere://root:wrong@"+running.Flight[0]+"?cluster="+running.Cluster)
	vt.Check(t, err)
	if err := db.Ping(); sphere.Code(err) != 1045 {
		t.Errorf("a wrong password gave %v", err)
	}
}
