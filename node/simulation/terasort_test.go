package simulation

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"runtime"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/exec/schedule"
	"github.com/sphereql/sphere/node/master"
	"github.com/sphereql/sphere/planner/bind"
	"github.com/sphereql/sphere/planner/optimize"
	"github.com/sphereql/sphere/planner/stage"
	"github.com/sphereql/sphere/storage/format/gensort"
	vt "github.com/sphereql/sphere/wire/vector/vectortest"
)

var full = flag.Bool("full", false, "simulate the paper's 10 GB a slave, and 1,000 slaves")

// setting describes a run. Slaves die at even intervals up to lastDeath, and stragglers take five times as long over everything.
type setting struct {
	slaves, sites, copies int
	deaths, stragglers    int
	lastDeath             time.Duration
}

func bytesEach() int64 {
	if *full {
		return 10e9
	}
	return 1e9
}

func commit(tb testing.TB, state *catalog.State, changes ...catalog.Change) *catalog.State {
	next, err := catalog.Apply(state, state.Index+1, catalog.NewCommand(changes...))
	vt.Check(tb, err)
	return next
}

// load makes a catalog with the slaves, the records that they would have generated, and an empty table.
func (c *cluster) load(random *rand.Rand) *catalog.State {
	changes := []catalog.Change{{Found: &catalog.Found{Cluster: "simulated"}}, {SetReplicas: &catalog.SetReplicas{Replicas: c.copies}}}
	for _, m := range c.slaves {
		changes = append(changes, catalog.Change{PutNode: &catalog.PutNode{Node: *m.Node}})
	}
	input, written := catalog.NewTable("records", gensort.Columns()), catalog.Written{}
	for range bytesEach() / (sliceRows * recordBytes) {
		for _, m := range c.slaves {
			written.Slices = append(written.Slices, c.place(sliceRows, m, random))
		}
	}
	c.rowsIn = written.Rows()
	return commit(c.tb, &catalog.State{}, append(changes,
		catalog.Change{CreateTable: &catalog.CreateTable{Database: catalog.MainDatabase, Table: input}},
		catalog.Change{CreateTable: &catalog.CreateTable{Database: catalog.MainDatabase, Table: catalog.NewTable("sorted", gensort.Columns())}},
		catalog.Change{Append: &catalog.Append{Seen: input.Seen(catalog.MainDatabase), Written: written}})...)
}

func (c *cluster) plan(state *catalog.State, output *catalog.Table) *plan.Query {
	env := bind.Environment{State: state, Database: catalog.MainDatabase}
	statement, err := env.Parse("INSERT INTO sorted SELECT * FROM records ORDER BY k")
	vt.Check(c.tb, err)
	insertion, err := bind.Insert(env, statement, statement.Node.(*ast.InsertStmt))
	vt.Check(c.tb, err)
	optimize.Query(insertion.Rows.Query)
	stages, err := stage.Build(insertion.Rows.Query, stage.Options{Tuning: plan.DefaultTuning(), Slaves: len(c.slaves), Write: master.WriteTo(state, catalog.MainDatabase, output)})
	vt.Check(c.tb, err)
	return stages.Query
}

// sort runs Terasort, and holds that every row is committed once, on some slave that was not given up.
func (s setting) sort(t *testing.T) (measured figures) {
	synctest.Test(t, func(t *testing.T) {
		c, random := newCluster(t, s.slaves, s.sites, s.copies), rand.New(rand.NewPCG(1, 2))
		state := c.load(random)
		output, err := state.Table(catalog.MainDatabase, "sorted")
		vt.Check(t, err)
		c.query = c.plan(state, output)
		s.injectFaults(c, random)
		var slaves []schedule.Slave
		for _, m := range c.slaves {
			slaves = append(slaves, schedule.Slave{Node: m.Node, Cores: cores, Memory: memory})
		}
		var outcome *schedule.Outcome
		var ended atomic.Bool
		go func() {
			defer ended.Store(true)
			outcome, err = schedule.Run(t.Context(), &plan.Job{Query: c.query, Tuning: plan.DefaultTuning()}, slaves, c, schedule.Client{})
		}()
		c.runUntil(ended.Load)
		vt.Check(t, err)
		output, err = commit(t, state, catalog.Change{Append: &catalog.Append{Seen: output.Seen(catalog.MainDatabase), Written: outcome.Written}}).Table(catalog.MainDatabase, "sorted")
		vt.Check(t, err)
		for _, slice := range output.Slices {
			for _, name := range slice.Replicas {
				if !c.machines[name].givenUp {
					c.rowsMade += slice.Rows
					break
				}
			}
		}
		if c.rowsMade != c.rowsIn {
			t.Errorf("%d rows were sorted into %d", c.rowsIn, c.rowsMade)
		}
		c.elapsed, c.buckets = c.now, len(outcome.Stages[1].Buckets)
		measured = c.figures
		var stages string
		for _, stage := range outcome.Stages {
			stages += fmt.Sprintf(" %.0f", stage.Elapsed.Seconds())
		}
		t.Logf("%+v: %.0f s simulated (stages%s); %d attempts, %d of them repeats; %d buckets; %d of %d slices read from afar; %.0f MB through the master",
			s, c.elapsed.Seconds(), stages, c.attempts, c.redone, c.buckets, c.borrowed, c.scans, float64(c.masterBytes)/1e6)
	})
	return measured
}

// injectFaults kills slaves of one site only, so that some copy of every slice is left.
func (s setting) injectFaults(c *cluster, random *rand.Rand) {
	for i, at := range random.Perm(s.slaves / s.sites)[:s.deaths] {
		c.kill(c.slaves[at], s.lastDeath*time.Duration(i+1)/time.Duration(s.deaths))
	}
	for _, at := range random.Perm(s.slaves)[:s.stragglers] {
		c.slaves[at].slowness, c.slaves[at].disk.rate = 5, diskRate/5
	}
}

func within(t *testing.T, what string, got, base figures, most float64) {
	t.Helper()
	ratio := got.elapsed.Seconds() / base.elapsed.Seconds()
	if t.Logf("%s: %.2f times as long", what, ratio); ratio > most {
		t.Errorf("that is over %.2f", most)
	}
}

func TestThePapersTableGrowsNoFaster(t *testing.T) {
	var runs []figures
	for sites := 1; sites <= 4; sites++ {
		runs = append(runs, setting{slaves: 30 * sites, sites: sites, copies: 1}.sort(t))
	}
	within(t, "four times the slaves and the data", runs[3], runs[0], map[bool]float64{true: 1526.0 / 1265, false: 1.6}[*full])
}

func TestManySlavesWithFailuresAndStragglers(t *testing.T) {
	calm := setting{slaves: 100, sites: 4, copies: 3}
	if *full {
		calm.slaves = 1000
	}
	base := calm.sort(t)
	stormy := calm
	stormy.deaths, stormy.stragglers, stormy.lastDeath = calm.slaves/100+1, calm.slaves/50, base.elapsed*9/10
	within(t, "with faults", stormy.sort(t), base, 2.5)
	var heap runtime.MemStats
	runtime.ReadMemStats(&heap)
	t.Logf("the scheduler and the model together took %d MB from the system", heap.Sys>>20)
}

func TestARunIsRepeatedExactly(t *testing.T) {
	s := setting{slaves: 12, sites: 2, copies: 3, deaths: 2, stragglers: 1, lastDeath: time.Minute}
	if first, second := s.sort(t), s.sort(t); first != second || first.redone == 0 {
		t.Errorf("%+v, and then %+v", first, second)
	}
}
