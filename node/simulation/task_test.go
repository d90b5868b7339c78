package simulation

import (
	"cmp"
	"context"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/placement"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// chunk is how much a task asks of a disk at once.
const chunk = 32e6

// output is what a segment left on its slave.
type output struct {
	report *plan.Report
	// encoded is the size of the report on the wire.
	encoded int64
}

// task is an attempt at a segment, on one core, as the SPE would run it.
type task struct {
	*plan.Task
	*cluster
	ctx     context.Context
	on      *machine
	hasCore bool
	answer  func(*output, error)
}

// then goes on at a time, unless the task has been stopped or its slave has died.
func (t *task) then(when time.Duration, f func()) {
	t.at(when, func() {
		if t.on.dead {
			t.failWith(t.on)
		} else if t.ctx.Err() != nil {
			t.end(nil, t.ctx.Err())
		} else {
			f()
		}
	})
}

// failWith ends the task once a dead slave has been given up.
func (t *task) failWith(dead *machine) {
	fail := func() {
		t.end(nil, fault.At(dead.Name, fault.New(fault.Unreachable, "%s has stopped answering", dead.Name)))
	}
	if dead.givenUp {
		fail()
	} else {
		dead.stuck = append(dead.stuck, fail)
	}
}

func (t *task) letGoCore() {
	if t.hasCore {
		t.hasCore = false
		t.on.freeCore()
	}
}

func (t *task) end(out *output, err error) {
	t.letGoCore()
	t.answer(out, err)
}

func (t *task) start() {
	if len(t.Splitters) > 0 {
		t.on.splitters = t.Splitters
	}
	t.on.takeCore(func() {
		t.hasCore = true
		if stage := t.query.Stages[t.ID.Stage]; stage.Source.Scan != nil {
			t.scan(stage, t.Groups, 0)
		} else {
			t.gather(plan.BySlave(t.Source.Pieces), nil, 0)
		}
	})
}

// scan reads runs of row groups, from the nearest holder, and then samples or deals their rows.
func (t *task) scan(stage *plan.Stage, runs []plan.GroupRun, rows int64) {
	width := int64(keyBytes + (recordBytes-keyBytes)*(len(stage.Source.Scan.Columns)-1))
	if len(runs) == 0 {
		t.then(t.now+t.on.compute(rows*width, dealRate), func() { t.keep(rows) })
		return
	}
	holder := t.machines[slices.MinFunc(runs[0].Replicas, func(a, b string) int {
		return placement.Distance(t.machines[a].Node, t.on.Node) - placement.Distance(t.machines[b].Node, t.on.Node)
	})]
	more := int64(runs[0].To-runs[0].From) * sliceRows / sliceGroups
	bytes := more * width
	if t.scans++; holder != t.on { // a slice is borrowed whole
		t.borrowed, bytes = t.borrowed+1, sliceRows*recordBytes
	}
	t.stream(holder, bytes, func() { t.scan(stage, runs[1:], rows+more) })
}

// stream moves bytes between the task's slave and a disk, a chunk at a time.
func (t *task) stream(disk *machine, bytes int64, done func()) {
	if disk.dead {
		t.failWith(disk)
		return
	} else if bytes == 0 {
		done()
		return
	}
	part := min(bytes, chunk)
	t.then(max(disk.disk.use(t.now, part, 1), send(t.now, disk, t.on, part)), func() { t.stream(disk, bytes-part, done) })
}

// keep leaves a scan's rows in memory, while half of that is free, and otherwise on disk.
func (t *task) keep(rows int64) {
	out := t.sampled(rows / max(t.Stride, 1))
	if t.Division != 0 {
		out = t.dealt(rows, t.on.splitters)
	}
	spilled, bytes := int64(0), rows*recordBytes*int64(vector.Bit(t.Division != 0))
	if t.on.held+bytes > memory/2 {
		spilled = bytes
	}
	t.on.held, t.on.spilled = t.on.held+bytes-spilled, t.on.spilled+spilled
	t.stream(t.on, spilled, func() {
		t.on.outputs[t.ID] = out
		t.end(out, nil)
	})
}

func (c *cluster) sampled(rows int64) *output {
	return c.outputOf(&plan.Report{Buckets: plan.Sizes{{Rows: rows, Bytes: rows * keyBytes}}})
}

// dealt gives each bucket the share of some rows that its splitters leave it.
func (c *cluster) dealt(rows int64, packed []byte) *output {
	if c.deals[rows] == nil {
		splitters := vector.NewBatch([]vector.Type{{Kind: vector.Bytes, Width: keyBytes}, {Kind: vector.Float64}})
		splitters.Unpack(packed, nil)
		report, before := &plan.Report{}, int64(0)
		for i := range splitters.Rows + 1 {
			upTo := rows
			if i < splitters.Rows {
				upTo = int64(float64(rows) * float64(binary.BigEndian.Uint64(splitters.Columns[0].Bytes(i))) / math.MaxUint64)
			}
			report.Buckets, before = append(report.Buckets, plan.Size{Rows: upTo - before, Bytes: (upTo - before) * recordBytes}), upTo
		}
		c.deals[rows] = c.outputOf(report)
	}
	return c.deals[rows]
}

// gather fetches a bucket from one slave after another, with the next few asked for early.
// Each output's part is one request to its disk.
func (t *task) gather(bySlave [][]plan.Piece, coming []time.Duration, rows int64) {
	for ; len(bySlave) > 0 && len(coming) < plan.FetchesAtOnce; bySlave = bySlave[1:] {
		holder := t.machines[bySlave[0][0].Slave]
		if holder.dead {
			t.failWith(holder)
			return
		}
		size, count := t.measure(holder, bySlave[0])
		onDisk := float64(holder.spilled) / float64(max(holder.spilled+holder.held, 1))
		read := holder.disk.use(t.now, int64(onDisk*float64(size.Bytes)), int64(onDisk*float64(count)))
		coming, rows = append(coming, max(read, send(t.now, holder, t.on, size.Bytes))+t.on.latency(holder)), rows+size.Rows
	}
	if len(coming) == 0 {
		t.sort(rows)
	} else {
		t.then(coming[0], func() { t.gather(bySlave, coming[1:], rows) })
	}
}

// sort goes through the disk again if the bucket is too large for its core's part of the memory.
func (t *task) sort(rows int64) {
	bytes, spilled := rows*recordBytes, int64(0)
	if bytes > memory/4/cores {
		spilled = bytes
	}
	t.stream(t.on, 2*spilled, func() {
		t.then(t.now+t.on.compute(bytes, sortRate), func() {
			t.letGoCore()
			t.write(rows, &plan.Report{}, rand.New(rand.NewPCG(uint64(t.ID.Segment), uint64(t.ID.Attempt))))
		})
	})
}

// write makes slices one after another, each with its copies.
func (t *task) write(rows int64, report *plan.Report, random *rand.Rand) {
	if rows == 0 {
		t.end(t.outputOf(report), nil)
		return
	}
	made := t.place(min(rows, sliceRows), t.on, random)
	report.Written.Slices = append(report.Written.Slices, made)
	t.stream(t.on, made.Bytes, func() { t.then(t.spread(made), func() { t.write(rows-made.Rows, report, random) }) })
}

// spread sends a slice's copies at once. Like a slave, it gives up one that is far behind the second.
func (t *task) spread(made *catalog.Slice) time.Duration {
	targets := slices.DeleteFunc(made.Replicas[1:], func(name string) bool { return t.machines[name].dead })
	slices.SortStableFunc(targets, func(a, b string) int { return cmp.Compare(t.machines[a].disk.free, t.machines[b].disk.free) })
	done, patience := t.now, time.Duration(math.MaxInt64)
	made.Replicas = made.Replicas[:1]
	for _, name := range targets {
		to := t.machines[name]
		if to.disk.free > patience {
			return patience
		}
		done, made.Replicas = max(done, to.disk.use(t.now, made.Bytes, 1), send(t.now, t.on, to, made.Bytes)), append(made.Replicas, name)
		patience = min(patience, done+3*time.Second+4*(done-t.now))
	}
	return done
}
