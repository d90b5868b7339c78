package geo

import "math/bits"

const (
	// MostDealt is the longest geohash by which points are dealt.
	MostDealt = 8
	// fineBits cut a cell eight by eight, to spread it over a group's members.
	fineBits = 6
	// mostCovered bounds the cells that are listed for a box.
	mostCovered = 4096
)

// Deal gives each cell of some characters to a share, and its parts to that share's members. It is a lattice
// and not a hash, so that even a few cells of evenly spread data fall evenly. Slices record the outcome, so it must never change.
type Deal struct {
	Characters      int
	Shares, Members uint64
}

func lattice(h Hash, bits int, n uint64) uint64 {
	x, y := h.cell(bits)
	row := uint64(y)
	if n%2 == 0 && n > 2 { // so that blocks of two by two, and columns, are even too
		row = row*(n/2) + row/2
	}
	return (uint64(x) + row) % n
}

// Home is the share and the member of a point.
func (d Deal) Home(h Hash) (share, member uint64) {
	return lattice(h, 5*d.Characters, d.Shares), lattice(h, 5*d.Characters+fineBits, d.Members)
}

// Cell is the hashes from Low to High.
type Cell struct{ Low, High Hash }

// Cover lists cells that have all of a box, which are as fine as their number allows.
func (d Deal) Cover(b Box) (cells []Cell) {
	south, north, spans := step(b.South-slack, 180), step(b.North+slack, 180), b.spans()
	for bits := 5*d.Characters + fineBits; south <= north; bits-- {
		across, down := hashBits/2-(bits+1)/2, hashBits/2-bits/2
		var columns uint64
		for _, span := range spans {
			columns += uint64(step(span[1], 360)>>across - step(span[0], 360)>>across + 1)
		}
		if columns*uint64(north>>down-south>>down+1) > mostCovered {
			continue
		}
		for _, span := range spans {
			for x := step(span[0], 360) >> across; x <= step(span[1], 360)>>across; x++ {
				for y := south >> down; y <= north>>down; y++ {
					low := hashAt(x<<across, y<<down)
					cells = append(cells, Cell{low, low + 1<<(hashBits-bits) - 1})
				}
			}
		}
		break
	}
	return cells
}

// Reaches reports whether some of a cell's points may have a home.
func (d Deal) Reaches(c Cell, share, member uint64) bool {
	bits := hashBits - bits.Len64(uint64(c.High-c.Low))
	ownShare, ownMember := d.Home(c.Low)
	return (bits < 5*d.Characters || ownShare == share) && (bits < 5*d.Characters+fineBits || ownMember == member)
}
