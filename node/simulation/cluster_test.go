package simulation

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/placement"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/rpc"
	"github.com/sphereql/sphere/wire/vector"
	vt "github.com/sphereql/sphere/wire/vector/vectortest"
)

const (
	keyBytes    = 10
	recordBytes = 100
	sliceRows   = 1_250_000
	sliceGroups = 20
	rackSlaves  = 30
)

// cluster is the modelled machines. It implements schedule.Executor.
type cluster struct {
	clock
	tb       testing.TB
	query    *plan.Query
	copies   int
	master   *machine
	slaves   []*machine
	machines map[string]*machine
	// takers are the slaves that have not been given up.
	takers []*catalog.Node
	losses chan error
	// deals has the output of a segment of so many rows, and tallies what each list of segments came to.
	deals   map[int64]*output
	tallies map[*byte]map[*output]int
	figures
}

// figures are what a run measured.
type figures struct {
	elapsed                       time.Duration
	attempts, scans, borrowed     int
	buckets, redone               int
	masterBytes, rowsIn, rowsMade int64
}

func newCluster(tb testing.TB, slaves, sites, copies int) *cluster {
	c := &cluster{tb: tb, copies: copies, machines: map[string]*machine{}, losses: make(chan error, slaves), deals: map[int64]*output{}, tallies: map[*byte]map[*output]int{}}
	for number := range sites {
		// A site has the paper's link for each of its racks.
		link := device{rate: siteLink * float64((slaves/sites+rackSlaves-1)/rackSlaves)}
		at := &site{number, link, link}
		for i := range slaves / sites {
			m := newMachine(fmt.Sprintf("slave-%d", len(c.slaves)+1), at, i/rackSlaves)
			c.slaves, c.takers, c.machines[m.Name] = append(c.slaves, m), append(c.takers, m.Node), m
		}
	}
	c.master = newMachine("master-1", c.slaves[0].site, 0)
	return c
}

// place describes a slice that a slave has written, with the copies that it would make.
func (c *cluster) place(rows int64, writer *machine, random *rand.Rand) *catalog.Slice {
	made := &catalog.Slice{ID: catalog.SliceID{Nonce: random.Uint64()}, Rows: rows, Bytes: rows * recordBytes, Groups: sliceGroups, Replicas: []string{writer.Name}}
	made.Stats = made.Stats.With(1, schema.Stats{Bytes: rows * keyBytes}).With(2, schema.Stats{Bytes: rows * (recordBytes - keyBytes)})
	if c.copies > 1 {
		for _, node := range placement.Order(made.ID, writer.Node, c.takers, c.copies-1) {
			made.Replicas = append(made.Replicas, node.Name)
		}
	}
	return made
}

func encodedSize[T any](tb testing.TB, message *T) int64 {
	data, err := rpc.Marshal(message)
	vt.Check(tb, err)
	return int64(len(data))
}

func (c *cluster) outputOf(report *plan.Report) *output {
	return &output{report, encodedSize(c.tb, report)}
}

// measure adds up some pieces, all of which the slave must have.
func (c *cluster) measure(holder *machine, pieces []plan.Piece) (size plan.Size, outputs int) {
	for _, piece := range pieces {
		tally := c.tallies[&piece.Segments[0]]
		if tally == nil {
			tally = map[*output]int{}
			for id := range piece.Outputs() {
				if tally[holder.outputs[id]]++; holder.outputs[id] == nil {
					c.tb.Fatalf("%s does not hold %v", holder.Name, id)
				}
			}
			c.tallies[&piece.Segments[0]] = tally
		}
		for out, count := range tally {
			one := out.report.Buckets[piece.From:min(piece.To, len(out.report.Buckets))].Total()
			size.Add(plan.Size{Rows: one.Rows * int64(count), Bytes: one.Bytes * int64(count)})
			outputs += count
		}
	}
	return size, outputs
}

// message passes between the master and a slave.
func (c *cluster) message(from, to *machine, bytes int64) time.Duration {
	c.masterBytes += bytes
	return send(c.now, from, to, bytes) + from.latency(to)/2
}

func (c *cluster) Run(ctx context.Context, slave string, spec *plan.Task) (report *plan.Report, err error) {
	c.wait([4]int{0, spec.ID.Stage, spec.ID.Segment, spec.ID.Attempt}, func(answer func()) {
		t := &task{Task: spec, cluster: c, ctx: ctx, on: c.machines[slave]}
		t.answer = func(out *output, failure error) {
			if err = failure; err != nil {
				c.at(c.now, answer)
			} else {
				report = out.report
				c.at(c.message(t.on, c.master, out.encoded), answer)
			}
		}
		c.attempts, c.redone = c.attempts+1, c.redone+min(spec.ID.Attempt, 1)
		t.then(c.message(c.master, t.on, encodedSize(c.tb, spec)), t.start)
	})
	return report, err
}

// Fetch makes up a sample's keys.
func (c *cluster) Fetch(_ context.Context, pieces []plan.Piece, types []vector.Type, emit vector.Emit) error {
	holder, size, lost := c.machines[pieces[0].Slave], plan.Size{}, false
	number := slices.Index(c.slaves, holder)
	c.wait([4]int{1, number}, func(answer func()) {
		if lost = holder.dead; lost {
			c.at(c.now+silence, answer)
		} else {
			size, _ = c.measure(holder, pieces)
			c.at(c.message(holder, c.master, size.Bytes)+c.master.latency(holder), answer)
		}
	})
	if lost {
		return fault.New(fault.Unreachable, "%s has stopped answering", holder.Name)
	}
	keys, random := vector.NewBatch(types), rand.NewChaCha8([32]byte{byte(number), byte(number >> 8)})
	for key := make([]byte, keyBytes); int64(keys.Rows) < size.Rows; keys.Rows++ {
		_, _ = random.Read(key) // it cannot fail
		keys.Columns[0].AppendBytes(key)
	}
	return emit(keys)
}

func (c *cluster) Release(slave string, release plan.Release) {
	for _, id := range release.Outputs {
		delete(c.machines[slave].outputs, id)
	}
}

func (c *cluster) Losses() <-chan error { return c.losses }

func (c *cluster) Abandon(slave string) {
	m := c.machines[slave]
	m.givenUp, c.takers = true, slices.DeleteFunc(c.takers, func(node *catalog.Node) bool { return node == m.Node })
	for _, fail := range m.stuck {
		c.at(c.now, fail)
	}
}

func (c *cluster) Damaged(slave string, id catalog.SliceID) {
	c.tb.Errorf("%s on %s is not damaged", id, slave)
}

// kill has a slave go silent at a time.
func (c *cluster) kill(m *machine, when time.Duration) {
	c.at(when, func() { m.dead = true })
	c.at(when+silence, func() {
		c.tell(func() { c.losses <- fault.At(m.Name, fault.New(fault.Unreachable, "%s has stopped answering", m.Name)) })
	})
}
