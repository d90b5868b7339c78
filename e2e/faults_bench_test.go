package e2e

import (
	"bytes"
	"fmt"
	"os"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/apache/arrow/go/v15/arrow/array"

	"github.com/sphereql/sphere"
)

func median(all []float64) float64 { return slices.Sorted(slices.Values(all))[len(all)/2] }

// BenchmarkLeaderDeath times from the signal to the next acknowledged write, of a client that was using the leader.
func BenchmarkLeaderDeath(b *testing.B) {
	for name, signal := range map[string]syscall.Signal{"killed": syscall.SIGKILL, "frozen": syscall.SIGSTOP} {
		var seconds []float64
		for range 7 {
			u := newLoneUser(b)
			s := u.cluster("--masters", "3", "--slaves", "3")
			leader := u.sql("CREATE TABLE t (n INT); " + theLeader)
			db := s.dial(s.node(leader).Addr)
			began := time.Now()
			s.signalNode(leader, signal)
			_, err := db.Exec(b.Context(), "INSERT INTO t VALUES (1)")
			u.check(err)
			seconds = append(seconds, time.Since(began).Seconds())
			s.stop()
		}
		b.ReportMetric(median(seconds), name+"-median-s")
		b.ReportMetric(slices.Max(seconds), name+"-worst-s")
	}
}

// BenchmarkSortLosingASlave sorts 1 GB on four slaves, killing one when half of each stage in turn is done.
func BenchmarkSortLosingASlave(b *testing.B) {
	const summary = "SELECT count(*), sum(crc32(k || v)) FROM "
	seconds := map[int][]float64{}
	for range 3 {
		for stage, stages := 0, 1; stage <= stages; stage++ {
			u := newLoneUser(b)
			s := u.cluster("--slaves", "4", "--memory", "2GB")
			u.run("terasort", "gen", "records", "--size", "1GB")
			u.await(fewestCopies, "3")
			db, killed, input := s.dial(s.Flight...), stage == 0, u.sql(summary+"records")
			began := time.Now()
			_, err := db.Table("records").Sort("k").OnProgress(func(p sphere.Progress) {
				if stages = p.Stages; !killed && p.Stage == stage && 2*p.Done >= p.Segments {
					killed = true
					s.signalNode("slave-2", syscall.SIGKILL)
				}
			}).Write(b.Context(), "sorted")
			u.check(err)
			seconds[stage] = append(seconds[stage], time.Since(began).Seconds())
			u.same("whether the slave was killed", fmt.Sprint(killed), "true")
			u.expect(summary+"sorted", input)
			u.checkOrder(db, "SELECT k FROM sorted")
			s.stop()
			u.check(os.RemoveAll(u.path("data")))
		}
	}
	b.ReportMetric(median(seconds[0]), "undisturbed-s")
	for stage := 1; stage < len(seconds); stage++ {
		b.ReportMetric(median(seconds[stage])/median(seconds[0]), fmt.Sprintf("stage-%d-ratio", stage))
	}
}

func (u user) checkOrder(db *sphere.DB, query string) {
	rows, err := db.Query(u.t.Context(), query)
	u.check(err)
	for last := []byte(nil); rows.Next(); last = bytes.Clone(last) {
		keys := rows.Record().Column(0).(*array.FixedSizeBinary)
		for i := range keys.Len() {
			if bytes.Compare(last, keys.Value(i)) > 0 {
				u.t.Fatalf("%x follows %x", keys.Value(i), last)
			}
			last = keys.Value(i)
		}
	}
	u.check(rows.Err())
}
