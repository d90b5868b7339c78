package aggregate

import (
	"math"
	"math/bits"
	"slices"

	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/vector"
)

// freeCells is the size of array that is worth having however few the groups.
const freeCells = 1 << 18

// method is how a grouper finds groups. It moves down this list as its keys demand.
type method uint8

const (
	undecided method = iota
	// byCell makes one number of all a row's keys, and indexes an array with it.
	byCell
	// byWord looks that number up, and byValue the only key itself.
	byWord
	byValue
	// byKeys hashes and compares any keys.
	byKeys
)

// extent is the integers from low that a key has had, or may soon. NULL comes after them.
type extent struct {
	low   int64
	count uint64
}

// grouper numbers distinct keys in order of arrival. Strings that come in dictionaries are made
// integers, and integers of a small extent are combined into one.
type grouper struct {
	types []vector.Type
	spans []plan.Span
	// most is the largest array allowed.
	most int
	// many is set if groups may be forgotten soon.
	many bool
	// expected is how many groups to make room for at once.
	expected int

	method    method
	interners []*interner // nil for a key that is taken as it comes
	extents   []extent
	// room is the least extent to give a lone key.
	room uint64
	// table has the keys under every method, with numbers for interned strings.
	table table
	cells []uint32 // each one more than a group
	words wordTable

	keys     vector.Batch
	combined []uint64
	fresh    []uint32
}

func newGrouper(types []vector.Type, spans []plan.Span, most int) *grouper {
	return &grouper{types: types, spans: spans, most: most, table: table{keys: vector.NewBatch(types)}}
}

func (g *grouper) groups() int { return g.table.keys.Rows }

func (g *grouper) footprint() int {
	size := g.table.footprint() + 4*cap(g.cells) + 16*cap(g.words.slots)
	for _, n := range g.interners {
		if n != nil {
			size += n.footprint()
		}
	}
	return size
}

func (g *grouper) freeIndex() {
	vector.Free(g.cells)
	vector.Free(g.words.slots)
	g.cells, g.words = nil, wordTable{expected: g.expected}
}

// free ends its use. It may be nil.
func (g *grouper) free() {
	if g != nil {
		g.freeIndex()
		g.table.free()
	}
}

// forget starts the numbers again, and keeps the buffers.
func (g *grouper) forget() {
	g.table.reset()
	clear(g.words.slots)
	if clear(g.cells); g.method == byCell && len(g.extents) == 1 && g.interners[0] == nil { // the keys have moved on
		g.extents[0], g.room = extent{}, g.extents[0].count
	}
}

// window makes out a view of some groups' keys, or for an interned one, a builder.
func (g *grouper) window(out *vector.Vector, key, from, to int) {
	if column := g.table.keys.Columns[key]; g.interners[key] != nil {
		g.interners[key].spell(out, column.Ints[from:to])
	} else {
		*out = column.Window(from, to)
	}
}

// decide goes by the first batch.
func (g *grouper) decide(keys *vector.Batch) {
	g.method, g.interners, g.extents = byCell, make([]*interner, len(g.types)), make([]extent, len(g.types))
	combinations := 1.0
	for _, v := range keys.Columns {
		combinations *= float64(max(v.Entries()*vector.Bit(hasDictionary(v)), 1))
	}
	for i, v := range keys.Columns {
		// A large dictionary seldom repays its numbers unless they can all be combined.
		if hasDictionary(v) && (v.Entries() <= vector.BatchRows || combinations < 1<<48) || v.Kind == vector.Bytes && v.Const {
			g.interners[i], g.table.keys.Columns[i].Type = newInterner(v.Type), vector.Type{Kind: vector.Int64}
		} else if v.Kind != vector.Int64 {
			g.method = byKeys
		} else if i < len(g.spans) {
			g.extents[i] = extent{g.spans[i].Low, uint64(g.spans[i].Count)}
		}
	}
	// A key that is clustered gets a small array, which follows it.
	if seen, ok := (extent{}).cover(keys.Columns[0]); g.many && g.method == byCell && len(g.extents) == 1 && ok && seen.count < min(g.extents[0].count, freeCells)/8 {
		g.extents[0], g.spans, g.room = extent{}, nil, min(g.extents[0].count, freeCells)-1
	}
}

func (g *grouper) find(groups []uint32, keys *vector.Batch) {
	first := g.method == undecided
	if first {
		g.decide(keys)
	}
	g.keys = vector.Batch{Columns: append(g.keys.Columns[:0], keys.Columns...), Rows: keys.Rows}
	for i, n := range g.interners {
		if n != nil {
			g.keys.Columns[i] = n.numbers(keys.Columns[i])
		}
	}
	if first && g.method != byKeys || !g.combine(&g.keys) {
		g.adapt(&g.keys)
		g.combine(&g.keys)
	}
	g.place(groups, &g.keys)
}

