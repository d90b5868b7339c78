package expr

import (
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/vector"
)

// merger collects results that were computed for different rows and puts them
// back in row order.
type merger struct {
	parts *vector.Vector
	where []uint32 // by row, the place of its result in parts
	order []uint32
	out   vector.Vector
}

func (m *merger) begin(b *vector.Batch) {
	m.parts.Reset()
	m.where = vector.Resize(m.where, b.Rows)
}

// add records the results for rows, replacing any that they had.
func (m *merger) add(rows []uint32, results *vector.Vector) {
	at := uint32(m.parts.Len())
	for i, row := range rows {
		m.where[row] = at + uint32(i)
	}
	m.parts.Append(results)
}

func (m *merger) end(sel []uint32) *vector.Vector {
	order := m.where
	if sel != nil {
		m.order = vector.Resize(m.order, len(sel))
		vector.Gather(m.order, m.where, sel)
		order = m.order
	}
	m.out.Take(m.parts, order)
	return &m.out
}

// choice is CASE. A branch is evaluated only for the rows that take it.
type choice struct {
	merger
	conditions []Predicate
	results    []Evaluator // the last is ELSE
	open       []uint32
}

func compileCase(e *plan.Expr) (Evaluator, error) {
	c := &choice{merger: merger{parts: vector.New(e.Type.Physical())}}
	for i, arg := range e.Args {
		if i%2 == 0 && i+1 < len(e.Args) {
			condition, err := CompilePredicate(arg)
			if err != nil {
				return nil, err
			}
			c.conditions = append(c.conditions, condition)
			continue
		}
		result, err := Compile(arg)
		if err != nil {
			return nil, err
		}
		c.results = append(c.results, result)
	}
	return c, nil
}

func (c *choice) Eval(b *vector.Batch, sel []uint32) (*vector.Vector, error) {
	c.begin(b)
	c.open = listed(c.open, b, sel)
	for i := 0; len(c.open) > 0; i++ {
		taken := c.open
		if i < len(c.conditions) {
			var err error
			if taken, err = c.conditions[i].Select(b, c.open); err != nil {
				return nil, err
			}
		}
		if len(taken) == 0 {
			continue
		}
		v, err := c.results[i].Eval(b, taken)
		if err != nil || len(taken) == count(b, sel) {
			return v, err
		}
		if c.add(taken, v); len(taken) == len(c.open) {
			break
		}
		c.open = subtract(c.open, taken)
	}
	return c.end(sel), nil
}

// coalesce evaluates an argument only for the rows that are still NULL.
type coalesce struct {
	merger
	args []Evaluator
	open []uint32
}

func (c *coalesce) Eval(b *vector.Batch, sel []uint32) (*vector.Vector, error) {
	c.begin(b)
	c.open = listed(c.open, b, sel)
	for i, arg := range c.args {
		v, err := arg.Eval(b, c.open)
		if err != nil || i == 0 && !v.HasNulls() {
			return v, err
		}
		c.add(c.open, v)
		open := 0
		for k, null := range v.Nulls {
			c.open[open] = c.open[k]
			open += vector.Bit(null)
		}
		if c.open = c.open[:open]; open == 0 {
			break
		}
	}
	return c.end(sel), nil
}
