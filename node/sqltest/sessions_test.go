package sqltest

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/node"
	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/node/session"
	"github.com/sphereql/sphere/wire/fault"
	vt "github.com/sphereql/sphere/wire/vector/vectortest"
)

const endless = "SELECT sum(number % 7) FROM numbers(1000000000000000)"

// start runs a statement on a connection of its own.
func (e *engine) start(sql string) <-chan error {
	conn, ended := e.connect(), make(chan error, 1)
	go func() {
		_, err := client.Query(e.t.Context(), conn, sql)
		ended <- err
	}()
	return ended
}

func (e *engine) await(sql, want string) {
	e.t.Helper()
	for deadline := time.Now().Add(time.Minute); e.run("%s", sql) != want && time.Now().Before(deadline); {
		time.Sleep(5 * time.Millisecond)
	}
	e.expect(sql, want)
}

func TestStatementsCanBeSeenKilledAndTimedOut(t *testing.T) {
	for _, options := range []node.Options{embedded, {Masters: 3, Slaves: 2}} {
		e := open(t, options)
		e.runAll("CREATE USER ann")
		for _, form := range []string{"SELECT concat('KILL QUERY ', id)", "SELECT concat('KILL QUERY ', query)", "SELECT concat('KILL ', id)"} {
			ended, theOne := e.start(endless), " FROM system.sessions WHERE `sql` LIKE 'SELECT sum%'"
			e.await("SELECT count(*)"+theOne, "1")
			if listed := e.run("SHOW FULL PROCESSLIST"); !strings.Contains(listed, "|running|"+endless) {
				t.Errorf("the list is %s", listed)
			}
			kill := e.run("%s", form+theOne)
			e.as("ann").refuse(kill, "needs SUPER")
			if e.run("%s", kill); fault.CodeOf(<-ended) != fault.Cancelled {
				t.Errorf("%s did not cancel it", kill)
			}
		}
		e.refuse("KILL QUERY 999999", "no session")
		e.refuse(strings.Replace(endless, " ", " /*+ MAX_EXECUTION_TIME(50) */ ", 1), "longer than max_execution_time")
		e.run("SET max_execution_time = 50")
		e.refuse(endless, "longer than max_execution_time")
		e.as("root").run("SET GLOBAL max_execution_time = 50")
		if err := <-e.start(endless); fault.CodeOf(err) != fault.TimedOut {
			t.Errorf("under a global limit: %v", err)
		}
	}
}

func TestWorkBeyondTheBudgetIsQueued(t *testing.T) {
	e := open(t, node.Options{Memory: node.Memory{Bytes: 64 << 20}})
	const states = "SELECT state, count(*) FROM system.sessions WHERE `sql` LIKE 'SELECT sum%' GROUP BY state ORDER BY state"
	var endings []<-chan error
	for range 4 {
		endings = append(endings, e.start(endless))
	}
	e.await(states, "running|4")
	waiting := e.start("SELECT sum(number) FROM numbers(5000000)")
	e.await(states, "queued|1; running|4")
	for id := range strings.SplitSeq(e.run("SELECT id FROM system.sessions WHERE `sql` = '%s'", endless), "; ") {
		e.run("KILL QUERY %s", id)
	}
	if err := <-waiting; err != nil {
		t.Error(err)
	}
	for _, ended := range endings {
		if err := <-ended; fault.CodeOf(err) != fault.Cancelled {
			t.Error(err)
		}
	}
}

func TestARequestThatWasSettledIsNeverCommitted(t *testing.T) {
	e := open(t, embedded)
	e.run("CREATE TABLE t (n INT)")
	insert := func(request uint64) error {
		_, err := e.conn.Execute(session.WithRequest(t.Context(), request), "INSERT INTO t VALUES (1), (2)", nil)
		return err
	}
	settle := func(request uint64) int64 {
		rows, err := e.Master.Settle(t.Context(), &protocol.Doubt{Request: request})
		vt.Check(t, err)
		return rows
	}
	vt.Check(t, errors.Join(insert(1), insert(1)))
	if committed, void := settle(1), settle(2); committed != 2 || void != catalog.Void || insert(2) == nil || settle(2) != catalog.Void {
		t.Errorf("the fates are %d and %d", committed, void)
	}
	e.expect("SELECT count(*) FROM t", "2")
}