// combine makes each row's number, and reports whether the method suits them all.
func (g *grouper) combine(keys *vector.Batch) bool {
	if g.method == byKeys {
		return true
	}
	g.combined = vector.Resize(g.combined, keys.Rows)
	combined := g.combined
	if g.method == byValue {
		copy(vector.AsBytes(combined), vector.AsBytes(keys.Columns[0].Ints))
		return !slices.Contains(keys.Columns[0].Nulls, true)
	}
	clear(combined)
	for k, v := range keys.Columns {
		low, count := g.extents[k].low, g.extents[k].count
		if !v.HasNulls() {
			for i, x := range v.Ints[:len(combined)] {
				if uint64(x-low) >= count {
					return false
				}
				combined[i] = combined[i]*(count+1) + uint64(x-low)
			}
			continue
		}
		for i, x := range v.Ints[:len(combined)] {
			code := uint64(x - low)
			if v.Nulls[i] {
				code = count
			} else if code >= count {
				return false
			}
			combined[i] = combined[i]*(count+1) + code
		}
	}
	return true
}

func (g *grouper) place(groups []uint32, keys *vector.Batch) {
	count := uint32(g.groups())
	switch g.fresh = g.fresh[:0]; g.method {
	case byKeys:
		g.table.reserve(g.expected)
		g.table.find(groups, keys)
		return
	case byCell:
		cells, groups := g.cells, groups[:len(g.combined)]
		for row, cell := range g.combined {
			if cells[cell] == 0 {
				count++
				cells[cell], g.fresh = count, append(g.fresh, uint32(row))
			}
			groups[row] = cells[cell] - 1
		}
	default:
		g.fresh = g.words.find(groups, g.combined, count, g.fresh)
	}
	g.table.keys.AppendRows(keys, g.fresh)
}

// cover returns an extent that has v's values too, and room to spare unless it had them already. It is not ok if that would be huge.
func (e extent) cover(v *vector.Vector) (_ extent, ok bool) {
	low, high := int64(math.MaxInt64), int64(math.MinInt64)
	if e.count > 0 {
		low, high = e.low, e.low+int64(e.count-1)
	}
	for i, x := range v.Ints {
		if !v.IsNull(i) {
			low, high = min(low, x), max(high, x)
		}
	}
	switch span := high - low; {
	case low > high || uint64(span)+1 == e.count && e.count > 0:
		return e, true
	case low < -1<<59 || high > 1<<59:
		return e, false
	case e.count > 0 && low < e.low:
		return extent{low - span/2, uint64(span + span/2 + 1)}, true
	default:
		return extent{low, uint64(span + span/2 + 1)}, true
	}
}

// widen shares a word's spare bits among the interned keys, whose numbers keep rising, so that the groups are seldom indexed again.
func (g *grouper) widen(size uint64) {
	spare := max(bits.LeadingZeros64(size)-4, 0) / len(g.extents)
	for k, n := range g.interners {
		if e := &g.extents[k]; n != nil && e.count < 1<<32 {
			e.count <<= min(spare, bits.LeadingZeros32(uint32(e.count)))
		}
	}
}

// adapt chooses a method that suits some keys too, and indexes the groups again by it.
func (g *grouper) adapt(keys *vector.Batch) {
	size, fits, foretold := uint64(1), g.method != byValue, true
	for k := 0; k < len(g.extents) && fits; k++ {
		var high uint64
		g.extents[k], fits = g.extents[k].cover(keys.Columns[k])
		if e := &g.extents[k]; fits && e.count > 0 && e.low < 1<<59 {
			e.count = max(e.count, g.room)
		}
		high, size = bits.Mul64(size, g.extents[k].count+1)
		fits, foretold = fits && high == 0, foretold && k < len(g.spans) && g.spans[k].Count > 0
	}
	switch g.freeIndex(); {
	case g.method == byCell && fits && size <= uint64(g.most) && (foretold || size <= max(g.room+1, uint64(freeCells+8*g.groups()))):
		g.cells = vector.ObtainZero[uint32](int(size))
	case g.method == byCell && len(g.extents) == 1 && !keys.Columns[0].HasNulls() && !g.table.keys.Columns[0].HasNulls():
		g.method = byValue
	case fits:
		g.method = byWord
		g.widen(size)
	default:
		g.method = byKeys
		g.table.index()
		return
	}
	old := g.table.keys
	g.words.expected = max(g.expected, old.Rows+keys.Rows)
	g.table.keys = vector.NewBatch(old.Types())
	if old.Rows == 0 {
		for _, column := range g.table.keys.Columns {
			column.Reserve(g.expected, 0)
		}
	}
	groups := make([]uint32, min(old.Rows, vector.BatchRows))
	_ = old.Split(func(b *vector.Batch) error { // they all get the numbers that they had
		g.combine(b)
		g.place(groups[:b.Rows], b)
		return nil
	})
}
