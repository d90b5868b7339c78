package aggregate

import (
	"math/rand/v2"

	"github.com/sphereql/sphere/wire/vector"
)

// interner turns a key's strings into numbers that outlast the dictionaries which they come in.
// It looks up an entry of a dictionary only once.
type interner struct {
	table table
	// name tells its strings from all others, and dict is the name of those that last came.
	name, dict uint64
	// known has each entry's number plus one, or 0, and then NULL's.
	known []uint32

	codes, missed, found []uint32
	picked               *vector.Batch
	out                  vector.Vector
}

func newInterner(t vector.Type) *interner {
	return &interner{name: rand.Uint64(), table: table{keys: vector.NewBatch([]vector.Type{t})}, picked: vector.NewBatch([]vector.Type{t})}
}

func hasDictionary(v *vector.Vector) bool { return v.Dict != 0 && v.Entries() <= vector.MostCached }

func (n *interner) footprint() int { return n.table.footprint() + 4*cap(n.known) }

func (n *interner) numbers(v *vector.Vector) *vector.Vector {
	n.out.Reset()
	numbers := n.out.ExtendInts(v.Len())
	if v.Const {
		n.found = vector.Resize(n.found, 1)
		n.table.find(n.found, &vector.Batch{Columns: []*vector.Vector{new(v.Window(0, 1))}, Rows: 1})
		for i := range numbers {
			numbers[i] = int64(n.found[0])
		}
		return &n.out
	}
	if !hasDictionary(v) {
		n.found = vector.Resize(n.found, v.Len())
		n.table.find(n.found, &vector.Batch{Columns: []*vector.Vector{v}, Rows: v.Len()})
		for i, number := range n.found {
			numbers[i] = int64(number)
		}
		return &n.out
	}
	if v.Dict != n.dict {
		n.dict, n.known = v.Dict, vector.GrowZero(n.known[:0], v.Entries()+1)
	}
	codes := v.Codes
	if v.HasNulls() {
		n.codes = append(n.codes[:0], codes...)
		codes = n.codes
		for row, null := range v.Nulls {
			if null {
				codes[row] = uint32(len(n.known) - 1)
			}
		}
	}
	for !translate(numbers, codes, n.known) {
		n.learn(v, codes)
	}
	return &n.out
}

// translate reports whether every code was known.
func translate(numbers []int64, codes, known []uint32) bool {
	var all int64
	numbers = numbers[:len(codes)]
	for i, code := range codes {
		number := int64(known[code]) - 1
		numbers[i], all = number, all|number
	}
	return all >= 0
}

func (n *interner) learn(v *vector.Vector, codes []uint32) {
	n.missed = n.missed[:0]
	for row, code := range codes {
		if n.known[code] == 0 {
			n.known[code], n.missed = 1, append(n.missed, uint32(row))
		}
	}
	n.picked.Columns[0].Take(v, n.missed)
	n.picked.Rows, n.found = len(n.missed), vector.Resize(n.found, len(n.missed))
	n.table.find(n.found, n.picked)
	for i, row := range n.missed {
		n.known[codes[row]] = n.found[i] + 1
	}
}

// spell makes out the strings that some numbers stand for.
func (n *interner) spell(out *vector.Vector, numbers []int64) {
	n.found = vector.Resize(n.found, len(numbers))
	for i, number := range numbers {
		n.found[i] = uint32(number)
	}
	out.Take(n.table.keys.Columns[0], n.found)
	out.Dict = vector.Mix(n.name+uint64(n.table.keys.Rows)) | 1
}
