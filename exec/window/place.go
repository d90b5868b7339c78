package window

import (
	"encoding/binary"
	"math/bits"

	"github.com/sphereql/sphere/wire/vector"
)

// place is the batch being computed, and where it lies.
type place struct {
	from int // the number of the batch's first row
	rows *vector.Batch
	// peers are runs of rows that are equal in both partition and order.
	partitions, peers runs
}

func (p *place) moveTo(from int, rows *vector.Batch, peers bool) {
	p.from, p.rows = from, rows
	if p.partitions.moveTo(from, from+rows.Rows); peers {
		p.peers.moveTo(from, from+rows.Rows)
	}
}

// runs divides the input into runs of rows, with a bit for each row that starts
// one. The last run ends, for now, with the last row to have arrived.
type runs struct {
	words []uint64
	base  int // the row of the first bit
	rows  int // ever added
	last  int // the start of the last run

	from, to int // the current batch
	carried  int // the start of the run that holds from
	scanned  int // no run starts in [to, scanned)

	startOfRow, endOfRow []int // for the current batch; empty until asked for
}

func (r *runs) add(flags []uint8) {
	at := r.rows - r.base
	r.words = vector.GrowZero(r.words, (at+len(flags))/64+2)
	rest := flags
	for ; len(rest) >= 8; rest, at = rest[8:], at+8 {
		eight := binary.LittleEndian.Uint64(rest) * 0x0102040810204080 >> 56 // a bit from each byte
		r.words[at/64] |= eight << (at % 64)
		r.words[at/64+1] |= eight >> (64 - at%64)
	}
	for i, f := range rest {
		r.words[(at+i)/64] |= uint64(f) << ((at + i) % 64)
	}
	r.rows += len(flags)
	r.last = r.lastIn(r.rows-len(flags), r.rows, r.last)
}

// lastIn returns the last start in [from, to), or else otherwise.
func (r *runs) lastIn(from, to, otherwise int) int {
	for row := to - 1; row >= from; row = row&^63 - 1 {
		if word := r.words[(row-r.base)/64] << (63 - row&63); word != 0 {
			if row -= bits.LeadingZeros64(word); row >= from {
				return row
			}
			break
		}
	}
	return otherwise
}

// startOf returns the start of the run that holds a row. The row is in the
// current batch or just after it.
func (r *runs) startOf(row int) int { return r.lastIn(r.from, min(row+1, r.rows), r.carried) }

func (r *runs) moveTo(from, to int) {
	r.carried = r.startOf(from)
	r.from, r.to, r.scanned = from, to, max(r.scanned, to)
	r.startOfRow, r.endOfRow = r.startOfRow[:0], r.endOfRow[:0]
	if dead := (from - r.base) / 64; 2*dead > len(r.words) {
		r.words, r.base = r.words[:copy(r.words, r.words[dead:])], r.base+64*dead
	}
}

// starts returns the first row of the run of each row of the batch.
func (r *runs) starts() []int {
	if len(r.startOfRow) == 0 {
		r.startOfRow = vector.Resize(r.startOfRow, r.to-r.from)
		start := r.carried
		for row := r.from; row < r.to; {
			word, part := r.words[(row-r.base)/64]>>(row&63), r.startOfRow[row-r.from:min(row|63+1, r.to)-r.from]
			for i := range part {
				start = max(start, row&-int(word&1))
				part[i], word, row = start, word>>1, row+1
			}
		}
	}
	return r.startOfRow
}

// ends returns the row after the run of each row of the batch.
func (r *runs) ends() []int {
	if len(r.endOfRow) == 0 {
		from, starts, end := r.from, r.starts(), r.nextStart()
		ends := vector.Resize(r.endOfRow, len(starts))
		for i := len(ends) - 1; i >= 0; i-- {
			ends[i] = end
			end += (starts[i] - end) & -vector.Bit(starts[i] == from+i) // a branch would be a guess
		}
		r.endOfRow = ends
	}
	return r.endOfRow
}

// nextStart returns the end of the batch's last run.
func (r *runs) nextStart() int {
	if r.last < r.to {
		return r.rows
	}
	for {
		if word := r.words[(r.scanned-r.base)/64] >> (r.scanned & 63); word != 0 {
			r.scanned += bits.TrailingZeros64(word)
			return r.scanned
		}
		r.scanned = r.scanned | 63 + 1
	}
}
