package sort

import (
	"math/bits"

	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/vector"
)

const (
	// digitBits is the most that one pass splits by: 2,048 counters fit in L1.
	digitBits = 11
	// insertionRows is the size below which a radix pass is not worth its counters.
	insertionRows = 24
	// OrderBytes is the memory that ordering takes for each row.
	OrderBytes = 2*16 + 4
)

type entry vector.Pair

// Orderer finds the order of a batch's rows. Its zero value is ready and its
// buffers are reused.
type Orderer struct {
	batch            *vector.Batch
	keys             []plan.SortKey
	entries, scratch []entry
	order            []uint32
	counters         [][]uint32 // one set for each level of recursion
	// ranks has, for each key that is many rows of few entries, the place of each entry among them.
	ranks [][]uint64
}

// Order returns the batch's row numbers in key order; ties keep their order.
// The result is good until the next call.
func (o *Orderer) Order(b *vector.Batch, keys []plan.SortKey) []uint32 {
	o.batch, o.keys = b, keys
	o.entries, o.scratch, o.order = vector.Obtain(o.entries, b.Rows), vector.Obtain(o.scratch, b.Rows), vector.Obtain(o.order, b.Rows)
	for i := range o.entries {
		o.entries[i].Number = uint64(i)
	}
	o.ranks = o.ranks[:0]
	for _, key := range keys {
		o.ranks = append(o.ranks, rankEntries(b.Columns[key.Column]))
	}
	o.byKey(o.entries, 0)
	for i, e := range o.entries {
		o.order[i] = uint32(e.Number)
	}
	return o.order
}

// Free lets go of the buffers, and so of the last order.
func (o *Orderer) Free() {
	vector.Free(o.entries)
	vector.Free(o.scratch)
	vector.Free(o.order)
	*o = Orderer{}
}

// rankEntries returns nil if that would save little.
func rankEntries(v *vector.Vector) []uint64 {
	if len(v.Codes) == 0 || 4*v.Entries() > v.Len() {
		return nil
	}
	entries := v.AllEntries()
	order, ranks := new(Orderer).Order(&vector.Batch{Columns: []*vector.Vector{entries}, Rows: entries.Len()}, []plan.SortKey{{}}), make([]uint64, entries.Len())
	for i := 1; i < len(order); i++ {
		ranks[order[i]] = ranks[order[i-1]] + uint64(vector.Compare(entries, int(order[i]), entries, int(order[i-1])))
	}
	return ranks
}

// byKey orders entries that tie on every key before k.
func (o *Orderer) byKey(entries []entry, k int) {
	if len(entries) < 2 || k == len(o.keys) {
		return
	}
	key := o.keys[k]
	if v := o.batch.Columns[key.Column]; v.HasNulls() {
		first, second := entries[:0], o.scratch[:0]
		for _, e := range entries {
			if v.Nulls[e.Number] != key.NullsLast {
				first = append(first, e)
			} else {
				second = append(second, e)
			}
		}
		copy(entries[len(first):], second)
		nulls, values := first, entries[len(first):]
		if key.NullsLast {
			nulls, values = values, nulls
		}
		o.byKey(nulls, k+1)
		entries = values
	}
	o.byWord(entries, k, 0)
}

// byWord orders entries that also tie on key k's words before depth.
func (o *Orderer) byWord(entries []entry, k, depth int) {
	v, mask, ranks := o.batch.Columns[o.keys[k].Column], flip(o.keys[k]), o.ranks[k]
	for ; len(entries) > 1; depth++ {
		if v.Kind == vector.Int64 {
			for i, e := range entries {
				entries[i].Word = uint64(v.Ints[e.Number]) ^ signBit ^ mask
			}
		} else if ranks != nil {
			for i, e := range entries {
				entries[i].Word = ranks[v.Codes[e.Number]] ^ mask
			}
		} else {
			for i, e := range entries {
				entries[i].Word = word(v, int(e.Number), depth) ^ mask
			}
		}
		if o.radix(entries, o.scratch[:len(entries)], 0); k == len(o.keys)-1 && (ranks != nil || v.Kind == vector.Int64) {
			return
		}
		// The longest tie is finished by this loop and the others by recursion, so
		// the stack stays shallow however long the strings are.
		var longest []entry
		for start, end := 0, 1; start < len(entries); start, end = end, end+1 {
			w := entries[start].Word
			for end < len(entries) && entries[end].Word == w {
				end++
			}
			switch tie := entries[start:end]; {
			case len(tie) == 1:
			case ranks != nil || !hasNext(v.Type, w^mask, depth):
				o.byKey(tie, k+1)
			default:
				if len(tie) > len(longest) {
					tie, longest = longest, tie
				}
				o.byWord(tie, k, depth+1)
			}
		}
		entries = longest
	}
}

// radix sorts entries by word, stably. Each pass spreads the words' actual
// range over its counters, so shared leading bits cost nothing.
func (o *Orderer) radix(entries, scratch []entry, level int) {
	if len(entries) <= insertionRows {
		insertion(entries)
		return
	}
	least, greatest, descents := entries[0].Word, entries[0].Word, 0
	for i, e := range entries[1:] {
		least, greatest = min(least, e.Word), max(greatest, e.Word)
		descents += vector.Bit(e.Word < entries[i].Word)
	}
	if descents == 0 {
		return
	}
	shift := uint(max(0, bits.Len64(greatest-least)-min(digitBits, bits.Len(uint(len(entries)))))) & 63
	o.counters = vector.GrowZero(o.counters, level+1)
	o.counters[level] = vector.GrowZero(o.counters[level][:0], int((greatest-least)>>shift)+1)
	counters := o.counters[level]
	for _, e := range entries {
		counters[(e.Word-least)>>shift]++
	}
	var start, largest uint32
	for digit, count := range counters {
		counters[digit], start, largest = start, start+count, max(largest, count)
	}
	scatter(scratch, entries, counters, least, shift)
	copy(entries, scratch)
	switch {
	case shift == 0:
	case largest <= insertionRows: // no entry is far from its place
		insertion(entries)
	default:
		start = 0
		for _, end := range counters {
			if end-start > 1 {
				o.radix(entries[start:end], scratch[start:end], level+1)
			}
			start = end
		}
	}
}

// scatter finds four entries' places before it moves any, as vector.Distribute does.
func scatter(to, entries []entry, next []uint32, least uint64, shift uint) {
	take := func(at *uint32) uint32 {
		*at++
		return *at - 1
	}
	for shift &= 63; len(entries) >= 4; entries = entries[4:] {
		e := (*[4]entry)(entries)
		a, b, c, d := &next[(e[0].Word-least)>>shift], &next[(e[1].Word-least)>>shift], &next[(e[2].Word-least)>>shift], &next[(e[3].Word-least)>>shift]
		i, j, k, l := take(a), take(b), take(c), take(d)
		to[i] = e[0]
		to[j] = e[1]
		to[k] = e[2]
		to[l] = e[3]
	}
	for _, e := range entries {
		to[take(&next[(e.Word-least)>>shift])] = e
	}
}

func insertion(entries []entry) {
	for i := 1; i < len(entries); i++ {
		e, j := entries[i], i
		for ; j > 0 && entries[j-1].Word > e.Word; j-- {
			entries[j] = entries[j-1]
		}
		entries[j] = e
	}
}
