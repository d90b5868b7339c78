package spe

import (
	"errors"
	"math/rand/v2"

	"github.com/sphereql/sphere/exec/expr"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/vector"
)

// errEnough travels up a pipeline from a limit that wants no more rows.
var errEnough = errors.New("enough rows")

// streaming completes an operator that holds nothing back.
type streaming struct{}

func (streaming) Finish() error { return nil }
func (streaming) Close()        {}

type filter struct {
	streaming
	condition expr.Predicate
	output    []int
	next      vector.Emit
	view      vector.Batch
	out       *vector.Batch
}

func newFilter(spec *plan.Filter, types []vector.Type, next vector.Emit) (operator, error) {
	condition, err := expr.CompilePredicate(spec.Condition)
	return &filter{condition: condition, output: spec.Output, next: next, out: vector.NewBatch(types)}, err
}

func (f *filter) Push(b *vector.Batch) error {
	passed, err := f.condition.Select(b, nil)
	if err != nil || len(passed) == 0 {
		return err
	}
	f.view = vector.Batch{Columns: b.Pick(f.view.Columns[:0], f.output), Rows: b.Rows}
	if len(passed) == b.Rows {
		return f.next(&f.view)
	}
	f.out.Take(&f.view, passed)
	return f.next(f.out)
}

type projection struct {
	streaming
	lists [][]expr.Evaluator
	next  vector.Emit
	out   vector.Batch
}

func newProjection(spec *plan.Project, next vector.Emit) (operator, error) {
	p := &projection{next: next}
	for _, list := range spec.Lists {
		evaluators, err := expr.CompileAll(list)
		if err != nil {
			return nil, err
		}
		p.lists = append(p.lists, evaluators)
	}
	return p, nil
}

func (p *projection) Push(b *vector.Batch) error {
	for _, list := range p.lists {
		p.out.Columns, p.out.Rows = p.out.Columns[:0], b.Rows
		for _, evaluator := range list {
			v, err := evaluator.Eval(b, nil)
			if err != nil {
				return err
			}
			p.out.Columns = append(p.out.Columns, v)
		}
		if err := p.next(&p.out); err != nil {
			return err
		}
	}
	return nil
}

type limiter struct {
	streaming
	skip, left int64
	out        *vector.Batch
	next       vector.Emit
}

func (l *limiter) Push(b *vector.Batch) error {
	from := min(l.skip, int64(b.Rows))
	n := min(l.left, int64(b.Rows)-from)
	l.skip, l.left = l.skip-from, l.left-n
	l.out.View(b, int(from), int(from+n))
	if err := l.next(l.out); err != nil || l.left > 0 {
		return err
	}
	return errEnough
}

type numberer struct {
	streaming
	following int64
	numbers   vector.Vector
	out       vector.Batch
	next      vector.Emit
}

func (n *numberer) Push(b *vector.Batch) error {
	n.numbers.Reset()
	for i, numbers := 0, n.numbers.ExtendInts(b.Rows); i < b.Rows; i++ {
		numbers[i] = n.following + int64(i)
	}
	n.following += int64(b.Rows)
	n.out = vector.Batch{Columns: append(append(n.out.Columns[:0], b.Columns...), &n.numbers), Rows: b.Rows}
	return n.next(&n.out)
}

// sampler takes one row from each stride of rows, at a random place in it, so
// that a pattern in the data cannot fall in step with the sample.
type sampler struct {
	streaming
	stride int64
	random *rand.Rand
	// start is where the current stride starts and pick is its row, both counted
	// from the next batch's first row.
	start, pick int64
	rows        []uint32
	out         *vector.Batch
	next        vector.Emit
}

func newSampler(stride int64, seed uint64, types []vector.Type, next vector.Emit) *sampler {
	s := &sampler{stride: stride, random: rand.New(rand.NewPCG(seed, 0)), out: vector.NewBatch(types), next: next}
	s.pick = s.random.Int64N(stride)
	return s
}

func (s *sampler) Push(b *vector.Batch) error {
	rows := int64(b.Rows)
	for s.rows = s.rows[:0]; s.pick < rows; s.pick = s.start + s.random.Int64N(s.stride) {
		s.rows, s.start = append(s.rows, uint32(s.pick)), s.start+s.stride
	}
	s.start, s.pick = s.start-rows, s.pick-rows
	s.out.Take(b, s.rows)
	return s.next(s.out)
}
