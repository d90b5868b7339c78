package window

import (
	"bytes"

	"github.com/sphereql/sphere/wire/vector"
)

// changes finds the rows whose keys differ from those of the row before.
type changes struct {
	flags []uint8 // 0 or 1
	// previous holds, for each column in the order of marking, its last value.
	previous []*vector.Vector
	marked   int
	begun    bool
}

// begin starts a batch. The input's first row counts as a change.
func (c *changes) begin(rows int) {
	c.flags, c.marked = vector.GrowZero(c.flags[:0], rows), 0
	c.flags[0], c.begun = flag(!c.begun), true
}

func flag(b bool) uint8 { return uint8(vector.Bit(b)) }

// mark adds the changes in one column.
func (c *changes) mark(v *vector.Vector) {
	if c.marked == len(c.previous) {
		c.previous = append(c.previous, vector.New(v.Type))
	}
	previous := c.previous[c.marked]
	c.marked++
	if previous.Len() != 0 {
		null := v.IsNull(0)
		c.flags[0] |= flag(null != previous.IsNull(0) || !null && vector.Compare(v, 0, previous, 0) != 0)
	}
	previous.Reset()
	previous.AppendRow(v, len(c.flags)-1)
	if v.Const {
		return
	}
	markUnequal(c.flags, v.Nulls)
	markUnequal(c.flags, v.Ints)
	markUnequal(c.flags, v.Wides)
	for i := 1; i < len(v.Floats); i++ {
		x, y := v.Floats[i-1], v.Floats[i]
		c.flags[i] |= flag(x != y) & (flag(x == x) | flag(y == y))
	}
	if v.Kind == vector.Bytes {
		markUnequalBytes(c.flags, v)
	}
}

func markUnequal[T comparable](flags []uint8, values []T) {
	flags = flags[:len(values)]
	for i := 1; i < len(values); i++ {
		flags[i] |= flag(values[i] != values[i-1])
	}
}

func markUnequalBytes(flags []uint8, v *vector.Vector) {
	before := v.Bytes(0)
	for i := 1; i < len(flags); i++ {
		value := v.Bytes(i)
		if flags[i] == 0 && !v.IsNull(i) && !bytes.Equal(value, before) {
			flags[i] = 1
		}
		before = value
	}
}
