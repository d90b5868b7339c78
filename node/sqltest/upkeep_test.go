package sqltest

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/sphereql/sphere/node"
	"github.com/sphereql/sphere/node/client"
	vt "github.com/sphereql/sphere/wire/vector/vectortest"
)

func (e *engine) sliceFiles() int {
	var count int
	for _, pattern := range []string{"slave-*/slices/*.slice", "slave-*/slices/*/*.slice"} {
		paths, err := filepath.Glob(filepath.Join(e.Dir, pattern))
		vt.Check(e.t, err)
		count += len(paths)
	}
	return count
}

func (e *engine) tidy() { vt.Check(e.t, e.Master.Tidy(e.t.Context())) }

func TestSmallSlicesAreMergedInOrderAndTheOldOnesCollected(t *testing.T) {
	for _, slaves := range []int{1, 3} {
		e := open(t, node.Options{Slaves: slaves})
		e.run("CREATE TABLE t (n INT)")
		var want []string
		for n := 24; n > 0; n-- {
			e.run("INSERT INTO t VALUES (%d)", n)
			if want = append(want, fmt.Sprint(n)); len(want) == 5 {
				e.run("SET @then = now(6)")
			}
		}
		e.tidy()
		e.expect("SELECT count(*) < 8 FROM system.slices", "1")
		e.expect("SELECT n FROM t", strings.Join(want, "; "))
		e.expect("SELECT count(*) FROM t AS OF TIMESTAMP @then", "5")

		e.run("SET GLOBAL history_retention = 0")
		e.tidy()
		e.expect("SELECT count(*) FROM system.replicas", fmt.Sprint(e.sliceFiles()))
		e.expect("SELECT n FROM t", strings.Join(want, "; "))
	}
}

func TestSlicesStayWhileAReaderOrWriterNeedsThem(t *testing.T) {
	e := open(t, embedded)
	other := &engine{Engine: e.Engine, t: t, conn: e.connect()}
	e.run("CREATE TABLE t AS SELECT * FROM numbers(10)")
	other.run("BEGIN")
	other.run("CREATE TABLE u AS SELECT 1 n")
	e.run("DROP TABLE t")
	e.tidy()
	other.expect("SELECT sum(number), sum(n) FROM t, u", "45|10")
	other.run("ROLLBACK")
	if e.tidy(); e.sliceFiles() != 0 {
		t.Errorf("%d slices are left", e.sliceFiles())
	}
}

func TestConcurrentUpdatesAreAllCountedAndReadersSeeWholeOnes(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		e.run("CREATE TABLE accounts AS SELECT number id, 100 balance FROM numbers(2)")
		var writers sync.WaitGroup
		for range 3 {
			conn := e.connect()
			writers.Go(func() {
				for range 4 {
					_, err := client.Query(t.Context(), conn, "UPDATE accounts SET balance = balance + if(id = 0, -1, 1)")
					sum, unread := client.Query(t.Context(), conn, "SELECT sum(balance) FROM accounts")
					if err != nil || unread != nil || sum.Text(0, 0) != "200" {
						t.Errorf("%v, %v, %v", err, unread, rowsOf(sum))
					}
				}
			})
		}
		writers.Wait()
		e.expect("SELECT balance FROM accounts", "88; 112")
	})
}

func TestEverythingIsThereAfterReopening(t *testing.T) {
	e := open(t, embedded)
	for _, sql := range []string{
		"CREATE TABLE t AS SELECT * FROM numbers(5)", "SET @then = now(6)", "DELETE FROM t WHERE number < 2",
		"ALTER TABLE t ADD s TEXT DEFAULT 'x'", "CREATE VIEW v AS SELECT sum(number), max(s) FROM t",
	} {
		e.run("%s", sql)
	}
	then := e.run("SELECT @then")
	vt.Check(t, e.Close())
	e = open(t, node.Options{Dir: e.Dir})
	e.expect("SELECT * FROM v", "9|x")
	e.expect("SELECT count(*) FROM t AS OF TIMESTAMP '"+then+"'", "5")
}

func TestCancellingFreesAllMemory(t *testing.T) {
	e := open(t, node.Options{Memory: node.Memory{Bytes: 64 << 20}})
	budget := e.Master.Local.Budget
	for _, sql := range []string{
		"CREATE TABLE t AS SELECT * FROM gensort(1000000000) ORDER BY k",
		"SELECT count(DISTINCT number * 7919) FROM numbers(100000000000)",
		"SELECT count(*) FROM numbers(300000) a, numbers(100000000000) b WHERE a.number + b.number < 0",
	} {
		ctx, cancel := context.WithCancel(t.Context())
		var watching sync.WaitGroup
		watching.Go(func() {
			for budget.Used() == 0 && ctx.Err() == nil {
				time.Sleep(time.Millisecond)
			}
			cancel()
		})
		_, err := client.Query(ctx, e.conn, sql)
		cancel()
		if watching.Wait(); !errors.Is(err, context.Canceled) || budget.Used() != 0 || e.Master.Local.Jobs() != 0 {
			t.Errorf("%s: %v, with %d bytes and %d jobs left", sql, err, budget.Used(), e.Master.Local.Jobs())
		}
	}
	e.expect("SHOW TABLES", "")
}
