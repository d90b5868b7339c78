package join

import (
	"math"
	"sync/atomic"

	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/vector"
)

// candidate is a left row and the entries that it has yet to be tried against.
type candidate struct {
	row, at, end uint32
	tag          uint16
}

// matchedRows has a bit for each right row, which lanes set concurrently.
type matchedRows []atomic.Uint32

func newMatchedRows(spec *plan.Join, t *table) matchedRows {
	if !spec.Kind.TracksRight() {
		return nil
	}
	return make(matchedRows, t.rows.Rows/32+1)
}

func (m matchedRows) has(row uint32) bool { return m[row/32].Load()>>(row%32)&1 != 0 }

func (m matchedRows) add(row uint32) {
	if !m.has(row) {
		m[row/32].Or(1 << (row % 32))
	}
}

// match finds the batch's matches in p.table. It emits them if the join emits
// pairs, and records them in found and p.matched.
func (p *Prober) match(b *vector.Batch, found []bool) error {
	t := p.table
	p.keys = b.Pick(p.keys[:0], p.spec.LeftKeys)
	p.left, p.right = vector.Resize(p.left, b.Rows), vector.Resize(p.right, b.Rows)
	p.candidates = vector.Resize(p.candidates, b.Rows)
	candidates := p.candidates[:0]
	switch {
	case t.set == nil:
		p.hashes = vector.Hash(p.hashes, p.keys, b.Rows)
		for row, hash := range p.hashes { // apart from the next loop, whose stores would hold up these loads
			bounds := t.starts[hash>>t.shift:][:2]
			p.candidates[row] = candidate{uint32(row), bounds[0], bounds[1], uint16(hash)}
		}
		n := 0
		for _, c := range p.candidates {
			p.candidates[n] = c
			n += vector.Bit(c.at != c.end)
		}
		candidates = p.candidates[:n]
	case t.starts == nil:
		rows, keys := t.set.members(&p.sieve, p.keys[0]), p.keys[0].Ints
		for i, row := range rows {
			p.right[i] = t.entries[t.set.rank(keys[row])]
		}
		return p.accept(b, found, rows, p.right[:len(rows)])
	default:
		for _, row := range t.set.members(&p.sieve, p.keys[0]) {
			bounds := t.starts[t.set.rank(p.keys[0].Ints[row]):][:2]
			// With no residual, a key's rows are all marked together.
			if p.spec.Kind < plan.RightSemi || p.residual != nil || !p.matched.has(t.entries[bounds[0]]) {
				candidates = append(candidates, candidate{row: row, at: bounds[0], end: bounds[1]})
			}
		}
	}
	return p.expand(b, found, candidates)
}

// expand turns candidates into pairs, a batch of them at a time. When one match
// is enough it takes few pairs from each row at first, and drops rows that have one.
func (p *Prober) expand(b *vector.Batch, found []bool, candidates []candidate) error {
	quota := uint32(math.MaxInt32)
	if p.spec.Kind >= plan.Semi && p.spec.Kind <= plan.Mark {
		quota = 1
	}
	entries, tags := p.table.entries, p.table.tags
	left, right := p.left[:0], p.right[:0]
	for ; len(candidates) > 0; quota = min(quota, 1<<28) * 4 {
		open := candidates[:0]
		for _, c := range candidates {
			for stop := c.at + min(quota, c.end-c.at); c.at < stop; c.at++ {
				if tags != nil && tags[c.at] != c.tag {
					continue
				}
				if left, right = append(left, c.row), append(right, entries[c.at]); len(left) == vector.BatchRows {
					if err := p.accept(b, found, left, right); err != nil {
						return err
					}
					left, right = left[:0], right[:0]
				}
			}
			if c.at < c.end {
				open = append(open, c)
			}
		}
		if err := p.accept(b, found, left, right); err != nil {
			return err
		}
		left, right, candidates = left[:0], right[:0], candidates[:0]
		for _, c := range open {
			if !found[c.row] {
				candidates = append(candidates, c)
			}
		}
	}
	p.left, p.right = left, right
	return nil
}

// accept keeps the pairs that really match.
func (p *Prober) accept(b *vector.Batch, found []bool, left, right []uint32) error {
	if p.table.set == nil {
		left, right = p.verify(left, right)
	}
	if p.residual != nil && len(left) > 0 {
		p.assemble(&p.both, p.residualColumns, b, left, right, len(left))
		passed, err := p.residual.Select(&p.both, nil)
		if err != nil {
			return err
		}
		vector.Gather(left, left, passed)
		vector.Gather(right, right, passed)
		left, right = left[:len(passed)], right[:len(passed)]
	}
	if found != nil {
		for _, row := range left {
			found[row] = true
		}
	}
	if p.matched != nil {
		for _, row := range right {
			p.matched.add(row)
		}
	}
	if !p.spec.Kind.Pairs() || len(left) == 0 {
		return p.task.space.Context.Err()
	}
	return p.emit(b, left, right, len(left))
}

func (p *Prober) verify(left, right []uint32) (_, _ []uint32) {
	p.unequal = vector.GrowZero(p.unequal[:0], len(left))
	mismatch := false
	for k, key := range p.keys {
		mismatch = vector.MarkUnequal(p.unequal, key, left, p.table.rows.Columns[p.spec.RightKeys[k]], right) || mismatch
	}
	if !mismatch {
		return left, right
	}
	n := 0
	for i, unequal := range p.unequal {
		left[n], right[n] = left[i], right[i]
		n += vector.Bit(!unequal)
	}
	return left[:n], right[:n]
}
