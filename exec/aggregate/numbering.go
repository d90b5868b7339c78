package aggregate

import "github.com/sphereql/sphere/wire/vector"

// Numbering gives distinct rows the numbers from 0 up, in memory. NULLs are equal.
type Numbering struct{ table table }

// NewNumbering returns a numbering of rows of the given types.
func NewNumbering(types []vector.Type) *Numbering {
	return &Numbering{table{keys: vector.NewBatch(types)}}
}

// Find sets each row's number.
func (n *Numbering) Find(numbers []uint32, rows *vector.Batch) { n.table.find(numbers, rows) }

// Len is the number of distinct rows so far.
func (n *Numbering) Len() int { return n.table.keys.Rows }

// Footprint is the number of bytes held.
func (n *Numbering) Footprint() int { return n.table.footprint() }

// Reset forgets every row.
func (n *Numbering) Reset() {
	if len(n.table.slots) > cachedSlots { // or one large use would slow all later ones
		n.table = table{keys: vector.NewBatch(n.table.keys.Types())}
	}
	n.table.reset()
}
