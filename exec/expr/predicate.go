package expr

import (
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/vector"
)

// Predicate finds the rows for which a condition is true.
type Predicate interface {
	// Select returns those of the selected rows that pass: a list, never nil for
	// "all", that is good until the next call and must not be changed.
	Select(b *vector.Batch, sel []uint32) ([]uint32, error)
}

// CompilePredicate returns a predicate for a BOOLEAN expression.
func CompilePredicate(e *plan.Expr) (Predicate, error) {
	p, err := compilePredicate(e)
	if err != nil {
		return nil, err
	}
	readsText := func(n *plan.Expr) bool { return n.Op == plan.Column && n.Type.IsString() }
	if columns := e.Columns(nil); len(columns) == 1 && e.Any(readsText) && !e.IsVolatile() {
		return &byEntry{inner: p, column: columns[0]}, nil
	}
	return p, nil
}

func compilePredicate(e *plan.Expr) (Predicate, error) {
	if e.Op == plan.And || e.Op == plan.Or {
		parts := make([]Predicate, len(e.Args))
		for i, arg := range e.Args {
			var err error
			if parts[i], err = CompilePredicate(arg); err != nil {
				return nil, err
			}
		}
		if e.Op == plan.And {
			return conjunction(parts), nil
		}
		return &disjunction{parts: parts}, nil
	}
	operands, t := e.Args, testFor(e)
	if t == nil {
		operands, t = []*plan.Expr{e}, isTrue
	}
	args, err := CompileAll(operands)
	return &tester{test: t, args: args, values: make([]*vector.Vector, len(args))}, err
}

func isTrue(dst []uint32, args []*vector.Vector) (n int) {
	for i, x := range args[0].Ints {
		dst[n] = uint32(i)
		n += int(x & 1)
	}
	return n
}

// tester passes the rows that pass a test and have no NULL argument.
type tester struct {
	test   test
	args   []Evaluator
	values []*vector.Vector
	passed []uint32
}

func (t *tester) Select(b *vector.Batch, sel []uint32) (_ []uint32, err error) {
	for i, arg := range t.args {
		if t.values[i], err = arg.Eval(b, sel); err != nil {
			return nil, err
		}
	}
	t.passed = vector.Resize(t.passed, count(b, sel))
	passed := t.passed[:t.test(t.passed, t.values)]
	for _, v := range t.values {
		if v.HasNulls() {
			n := 0
			for _, i := range passed {
				passed[n] = i
				n += vector.Bit(!v.Nulls[i])
			}
			passed = passed[:n]
		}
	}
	if sel != nil {
		vector.Gather(passed, sel, passed)
	}
	return passed, nil
}

type conjunction []Predicate

func (c conjunction) Select(b *vector.Batch, sel []uint32) (_ []uint32, err error) {
	for _, part := range c {
		if sel, err = part.Select(b, sel); err != nil || len(sel) == 0 {
			break
		}
	}
	return sel, err
}

type disjunction struct {
	parts     []Predicate
	open, all []uint32
}

func (d *disjunction) Select(b *vector.Batch, sel []uint32) ([]uint32, error) {
	d.open, d.all = listed(d.open, b, sel), listed(d.all, b, sel)
	for _, part := range d.parts {
		passed, err := part.Select(b, d.open)
		if err != nil {
			return nil, err
		}
		if d.open = subtract(d.open, passed); len(d.open) == 0 {
			break
		}
	}
	return subtract(d.all, d.open), nil
}

// What byEntry knows of an entry. The lowest bit is whether it passes.
const (
	unasked = 0
	passes  = 1
	fails   = 2
)

// byEntry runs a condition on one string column once for each dictionary entry
// instead of once for each row. It asks only about entries that selected rows
// have, so rows that were filtered out cannot raise an error.
type byEntry struct {
	inner  Predicate
	column int

	dict          uint64
	verdicts      []uint8 // the last is NULL's
	codes         []uint32
	asked, passed []uint32
}

func (p *byEntry) Select(b *vector.Batch, sel []uint32) ([]uint32, error) {
	v := b.Columns[p.column]
	if v.Dict == 0 || v.Entries() > vector.MostCached {
		return p.inner.Select(b, sel)
	}
	if v.Dict != p.dict {
		p.dict, p.verdicts = v.Dict, vector.GrowZero(p.verdicts[:0], v.Entries()+1)
	}
	codes, verdicts := v.Codes, p.verdicts
	if v.HasNulls() {
		p.codes = append(p.codes[:0], codes...)
		codes = p.codes
		for row, null := range v.Nulls {
			if null {
				codes[row] = uint32(len(verdicts) - 1)
			}
		}
	}
	for {
		p.passed, p.asked = listed(p.passed, b, sel), p.asked[:0]
		passed, n := p.passed, 0
		for _, row := range passed {
			verdict := verdicts[codes[row]]
			if verdict == unasked {
				verdicts[codes[row]], p.asked = fails, append(p.asked, row)
			}
			passed[n] = row
			n += int(verdict & passes)
		}
		if len(p.asked) == 0 {
			return passed[:n], nil
		}
		answers, err := p.inner.Select(b, p.asked)
		if err != nil {
			p.dict = 0 // the entries just asked about have no true verdict
			return nil, err
		}
		for _, row := range answers {
			verdicts[codes[row]] = passes
		}
	}
}
