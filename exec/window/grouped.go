package window

import (
	"github.com/sphereql/sphere/exec/aggregate"
	"github.com/sphereql/sphere/exec/memory"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/vector"
)

// roundRows is about how many rows one accumulator is fed, unless a single frame
// has more.
const roundRows = 16 * pageRows

// grouped computes any aggregate function, by making each different frame a
// group. It reads a row once for every frame that holds it, which is ideal for
// whole partitions and the last resort for frames that move.
type grouped struct {
	site
	frame       *frame
	binding     aggregate.Binding
	cursors     []cursor
	reservation *memory.Reservation

	// spans are the batch's different frames, results theirs, and picks each row's.
	spans          []span
	results, spare *vector.Vector
	picks          []uint32

	// chunk is rows of one page on their way to the accumulator: their groups, then
	// their arguments.
	chunk        *vector.Batch
	rows, groups []uint32
	repeats      *repeats
}

type span struct{ start, end int }

func newGrouped(s site, f *frame, b aggregate.Binding) *grouped {
	g := &grouped{
		site: s, frame: f, binding: b, cursors: s.store.cursors(s.Args), reservation: s.store.reserve(),
		results: vector.New(b.Result.Physical()), spare: vector.New(b.Result.Physical()),
		chunk: vector.NewBatch(append([]vector.Type{{Kind: vector.Int64}}, typesOf(s.store, s.Args)...)),
	}
	if s.Distinct {
		g.repeats = newRepeats(g.chunk.Types(), 1+len(s.Args)-len(s.Order))
	}
	return g
}

func (g *grouped) compute(p *place, out *vector.Vector) error {
	starts, ends := g.frame.find(p)
	g.keepOnly(span{starts[0], ends[0]})
	g.picks = vector.Resize(g.picks, len(starts))
	known := len(g.spans)
	for i, start := range starts {
		if s := (span{start, ends[i]}); len(g.spans) == 0 || s != g.spans[len(g.spans)-1] {
			g.spans = append(g.spans, s)
		}
		g.picks[i] = uint32(len(g.spans) - 1)
	}
	for rest := g.spans[known:]; len(rest) > 0; {
		n, rows := 0, 0
		for ; n < len(rest) && rows < roundRows; n++ {
			rows += max(rest[n].end-rest[n].start, 0)
		}
		if err := g.round(rest[:n], rows); err != nil {
			return err
		}
		rest = rest[n:]
	}
	g.reservation.Force(g.results.Footprint() + g.spare.Footprint())
	out.Take(g.results, g.picks)
	return nil
}

// keepOnly forgets the last batch's results, except one for the given frame.
func (g *grouped) keepOnly(s span) {
	switch last := len(g.spans) - 1; {
	case last < 0 || g.spans[last] != s:
		g.results.Reset()
		g.spans = g.spans[:0]
	case last > 0:
		g.spare.Reset()
		g.spare.AppendRow(g.results, last)
		g.results, g.spare, g.spans = g.spare, g.results, append(g.spans[:0], s)
	}
}

// round appends the results of some frames, which have so many rows in all.
func (g *grouped) round(spans []span, rows int) error {
	accumulator := g.binding.New()
	add := func(groups []uint32, args []*vector.Vector) error {
		accumulator.Grow(len(spans))
		err := accumulator.Add(groups, args)
		g.reservation.Force(accumulator.Footprint() + g.repeats.footprint())
		return err
	}
	var err error
	switch {
	case !g.Distinct:
		err = g.feed(spans, func() error { return add(g.groups, g.chunk.Columns[1:]) })
	case rows > roundRows && !g.binding.KeepsOrder:
		err = g.feedDistinct(spans, add)
	default:
		g.repeats.reset()
		err = g.feed(spans, func() error { return add(g.repeats.drop(g.numbered())) })
	}
	if err != nil {
		return err
	}
	accumulator.Grow(len(spans))
	return accumulator.Result(0, len(spans), g.results)
}

// feed calls take with each chunk of the frames' rows.
func (g *grouped) feed(spans []span, take func() error) error {
	base := 0
	flush := func() error {
		if len(g.rows) == 0 {
			return nil
		}
		if err := g.store.space.Context.Err(); err != nil {
			return err
		}
		for i := range g.cursors {
			g.chunk.Columns[1+i].Take(g.cursors[i].page(base), g.rows)
		}
		err := take()
		g.rows, g.groups = g.rows[:0], g.groups[:0]
		return err
	}
	for group, s := range spans {
		for row := s.start; row < s.end; {
			n := min(s.end, pageEnd(row)) - row
			if row&^pageMask != base || len(g.rows)+n > pageRows {
				if err := flush(); err != nil {
					return err
				}
				base = row &^ pageMask
			}
			at := len(g.rows)
			g.rows, g.groups = vector.Grow(g.rows, n), vector.Grow(g.groups, n)
			rows, groups := g.rows[at:], g.groups[at:]
			for i := range rows {
				rows[i], groups[i] = uint32(row-base+i), uint32(group)
			}
			row += n
		}
	}
	return flush()
}

// numbered completes the chunk with its column of groups.
func (g *grouped) numbered() *vector.Batch {
	g.chunk.Rows = len(g.groups)
	g.chunk.Columns[0].Reset()
	numbers := g.chunk.Columns[0].ExtendInts(len(g.groups))
	for i, group := range g.groups {
		numbers[i] = int64(group)
	}
	return g.chunk
}

// feedDistinct drops repeats with an aggregator, which can spill but loses their order.
func (g *grouped) feedDistinct(spans []span, add func([]uint32, []*vector.Vector) error) error {
	spec := &plan.Aggregate{}
	for column := range g.chunk.Columns {
		spec.Keys = append(spec.Keys, column)
	}
	var groups []uint32
	distinct, err := aggregate.New(spec, g.chunk.Types(), g.store.space, func(b *vector.Batch) error {
		groups = groupsOf(groups, b)
		return add(groups, b.Columns[1:])
	})
	if err != nil {
		return err
	}
	defer distinct.Close()
	if err := g.feed(spans, func() error { return distinct.Push(g.numbered()) }); err != nil {
		return err
	}
	return distinct.Finish()
}

func groupsOf(groups []uint32, chunk *vector.Batch) []uint32 {
	groups = vector.Resize(groups, chunk.Rows)
	for i, group := range chunk.Columns[0].Ints {
		groups[i] = uint32(group)
	}
	return groups
}
