package window

import (
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

type rowNumber struct{}

func (rowNumber) compute(p *place, out *vector.Vector) error {
	results := out.ExtendInts(p.rows.Rows)
	for i, start := range p.partitions.starts() {
		results[i] = int64(p.from + i - start + 1)
	}
	return nil
}

type rank struct{}

func (rank) compute(p *place, out *vector.Vector) error {
	results, peers := out.ExtendInts(p.rows.Rows), p.peers.starts()
	for i, start := range p.partitions.starts() {
		results[i] = int64(peers[i] - start + 1)
	}
	return nil
}

type denseRank struct{ last int64 }

func (d *denseRank) compute(p *place, out *vector.Vector) error {
	results, peers, last := out.ExtendInts(p.rows.Rows), p.peers.starts(), d.last
	for i, start := range p.partitions.starts() {
		last = last*int64(vector.Bit(start != p.from+i)) + int64(vector.Bit(peers[i] == p.from+i))
		results[i] = last
	}
	d.last = last
	return nil
}

type percentRank struct{}

func (percentRank) compute(p *place, out *vector.Vector) error {
	results, peers, ends := out.ExtendFloats(p.rows.Rows), p.peers.starts(), p.partitions.ends()
	for i, start := range p.partitions.starts() {
		results[i] = float64(peers[i]-start) / float64(max(ends[i]-start-1, 1))
	}
	return nil
}

type cumulativeShare struct{}

func (cumulativeShare) compute(p *place, out *vector.Vector) error {
	results, peers, ends := out.ExtendFloats(p.rows.Rows), p.peers.ends(), p.partitions.ends()
	for i, start := range p.partitions.starts() {
		results[i] = float64(peers[i]-start) / float64(ends[i]-start)
	}
	return nil
}

// tile deals a partition into tiles whose sizes differ by one at most, the
// larger ones first.
type tile struct {
	tiles int
	// size rows are in each tile, and one more in each of the first larger.
	size, larger int
	number, left int // the current tile, and the rows that it still takes
}

func bindTile(s site) (binding, error) {
	if s.Option.Int <= 0 {
		return binding{}, fault.New(fault.BadValue, "ntile takes a positive number of groups, not %d", s.Option.Int)
	}
	return binding{&tile{tiles: clampOffset(s.Option.Int)}, vector.Type{Kind: vector.Int64}, sight{ahead: far}}, nil
}

func (t *tile) compute(p *place, out *vector.Vector) error {
	results, ends := out.ExtendInts(p.rows.Rows), p.partitions.ends()
	for i, start := range p.partitions.starts() {
		if start == p.from+i {
			t.size, t.larger, t.number = (ends[i]-start)/t.tiles, (ends[i]-start)%t.tiles, 0
		}
		if t.left == 0 {
			t.left = t.size + vector.Bit(t.number < t.larger)
			t.number++
		}
		results[i] = int64(t.number)
		t.left--
	}
	return nil
}
