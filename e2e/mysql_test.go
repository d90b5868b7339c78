package e2e

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"testing"

	"github.com/go-sql-driver/mysql"
)

// MySQL's numbers for errors.
const (
	accessDenied = 1045
	syntaxError  = 1064
	unknownTable = 1146
)

func (u user) wantMySQLError(err error, number uint16) {
	u.t.Helper()
	if refusal, ok := errors.AsType[*mysql.MySQLError](err); !ok || refusal.Number != number {
		u.t.Errorf("got %v, want error %d", err, number)
	}
}

func TestMySQLNeedsThePassword(t *testing.T) {
	u := newUser(t)
	s := u.serve()
	u.wantMySQLError(s.openMySQL(0, s.password+"x").Ping(), accessDenied)
	u.wantMySQLError(s.openMySQL(0, "").Ping(), accessDenied)
	u.check(s.openMySQL(0, s.password).Ping())
	// A server may remember a good login, which must not help a bad one.
	u.wantMySQLError(s.openMySQL(0, s.password+"x").Ping(), accessDenied)
}

func TestMySQLCarriesValuesAndErrors(t *testing.T) {
	u := newUser(t)
	s := u.serve()
	db := s.openMySQL(0, s.password)
	_, err := db.Exec("CREATE TABLE t (id BIGINT, name TEXT, price DECIMAL(10,2), day DATE, note TEXT)")
	u.check(err)
	result, err := db.Exec("INSERT INTO t VALUES (1, 'Zoë', 12.50, '2025-01-31', NULL), (2, '', 0, NULL, 'x')")
	u.check(err)
	if affected, err := result.RowsAffected(); err != nil || affected != 2 {
		t.Errorf("%d rows were affected (%v)", affected, err)
	}
	_, err = db.Exec("SELEC 1")
	u.wantMySQLError(err, syntaxError)
	_, err = db.Exec("SELECT * FROM absent")
	u.wantMySQLError(err, unknownTable)

	var id int64
	var name, price, day string
	var note sql.NullString
	u.check(db.QueryRow("SELECT * FROM t WHERE id = 1").Scan(&id, &name, &price, &day, &note))
	u.same("the row", fmt.Sprintln(id, name, price, day, note.Valid), "1 Zoë 12.50 2025-01-31 false\n")
}

// The result is far too large to be held, so any row that arrives was streamed.
func TestMySQLStreamsAResult(t *testing.T) {
	u := newUser(t)
	s := u.serve("--memory", "64MiB")
	ctx, hangUp := context.WithCancel(t.Context())
	defer hangUp()
	rows, err := s.openMySQL(0, s.password).QueryContext(ctx, "SELECT number FROM numbers(100000000000)")
	u.check(err)
	for want := range int64(500_000) {
		var got int64
		if !rows.Next() || rows.Scan(&got) != nil || got != want {
			t.Fatalf("row %d is %d (%v)", want, got, rows.Err())
		}
	}
	hangUp()
	u.await(busySlaves, "0")
}

// busySlaves counts those that hold any memory or any query.
const busySlaves = "SELECT count_if(memory_used > 0 OR queries > 0) FROM system.nodes WHERE role = 'slave'"
