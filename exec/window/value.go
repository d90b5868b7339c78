package window

import (
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// missing stands for a row that is outside the partition or the frame.
const missing = -1

// picker fetches a column's values from other rows.
type picker struct {
	cursor cursor
	wanted []int
	// pool holds the values fetched, and picks says which each row takes.
	pool                *vector.Vector
	picks, rows, absent []uint32
}

func newPicker(s site) picker {
	return picker{cursor: s.store.cursor(s.Args[0]), pool: vector.New(s.store.types[s.Args[0]])}
}

// pick gives each row the value at the row that it wants, or else its own
// fallback, or NULL if there are none.
func (k *picker) pick(fallback, out *vector.Vector) {
	k.pool.Reset()
	k.picks, k.rows, k.absent = vector.Resize(k.picks, len(k.wanted)), k.rows[:0], k.absent[:0]
	last, count := missing, uint32(0)
	for i, row := range k.wanted {
		if row == missing {
			k.absent = append(k.absent, uint32(i))
			continue
		}
		if row != last {
			if (row^last)&^pageMask != 0 {
				k.fetch(last)
			}
			k.rows, last, count = append(k.rows, uint32(row&pageMask)), row, count+1
		}
		k.picks[i] = count - 1
	}
	if k.fetch(last); fallback != nil {
		k.pool.AppendRows(fallback, k.absent)
	} else {
		k.pool.AppendNulls(len(k.absent))
	}
	for i, row := range k.absent {
		k.picks[row] = count + uint32(i)
	}
	k.pool.ForgetUnusedNulls()
	out.Take(k.pool, k.picks)
}

// fetch moves the listed rows of the page that holds a row to the pool.
func (k *picker) fetch(row int) {
	if len(k.rows) != 0 {
		k.pool.AppendRows(k.cursor.page(row), k.rows)
		k.rows = k.rows[:0]
	}
}

type lead struct {
	picker
	offset, fallback int
}

func bindLead(s site) (binding, error) {
	if len(s.Args) != 2 || s.store.types[s.Args[0]] != s.store.types[s.Args[1]] {
		return binding{}, fault.New(fault.Internal, "lead needs a value and a default of one type")
	}
	l := &lead{picker: newPicker(s), offset: clampOffset(s.Option.Int), fallback: s.Args[1]}
	return binding{l, l.pool.Type, sight{behind: max(-l.offset, 0), ahead: max(l.offset, 0)}}, nil
}

func (l *lead) compute(p *place, out *vector.Vector) error {
	l.wanted = vector.Resize(l.wanted, p.rows.Rows)
	ends := p.partitions.ends()
	for i, start := range p.partitions.starts() {
		row := p.from + i + l.offset
		if uint(row-start) >= uint(ends[i]-start) {
			row = missing
		}
		l.wanted[i] = row
	}
	l.pick(p.rows.Columns[l.fallback], out)
	return nil
}

// frameValue is the value at a frame's nth row, counted from its end if nth is negative.
type frameValue struct {
	picker
	frame *frame
	nth   int
	// present is set if only rows with a value count.
	present *presence
}

func bindFrameValue(s site) (binding, error) {
	if len(s.Args) != 1 {
		return binding{}, fault.New(fault.Internal, "%s needs one value", s.Name)
	}
	f, err := newFrame(s)
	if err != nil {
		return binding{}, err
	}
	v := &frameValue{picker: newPicker(s), frame: f, nth: clampOffset(s.Option.Int)}
	if v.nth == 0 {
		return binding{}, fault.New(fault.BadValue, "nth_value counts rows from 1, so it cannot take 0")
	} else if s.Name == "nth_present" {
		v.present = &presence{cursor: s.store.cursor(s.Args[0])}
	}
	return binding{v, v.pool.Type, f.sight()}, nil
}

func (v *frameValue) row(start, end int) int {
	switch {
	case end-start < max(v.nth, -v.nth):
		return missing
	case v.present != nil && v.nth > 0:
		return v.present.fromStart(start, end, v.nth)
	case v.present != nil:
		return v.present.fromEnd(start, end, -v.nth)
	case v.nth > 0:
		return start + v.nth - 1
	}
	return end + v.nth
}

func (v *frameValue) compute(p *place, out *vector.Vector) error {
	starts, ends := v.frame.find(p)
	v.wanted = vector.Resize(v.wanted, len(starts))
	for i, start := range starts {
		v.wanted[i] = v.row(start, ends[i])
	}
	v.pick(nil, out)
	return nil
}
