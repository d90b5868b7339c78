package expr

import "github.com/sphereql/sphere/wire/vector"

func not(out *vector.Vector, args []*vector.Vector, n int) error {
	results := out.ExtendInts(n)
	for i, x := range args[0].Ints {
		results[i] = x ^ 1
	}
	return nil
}

func isNull(out *vector.Vector, args []*vector.Vector, n int) error {
	results := out.ExtendInts(n)
	for i := range results {
		results[i] = int64(vector.Bit(args[0].IsNull(i)))
	}
	return nil
}

func notDistinct(out *vector.Vector, args []*vector.Vector, n int) error {
	a, b, results := args[0], args[1], out.ExtendInts(n)
	for i := range results {
		null := a.IsNull(i)
		results[i] = int64(vector.Bit(null == b.IsNull(i) && (null || vector.Compare(a, i, b, i) == 0)))
	}
	return nil
}

// connective is AND or OR as a value, in three-valued logic. An argument is not
// evaluated for rows that an earlier one decided, so it can guard against errors.
type connective struct {
	args     []Evaluator
	decisive int64 // the value that settles a row: 0 for AND, 1 for OR

	rows, places []uint32 // the undecided rows, and where their results go
	out          vector.Vector
}

func (c *connective) Eval(b *vector.Batch, sel []uint32) (*vector.Vector, error) {
	c.rows = listed(c.rows, b, sel)
	c.places = vector.Sequence(c.places, 0, len(c.rows))
	c.out.Reset()
	results := c.out.ExtendInts(len(c.rows))
	clear(results)
	for _, arg := range c.args {
		v, err := arg.Eval(b, c.rows)
		if err != nil {
			return nil, err
		}
		open := 0
		for i, place := range c.places {
			if v.IsNull(i) {
				c.out.NullFlags()[place] = true
			} else if v.Ints[i] == c.decisive {
				if results[place] = c.decisive; c.out.HasNulls() {
					c.out.Nulls[place] = false
				}
				continue
			}
			c.rows[open], c.places[open] = c.rows[i], place
			open++
		}
		if c.rows, c.places = c.rows[:open], c.places[:open]; open == 0 {
			break
		}
	}
	for _, place := range c.places {
		if !c.out.IsNull(int(place)) {
			results[place] = c.decisive ^ 1
		}
	}
	return &c.out, nil
}
