package aggregate

import (
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/vector"
)

func bindCount(call plan.AggregateCall) (Binding, error) {
	return Binding{
		Args: call.Types, Result: schema.Of(schema.BigInt), State: []vector.Type{{Kind: vector.Int64}},
		New: func() Accumulator { return &counter{} },
	}, nil
}

type counter struct{ counts []int64 }

func (c *counter) Grow(groups int) { c.counts = vector.GrowZero(c.counts, groups) }

func (c *counter) Add(groups []uint32, args []*vector.Vector) error {
	counts := c.counts
	switch {
	case len(args) != 0 && args[0].HasNulls():
		for i, null := range args[0].Nulls {
			counts[groups[i]] += int64(vector.Bit(!null))
		}
	default:
		countRows(counts, groups)
	}
	return nil
}

func countRows(counts []int64, groups []uint32) {
	if len(counts) == 1 {
		counts[0] += int64(len(groups))
		return
	}
	for ; len(groups) >= 4; groups = groups[4:] {
		a, b, c, d := &counts[groups[0]], &counts[groups[1]], &counts[groups[2]], &counts[groups[3]]
		*a++
		*b++
		*c++
		*d++
	}
	for _, group := range groups {
		counts[group]++
	}
}

func (c *counter) Merge(groups []uint32, states []*vector.Vector) error {
	for i, count := range states[0].Ints {
		c.counts[groups[i]] += count
	}
	return nil
}

func (c *counter) State(from, to int, out []*vector.Vector) {
	copy(out[0].ExtendInts(to-from), c.counts[from:])
}

func (c *counter) Result(from, to int, out *vector.Vector) error {
	c.State(from, to, []*vector.Vector{out})
	return nil
}

func (c *counter) Footprint() int { return 8 * cap(c.counts) }
