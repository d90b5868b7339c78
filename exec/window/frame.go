package window

import (
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// frame turns a plan.Frame into rows [start, end) for each row. Both are within
// the partition; a frame is empty when start >= end.
type frame struct {
	start, end edge
}

// edge is one end of a frame.
type edge struct {
	kind  plan.BoundKind // in ROWS, Current becomes an Offset of 0
	isEnd bool
	rows  int
	seek  *seeker // for an Offset in a RANGE
	found []int
}

func newFrame(s site) (*frame, error) {
	f := &frame{end: edge{isEnd: true}}
	if err := f.start.bind(s, s.Frame.Start); err != nil {
		return nil, err
	}
	return f, f.end.bind(s, s.Frame.End)
}

func (e *edge) bind(s site, bound plan.Bound) error {
	switch e.kind = bound.Kind; {
	case e.kind == plan.Unbounded:
	case s.Frame.Range && e.kind == plan.Current:
		if len(s.order) == 0 { // all rows are peers
			e.kind = plan.Unbounded
		}
	case s.Frame.Range:
		if key := s.store.types[s.Frame.Key]; len(s.order) == 0 || key.Kind == vector.Bytes || key != s.store.types[bound.Column] {
			return fault.New(fault.Internal, "a RANGE offset needs an order, and bounds of its key's numeric type")
		}
		e.seek = newSeeker(s, bound.Column, e.isEnd)
	case e.kind == plan.Current:
		e.kind = plan.Offset
	default:
		e.rows = clampOffset(bound.Rows)
	}
	return nil
}

func (e *edge) countsRows() bool { return e.kind == plan.Offset && e.seek == nil }

func (f *frame) wholePartition() bool {
	return f.start.kind == plan.Unbounded && f.end.kind == plan.Unbounded
}

// sight is that of a function that may read any row of its frame.
func (f *frame) sight() sight {
	s := sight{behind: far, ahead: far}
	if f.start.countsRows() {
		s.behind = max(-f.start.rows, 0)
	}
	if f.end.countsRows() || f.end.kind == plan.Current {
		s.ahead = max(f.end.rows, 0)
	}
	if f.start.seek != nil {
		s.ahead = far
	}
	s.laterPeers = f.end.kind == plan.Current || f.end.seek != nil
	s.peers = s.laterPeers || f.start.kind == plan.Current || f.start.seek != nil
	return s
}

// find returns the frames of the rows of a place.
func (f *frame) find(p *place) (starts, ends []int) { return f.start.find(p), f.end.find(p) }

func (e *edge) side(r *runs) []int {
	if e.isEnd {
		return r.ends()
	}
	return r.starts()
}

func (e *edge) find(p *place) []int {
	switch e.kind {
	case plan.Unbounded:
		return e.side(&p.partitions)
	case plan.Current:
		return e.side(&p.peers)
	}
	e.found = vector.Resize(e.found, p.rows.Rows)
	if e.seek != nil {
		e.seek.find(e.found, p, e.side(&p.peers))
		return e.found
	}
	first, found, ends := p.from+e.rows+vector.Bit(e.isEnd), e.found, p.partitions.ends()
	for i, start := range p.partitions.starts() {
		found[i] = min(max(first+i, start), ends[i])
	}
	return found
}

// frameSize is count(*).
type frameSize struct{ frame *frame }

func (f frameSize) compute(p *place, out *vector.Vector) error {
	starts, ends := f.frame.find(p)
	results := out.ExtendInts(len(starts))
	for i, start := range starts {
		results[i] = int64(max(ends[i]-start, 0))
	}
	return nil
}
