package e2e

import (
	"encoding/json"
	"strings"
	"syscall"
	"testing"
	"time"
)

func TestADueTimeHasOneRunThoughTheLeaderDies(t *testing.T) {
	for name, moment := range map[string]func(u user, due time.Time){
		"just before it": func(_ user, due time.Time) { time.Sleep(time.Until(due) - 100*time.Millisecond) },
		"during its run": func(u user, _ time.Time) { u.await("SELECT count(*) FROM system.terasort_runs", "1") },
	} {
		t.Run(name, func(t *testing.T) {
			u := newUser(t)
			s := u.cluster("--masters", "3", "--slaves", "2")
			leader := u.sql(theLeader)
			u.same("the ID", u.run("terasort", "schedule", "@every 4s", "--size", "30MB"), "1\n")
			due, err := time.Parse(time.DateTime, u.sql("SELECT next_due FROM system.terasort_schedules"))
			u.check(err)
			moment(u, due)
			s.signalNode(leader, syscall.SIGKILL)

			u.await("SELECT count(*) > 0 FROM system.terasort_runs WHERE valid AND due > '"+due.Format(time.DateTime)+"'", "true")
			u.run("terasort", "unschedule", "1")
			u.await("SELECT count(*) FROM system.terasort_runs WHERE state = 'running'", "0")
			u.expect("SELECT count(*) FROM system.terasort_runs WHERE due = '"+due.Format(time.DateTime)+"'", "1")
			u.expect("SELECT count(*) - count(DISTINCT due) FROM system.terasort_runs", "0")
			u.expect("SELECT count(*) FROM system.terasort_runs WHERE NOT valid AND failure NOT LIKE 'the master that was running it%'", "0")
			u.expect("SELECT count(*) FROM system.tables WHERE table_name LIKE 'terasort%'", "0")
		})
	}
}

func TestSchedulesAndHistoryOutliveRestarts(t *testing.T) {
	u := newUser(t)
	u.start("terasort", "schedule", "61 * * * *").exits(2, "not a schedule")
	u.run("terasort", "--size", "1MB", "--ascii")
	u.start("terasort", "schedule", "@every 1s", "--size", "2MB").exits(0, "fire only while")
	for runs := 1; runs <= 2; runs++ {
		before := u.sql("SELECT max(id) FROM system.terasort_runs")
		s := u.serve()
		u.await("SELECT count(*) > 0 FROM system.terasort_runs WHERE valid AND id > "+before, "true")
		if runs == 2 {
			if metrics := u.get("http://" + s.HTTP[0] + "/metrics"); !strings.Contains(metrics, `sphere_terasort_valid{schedule="none"} 1`) {
				t.Errorf("the metrics lack the run:\n%s", metrics)
			}
			u.run("terasort", "unschedule", "1")
			u.await("SELECT count(*) FROM system.terasort_runs WHERE state = 'running'", "0")
		}
		s.stop()
	}
	u.start("terasort", "unschedule", "1").exits(1, "no schedule has the ID 1")
	u.expect("SELECT count(due) - count(DISTINCT due), min(slaves), count(DISTINCT checksum) FROM system.terasort_runs", "0,1,2")
	var first struct {
		Valid, ASCII bool
		Records      int
		Stages       []float64 `json:"stage_seconds"`
		Shuffled     int       `json:"bytes_shuffled"`
	}
	line, _, _ := strings.Cut(u.run("terasort", "history", "--json"), "\n")
	if u.check(json.Unmarshal([]byte(line), &first)); !first.Valid || !first.ASCII || first.Records != 10_000 || len(first.Stages) != 3 || first.Shuffled < 1e6 {
		t.Errorf("the first run is %s", line)
	}
	if table := u.run("terasort", "history"); !strings.Contains(table, "10000 ASCII, 1 MB") || !strings.Contains(table, "█") {
		t.Errorf("the history is:\n%s", table)
	}
}
