package e2e

import (
	"errors"
	"fmt"
	"os"
	"syscall"
	"testing"

	"github.com/sphereql/sphere"
)

// fewestCopies counts good ones on live slaves.
const fewestCopies = "SELECT min(good) FROM (SELECT count_if(state = 'ok') AS good FROM system.replicas GROUP BY slice)"

func TestAQueryOutlivesSlavesThatDieAndFreeze(t *testing.T) {
	u := newUser(t)
	s := u.cluster("--slaves", "5")
	u.makeFixed()
	u.sql("SET GLOBAL repair_delay = 0")
	db := s.dial(s.Flight...)
	for i, signal := range []syscall.Signal{syscall.SIGKILL, syscall.SIGSTOP} {
		u.await(fewestCopies, "3")
		struck, table := false, fmt.Sprint("sorted", i)
		_, err := db.Stream("SELECT a.id, b.word FROM fixed a JOIN fixed b USING (word) ORDER BY a.id").OnProgress(func(p sphere.Progress) {
			if !struck && p.Done == p.Segments && p.Stage > i { // it holds buckets that have yet to be read
				struck = true
				s.signalNode(fmt.Sprint("slave-", i+1), signal)
			}
		}).Write(t.Context(), table)
		u.check(err)
		u.same("whether a slave was struck", fmt.Sprint(struck), "true")
		u.expect("SELECT count(*), count(DISTINCT id), count_if(word = md5(concat(id))) FROM "+table, fmt.Sprintf("%d,%[1]d,%[1]d", fixedRows))
		u.await("SELECT count(*) FROM system.nodes WHERE state = 'dead'", fmt.Sprint(i+1))
	}
	u.await(fewestCopies, "3")

	// One that comes back has copies that are no longer wanted.
	s.signalNode("slave-2", syscall.SIGCONT)
	u.sql("ABANDON NODE 'slave-1'")
	u.awaitNoSpares("slave-2")
	s.stop()
	u.cluster("--slaves", "5").checkRunning(1, 4, 5)
}

func (u user) awaitNoSpares(slave string) {
	u.t.Helper()
	u.eventually(slave+"'s spare copies to go", func() (string, bool) {
		files, wanted := fmt.Sprint(len(u.glob("data/"+slave+"/slices/*.slice"))), u.sql("SELECT count(*) FROM system.replicas WHERE node = '"+slave+"'")
		return files + " for " + wanted, files == wanted
	})
}

// flip changes one byte of a file, in place.
func flip(path string, share float64) error {
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	at, value := int64(float64(info.Size())*share), []byte{0}
	if _, err = file.ReadAt(value, at); err == nil {
		_, err = file.WriteAt([]byte{^value[0]}, at)
	}
	return err
}

func TestDamagedCopiesAreAvoidedRepairedAndKept(t *testing.T) {
	u := newUser(t)
	u.cluster("--slaves", "3")
	u.sql("CREATE TABLE t AS SELECT md5(concat(number)) AS word FROM numbers(5000)")
	u.await(fewestCopies, "3")
	const query = "SELECT sum(crc32(word)) FROM t"
	answer, id := u.sql(query), u.sql("SELECT slice FROM system.slices")
	path := func(slave int) string { return fmt.Sprintf("data/slave-%d/slices/%s.slice", slave, id) }
	sound := u.read(path(1))

	u.check(errors.Join(flip(u.path(path(1)), 0.5), flip(u.path(path(2)), 0.5), flip(u.path(path(3)), 0.5)))
	u.refused(query, id, "checksum")
	u.refused("AUDIT DATA", "3 copies could not be repaired", id)
	u.check(flip(u.path(path(3)), 0.5))
	u.expect(query, answer)
	u.eventually("the repairs", func() (string, bool) { return "", u.read(path(1)) == sound && u.read(path(2)) == sound })
	u.same("the damaged files kept", fmt.Sprint(len(u.glob("data/*/damaged/"+id+"*"))), "2")

	u.check(errors.Join(flip(u.path(path(3)), 0.999), os.Truncate(u.path(path(2)), 10)))
	u.await("AUDIT DATA; "+fewestCopies, fmt.Sprintf("slave-1,audited,1,%d,0\nslave-2,audited,1,%[1]d,0\nslave-3,audited,1,%[1]d,0\n3", len(sound)))
	u.check(os.Remove(u.path(path(1))))
	u.sql("AUDIT DATA")
	for slave := 1; slave <= 3; slave++ {
		u.same(path(slave), u.read(path(slave)), sound)
	}
}

func TestEverySlaveIsReplacedUnderLoad(t *testing.T) {
	u := newUser(t)
	s := u.cluster("--slaves", "3")
	load := u.startLoad(s.dial(s.Flight...))
	for number := 1; number <= 3; number++ {
		s.join("slave", fmt.Sprint("new-", number))
		u.sql(fmt.Sprintf("REMOVE NODE 'slave-%d'", number))
		s.until("the removed slave's end", func() bool { return !isAlive(s.Nodes[number].PID) })
		u.check(os.RemoveAll(u.path(fmt.Sprintf("data/slave-%d/slices", number))))
		load.goesOn()
	}
	load.finish()
	u.expect("SELECT name FROM system.nodes", "master-1", "new-1", "new-2", "new-3")
	u.await(fewestCopies, "3")
	u.start("slave", "--data", "data/slave-1", "--join", s.Flight[0]).exits(1, "has been removed")
}

func TestMigrationFillsANewSlaveAndCanBeResumed(t *testing.T) {
	u := newUser(t)
	s := u.cluster("--slaves", "1", "--replicas", "1")
	u.makeFixed()
	u.refused("REMOVE NODE 'slave-1'", "the last slave")
	u.refused("ABANDON NODE 'slave-1'", "only copy", "main.fixed")
	u.refused("REMOVE NODE 'slave-11'", `"slave-1"`)
	s.join("slave", "new")
	u.refused("SET GLOBAL repair_rate = 100000; SET max_execution_time = 1000; MIGRATE DATA", "max_execution_time")
	u.sql("SET GLOBAL repair_rate = DEFAULT; MIGRATE DATA")
	u.expect("SELECT count(*), max(slices) - min(slices) <= 1 FROM system.nodes WHERE role = 'slave'", "2,true")
	u.expect("MIGRATE DATA", "0,0,0")
	u.expect(checkedQuery, fixedAnswer)
	u.awaitNoSpares("slave-1")

	u.refused("SET GLOBAL repair_rate = 100000; SET max_execution_time = 1000; REMOVE NODE 'new'", "max_execution_time")
	u.expect("SELECT state FROM system.nodes WHERE name = 'new'", "draining")
	u.expect("KEEP NODE 'new'; SELECT state FROM system.nodes WHERE name = 'new'", "alive")
}

func TestWithNoSlaveAMasterStillTellsOfTheCluster(t *testing.T) {
	u := newUser(t)
	s := u.serveFrom("data", "master")
	u.expect("CREATE TABLE t (n INT); SELECT name FROM system.nodes ORDER BY 1", "master-1")
	u.refused("INSERT INTO t VALUES (1)", "no slave has joined")
	s.join("slave", "only").stop()
	u.await("SELECT state FROM system.nodes WHERE name = 'only'", "dead")
	writer, reader := u.start("sql", "-e", "DROP TABLE t"), u.start("sql", "-e", "TABLE t")
	writer.exits(1, "no slave is alive")
	reader.exits(1, "no slave is alive")
}
