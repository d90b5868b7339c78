package master

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/consensus"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/bind"
	"github.com/sphereql/sphere/planner/optimize"
	"github.com/sphereql/sphere/planner/stage"
	"github.com/sphereql/sphere/wire/pki"
	"github.com/sphereql/sphere/wire/vector"
	vt "github.com/sphereql/sphere/wire/vector/vectortest"
)

const benchSlices, benchSlaves, benchColumns = 1_000_000, 1000, 16

// largeCatalog is a real Raft log on disk, with one table of slices that have no files.
type largeCatalog struct {
	*testing.B
	log    *consensus.Log
	random *rand.Rand
	made   int64
}

func (c *largeCatalog) table() *catalog.Table {
	return c.log.State().Databases[catalog.MainDatabase].Tables["t"]
}

func (c *largeCatalog) commit(changes ...catalog.Change) {
	_, err := c.log.Commit(c.Context(), changes...)
	vt.Check(c, err)
}

// slices makes ones that are in order of the first column.
func (c *largeCatalog) slices(n int) (made []*catalog.Slice) {
	for ; len(made) < n; c.made++ {
		s := &catalog.Slice{ID: catalog.SliceID{Basis: c.log.State().Index, Nonce: c.random.Uint64()}, Rows: 1e6, Bytes: 128 << 20, Groups: 16}
		for i, column := range c.table().Columns {
			stats := schema.Stats{Min: vector.Scalar{Int: c.random.Int64N(1000)}, Max: vector.Scalar{Int: 1e6 + c.random.Int64N(1e9)}, Bytes: 8e6}
			if i == 0 {
				stats.Min.Int, stats.Max.Int = c.made*1e6, c.made*1e6+999_999
			} else if column.Type.IsText() {
				stats.Min, stats.Max = vector.Scalar{Bytes: fmt.Sprint("a", c.random.Uint64())}, vector.Scalar{Bytes: fmt.Sprint("z", c.random.Uint64())}
			}
			s.Stats = s.Stats.With(column.ID, stats)
		}
		for i := range 3 {
			s.Replicas = append(s.Replicas, fmt.Sprint("slave-", (int(c.made)+i*333)%benchSlaves))
		}
		made = append(made, s)
	}
	return made
}

func (c *largeCatalog) add(n int) {
	c.commit(catalog.Change{Append: &catalog.Append{Seen: c.table().Seen(catalog.MainDatabase), Written: catalog.Written{Slices: c.slices(n)}}})
}

func (c *largeCatalog) plan(sql string, scanned int) {
	env := bind.Environment{State: c.log.State(), Database: catalog.MainDatabase}
	statement, err := env.Parse(sql)
	vt.Check(c, err)
	rows, err := bind.Select(env, statement, statement.Node)
	vt.Check(c, err)
	optimize.Query(rows.Query)
	planned, err := stage.Build(rows.Query, stage.Options{Tuning: plan.DefaultTuning(), Slaves: benchSlaves})
	if vt.Check(c, err); len(planned.Stages[0].Source.Scan.Slices) != scanned {
		c.Fatalf("%s scans %d slices", sql, len(planned.Stages[0].Source.Scan.Slices))
	}
}

func (c *largeCatalog) measure(what string, runs int, f func()) {
	var times []float64
	for range runs {
		began := time.Now()
		f()
		times = append(times, time.Since(began).Seconds())
	}
	slices.Sort(times)
	c.ReportMetric(1e3*times[runs/2], what+"-ms")
}

func BenchmarkAMillionSlices(b *testing.B) {
	config := consensus.Config{Dir: b.TempDir(), Name: "master-1", Found: true}
	c := &largeCatalog{B: b, random: rand.New(rand.NewPCG(1, 2))}
	open := func() {
		var err error
		c.log, err = consensus.Open(config)
		vt.Check(b, err)
	}
	open()
	var columns []schema.Column
	for i := range benchColumns {
		columns = append(columns, schema.Column{Name: fmt.Sprint("c", i), Type: schema.Of([]schema.TypeID{schema.BigInt, schema.VarChar}[i%4/3])})
	}
	changes := []catalog.Change{{Found: &catalog.Found{Cluster: "large"}}, {CreateTable: &catalog.CreateTable{Database: catalog.MainDatabase, Table: catalog.NewTable("t", columns)}}}
	for i := range benchSlaves {
		changes = append(changes, catalog.Change{PutNode: &catalog.PutNode{Node: catalog.Node{Name: fmt.Sprint("slave-", i), ID: fmt.Sprint(i), Role: pki.Slave}}})
	}
	for c.commit(changes...); c.made < benchSlices; {
		c.add(benchSlices / 50)
	}
	c.measure("plan-pruned", 9, func() { c.plan("SELECT c1, count(*) FROM t WHERE c0 BETWEEN 5000000 AND 5999999 GROUP BY c1", 1) })
	c.measure("plan-all", 9, func() { c.plan("SELECT c1, count(*) FROM t WHERE c2 > 0 GROUP BY c1", benchSlices) })
	c.measure("append", 21, func() { c.add(1) })
	c.measure("replace", 21, func() {
		swap := catalog.Swap{Old: c.table().Slices[c.random.IntN(benchSlices)].ID, New: c.slices(1)}
		c.commit(catalog.Change{Replace: &catalog.Replace{Seen: c.table().Seen(catalog.MainDatabase), Swaps: []catalog.Swap{swap}}})
	})
	whole, err := consensus.Whole(c.log.State())
	vt.Check(b, err)
	b.ReportMetric(float64(len(whole.Data))/1e6, "snapshot-MB")
	c.measure("snapshot", 1, func() { vt.Check(b, c.log.Close()) })
	c.log = nil
	runtime.GC()
	c.measure("restart", 1, open)
	var heap runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&heap)
	if b.ReportMetric(float64(heap.HeapAlloc)/1e6, "heap-MB"); len(c.table().Slices) != benchSlices+21 {
		b.Fatalf("%d slices came back", len(c.table().Slices))
	}
	vt.Check(b, c.log.Close())
}
