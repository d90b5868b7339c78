package e2e

import (
	"context"
	"database/sql"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sphereql/sphere"
)

// The table fixed never changes, and checkedQuery shuffles it twice on its way to fixedAnswer.
const (
	fixedRows    = 200_000
	checkedQuery = `SELECT concat_ws(' ', count(*), sum(rows_in), sum(total)) FROM (
		SELECT a.id % 5000 AS g, count(*) AS rows_in, sum(b.id + length(a.word)) AS total FROM fixed a JOIN fixed b ON a.word = b.word GROUP BY g)`
)

var fixedAnswer = fmt.Sprint(5000, fixedRows, fixedRows*(fixedRows-1)/2+32*fixedRows)

// makeFixed writes it as several slices.
func (u user) makeFixed() {
	u.t.Helper()
	script := "CREATE TABLE fixed (id BIGINT, word TEXT)"
	for part := range 4 {
		script += fmt.Sprintf("; INSERT INTO fixed SELECT number * 4 + %d AS id, md5(concat(number * 4 + %[1]d)) FROM numbers(%d)", part, fixedRows/4)
	}
	u.sql(script)
}

type querier interface {
	QueryRowContext(ctx context.Context, query string, args ...any) *sql.Row
}

// checkFixed returns the query's own error, and fails the test if its answer is wrong.
func (u user) checkFixed(ctx context.Context, db querier) error {
	var answer string
	err := db.QueryRowContext(ctx, checkedQuery).Scan(&answer)
	if err == nil && answer != fixedAnswer {
		u.t.Errorf("the answer is %s, and should be %s", answer, fixedAnswer)
	}
	return err
}

// load is a reader and a writer, none of whose statements may fail.
type load struct {
	owner         user
	reads, writes atomic.Int64
	// finish stops them, and checks that each write is there once.
	finish func()
}

func (u user) startLoad(db *sphere.DB) *load {
	u.t.Helper()
	u.makeFixed()
	u.sql("CREATE TABLE written (n BIGINT)")
	l, ctx, pool := &load{owner: u}, context.Background(), db.SQL()
	var stopped atomic.Bool
	var running sync.WaitGroup
	repeat := func(count *atomic.Int64, step func() error) {
		running.Go(func() {
			for ; !stopped.Load() && !u.t.Failed(); count.Add(1) {
				if err := step(); err != nil {
					u.t.Errorf("under load: %v", err)
				}
				time.Sleep(50 * time.Millisecond) // other tests share the machine
			}
		})
	}
	repeat(&l.reads, func() error { return u.checkFixed(ctx, pool) })
	repeat(&l.writes, func() error {
		_, err := db.Exec(ctx, "INSERT INTO written VALUES (?)", l.writes.Load())
		return err
	})
	stop := func() { stopped.Store(true); running.Wait(); pool.Close() }
	u.t.Cleanup(stop)
	l.finish = func() {
		l.goesOn()
		stop()
		u.expect("SELECT count(*), count(DISTINCT n) FROM written", fmt.Sprintf("%d,%[1]d", l.writes.Load()))
	}
	l.goesOn()
	return l
}

// goesOn waits until a read and a write have begun and ended.
func (l *load) goesOn() {
	l.owner.t.Helper()
	reads, writes := l.reads.Load(), l.writes.Load()
	l.owner.eventually("more reads and writes", func() (string, bool) {
		return "", l.reads.Load() > reads+1 && l.writes.Load() > writes+1 || l.owner.t.Failed()
	})
}
