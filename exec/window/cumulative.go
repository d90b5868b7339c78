package window

import (
	"github.com/sphereql/sphere/exec/aggregate"
	"github.com/sphereql/sphere/wire/vector"
)

// cumulative computes a user's aggregate over frames that only grow. It reads each row
// once, as part of what some row's frame adds to the last one.
type cumulative struct {
	*grouped
	// last is the latest frame, and carried its state.
	last    span
	carried []byte
	fresh   vector.Vector
}

func (r *cumulative) compute(p *place, out *vector.Vector) error {
	starts, ends := r.frame.find(p)
	r.spans = r.spans[:0]
	r.fresh.Reset()
	for i, start := range starts {
		fresh := start != r.last.start
		if fresh {
			r.last = span{start, start}
		}
		r.fresh.AppendInt(int64(vector.Bit(fresh)))
		r.spans = append(r.spans, span{r.last.end, ends[i]})
		r.last.end = max(r.last.end, ends[i])
	}
	accumulator := r.binding.New().(*aggregate.User)
	accumulator.Grow(len(r.spans))
	if err := r.feed(r.spans, func() error { return accumulator.Add(r.groups, r.chunk.Columns[1:]) }); err != nil {
		return err
	}
	r.reservation.Force(accumulator.Footprint() + cap(r.carried))
	return accumulator.Running(&r.carried, &r.fresh, out)
}
