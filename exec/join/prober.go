package join

import (
	"slices"
	"sync/atomic"

	"github.com/sphereql/sphere/exec/expr"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/exec/spool"
	"github.com/sphereql/sphere/wire/vector"
)

// Task is what the lanes of one segment share while they probe.
type Task struct {
	spec  *plan.Join
	build *Build
	types []vector.Type // of the left side
	space *spool.Space
	// probing counts lanes that have not finished. The last does what needs every
	// left row to have been seen.
	probing atomic.Int32
	matched matchedRows
	spilled *spool.Spool // the left side, if the right is on disk
}

// NewTask prepares for so many lanes, each of which must have a Prober.
func NewTask(spec *plan.Join, build *Build, types []vector.Type, lanes int, space *spool.Space) *Task {
	t := &Task{spec: spec, build: build, types: types, space: space}
	if t.probing.Store(int32(lanes)); build.table != nil {
		t.matched = newMatchedRows(build.spec, build.table)
	} else {
		t.spilled = space.Spill(types)
	}
	return t
}

// Build is the right side.
func (t *Task) Build() *Build { return t.build }

// Close frees what the lanes shared, but not the Build.
func (t *Task) Close() { t.spilled.Close() }

// Prober is one lane's operator for plan.Join.
type Prober struct {
	task    *Task
	spec    *plan.Join
	next    vector.Emit
	table   *table
	matched matchedRows
	spiller *spool.Writer

	residual        expr.Predicate
	residualColumns []int

	keys           []*vector.Vector
	sieve          Sieve
	hashes         []uint64
	candidates     []candidate
	left, right    []uint32
	found, unequal []bool
	// taken has a builder for each column of both sides, and one for the mark.
	taken     *vector.Batch
	both, out vector.Batch
}

// NewProber returns an operator for one of the task's lanes.
func NewProber(task *Task, next vector.Emit) (p *Prober, err error) {
	spec := task.spec
	p = &Prober{task: task, spec: spec, next: next, table: task.build.table, matched: task.matched}
	p.taken = vector.NewBatch(slices.Concat(task.types, task.build.types, []vector.Type{{Kind: vector.Int64}}))
	p.both.Columns = slices.Clone(p.taken.Columns)
	if spec.Residual != nil {
		p.residualColumns = spec.Residual.Columns(nil)
		p.residual, err = expr.CompilePredicate(spec.Residual)
	}
	if p.table == nil {
		p.spiller = task.spilled.Writer(task.build.partitions)
	}
	return p, err
}

// tracksLeft reports whether left rows' matches must be recorded.
func (p *Prober) tracksLeft() bool {
	return p.spec.Kind != plan.Inner && p.spec.Kind != plan.Right && p.spec.Kind < plan.RightSemi
}

// Push takes left rows.
func (p *Prober) Push(b *vector.Batch) error {
	if p.spiller != nil {
		return p.spiller.DealByHash(b, p.spec.LeftKeys, partitionLevel)
	}
	if p.tracksLeft() {
		p.found = vector.GrowZero(p.found[:0], b.Rows)
	}
	if err := p.match(b, p.found); err != nil {
		return err
	}
	return p.settleLeft(b, p.found)
}

// settleLeft emits what depends on whether left rows had any match.
func (p *Prober) settleLeft(b *vector.Batch, found []bool) error {
	if !p.tracksLeft() {
		return nil
	}
	p.left = vector.Resize(p.left, b.Rows)
	if p.spec.Kind == plan.Mark {
		mark := p.taken.Columns[len(p.taken.Columns)-1]
		mark.Reset()
		marks := mark.ExtendInts(b.Rows)
		for row, has := range found {
			marks[row] = int64(vector.Bit(has))
		}
		return p.emit(b, vector.Sequence(p.left, 0, b.Rows), nil, b.Rows)
	}
	n, wanted := 0, p.spec.Kind == plan.Semi
	for row, has := range found {
		p.left[n] = uint32(row)
		n += vector.Bit(has == wanted)
	}
	return p.emit(b, p.left[:n], nil, n)
}

// settleRight emits what depends on whether right rows had any match.
func (p *Prober) settleRight() error {
	if p.matched == nil {
		return nil
	}
	wanted := p.spec.Kind == plan.RightSemi
	for from := 0; from < p.table.rows.Rows; from += vector.BatchRows {
		p.right = p.right[:0]
		for row := from; row < min(from+vector.BatchRows, p.table.rows.Rows); row++ {
			if p.matched.has(uint32(row)) == wanted {
				p.right = append(p.right, uint32(row))
			}
		}
		if err := p.emit(nil, nil, p.right, len(p.right)); err != nil {
			return err
		}
	}
	return nil
}

// assemble fills the given columns of dst with n rows. A side whose rows are
// nil is all NULL.
func (p *Prober) assemble(dst *vector.Batch, columns []int, b *vector.Batch, left, right []uint32, n int) {
	width := len(p.task.types)
	// When every left row appears once, in order, its columns pass as they are.
	asIs := left != nil && n == b.Rows
	for i := 0; asIs && i < n; i++ {
		asIs = left[i] == uint32(i)
	}
	for _, c := range columns {
		v := p.taken.Columns[c]
		switch {
		case c == len(p.taken.Columns)-1:
		case c < width && asIs:
			v = b.Columns[c]
		case c < width && left != nil:
			v.Take(b.Columns[c], left)
		case c >= width && right != nil:
			v.Take(p.table.rows.Columns[c-width], right)
		default:
			v.Reset()
			v.AppendNulls(n)
		}
		dst.Columns[c] = v
	}
	dst.Rows = n
}

func (p *Prober) emit(b *vector.Batch, left, right []uint32, n int) error {
	if n == 0 {
		return nil
	}
	p.assemble(&p.both, p.spec.Output, b, left, right, n)
	p.out = vector.Batch{Columns: p.both.Pick(p.out.Columns[:0], p.spec.Output), Rows: n}
	return p.next(&p.out)
}

// Finish ends this lane's left rows.
func (p *Prober) Finish() error {
	if p.spiller != nil {
		if err := p.spiller.Flush(); err != nil {
			return err
		}
		p.spiller.Close()
	}
	switch {
	case p.task.probing.Add(-1) > 0:
		return nil
	case p.spiller != nil:
		return p.joinPartitions()
	}
	return p.settleRight()
}

// Close frees the lane's buffers.
func (p *Prober) Close() { p.spiller.Close() }
