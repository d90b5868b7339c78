package window

import (
	"reflect"

	"github.com/sphereql/sphere/exec/aggregate"
	"github.com/sphereql/sphere/exec/memory"
	"github.com/sphereql/sphere/wire/vector"
)

// staleValues that have left the frame are tolerated before the numbering starts
// again, on top of as many as the frame has rows.
const staleValues = 4 * pageRows

// distinctSlider folds the distinct values of moving frames. It numbers the values
// and counts each one's rows; a value joins the total with its first row and leaves
// with its last.
type distinctSlider[S any] struct {
	fold[S]
	frame       *frame
	numbering   *aggregate.Numbering
	numbers     *lifted[uint32]
	reservation *memory.Reservation
	results     []S
	lifted      []S

	start, end int
	values     []S // by number
	counts     []int
	// tree[1] is the total. For a fold that cannot subtract, it is the root of a
	// binary tree whose second half holds the values that are in the frame.
	tree []S
}

func newDistinctSlider[S any](s site, f *frame, fold fold[S]) (function, sight) {
	d := &distinctSlider[S]{fold: fold, frame: f, reservation: s.store.reserve(), tree: make([]S, 2)}
	d.numbering = aggregate.NewNumbering(typesOf(s.store, s.Args))
	d.numbers = newLifted(s.store, s.Args, d.number)
	seen := f.sight()
	seen.behind++ // to take out the row that has just left
	return d, seen
}

func (d *distinctSlider[S]) number(numbers []uint32, args []*vector.Vector) {
	d.numbering.Find(numbers, &vector.Batch{Columns: args, Rows: len(numbers)})
	d.lifted = vector.Resize(d.lifted, len(numbers))
	d.lift(d.lifted, args)
	d.values, d.counts = vector.GrowZero(d.values, d.numbering.Len()), vector.GrowZero(d.counts, d.numbering.Len())
	for i, number := range numbers {
		d.values[number] = d.lifted[i]
	}
	for d.subtract == nil && len(d.tree) < 2*len(d.values) { // the tree becomes the left half of a new one
		grown := make([]S, 2*len(d.tree))
		for width := 1; width < len(d.tree); width *= 2 {
			copy(grown[2*width:], d.tree[width:2*width])
		}
		grown[1], d.tree = d.tree[1], grown
	}
}

func (d *distinctSlider[S]) compute(p *place, out *vector.Vector) error {
	starts, ends := d.frame.find(p)
	// Rows of an earlier partition may have left the store, and so cannot be taken out.
	if d.start < p.partitions.carried || len(d.values) > 2*(d.end-d.start)+staleValues {
		d.restart(starts[0])
	}
	d.results = vector.Resize(d.results, len(starts))
	for i, start := range starts {
		end := max(start, ends[i])
		if start >= d.end || end <= d.start {
			d.count(d.start, d.end, -1)
			d.start, d.end = start, start
		}
		if start < d.start || end < d.end {
			d.count(start, d.start, +1)
			d.count(end, d.end, -1)
		}
		d.count(d.end, end, +1)
		d.count(d.start, start, -1)
		d.start, d.end, d.results[i] = start, end, d.tree[1]
	}
	d.reservation.Force(d.numbering.Footprint() + 8*cap(d.counts) + int(reflect.TypeFor[S]().Size())*(cap(d.values)+cap(d.tree)))
	return d.finish(d.results, out)
}

func (d *distinctSlider[S]) restart(row int) {
	d.numbering.Reset()
	d.numbers.forget()
	d.values, d.counts, d.tree = d.values[:0], d.counts[:0], make([]S, 2)
	d.start, d.end = row, row
}

// count adds rows [from, to) to the frame, or with a step of -1 takes them out.
func (d *distinctSlider[S]) count(from, to, step int) {
	for from < to {
		span := d.numbers.span(from, to)
		for _, number := range span {
			had := d.counts[number]
			if d.counts[number] += step; had == 0 || had+step == 0 {
				d.toggle(number, had == 0)
			}
		}
		from += len(span)
	}
}

func (d *distinctSlider[S]) toggle(number uint32, present bool) {
	var value S
	switch {
	case d.subtract != nil && present:
		d.tree[1] = d.combine(d.tree[1], d.values[number])
		return
	case d.subtract != nil:
		d.tree[1] = d.subtract(d.tree[1], d.values[number])
		return
	case present:
		value = d.values[number]
	}
	node := len(d.tree)/2 + int(number)
	for d.tree[node] = value; node > 1; node /= 2 {
		d.tree[node/2] = d.combine(d.tree[node&^1], d.tree[node|1])
	}
}

func typesOf(s *store, columns []int) []vector.Type {
	types := make([]vector.Type, len(columns))
	for i, column := range columns {
		types[i] = s.types[column]
	}
	return types
}
