package guest

import (
	"encoding/binary"
	"math"
	"time"
	"unsafe"
)

// Column is values in Arrow's layout. Integers, booleans, floats and times have 8
// bytes, and unsigned 64-bit integers 16.
type Column struct {
	// Validity has a set bit for each row that is not NULL, or is empty if none is.
	Validity []byte
	// Offsets bounds the values of strings, four bytes to each bound.
	Offsets []byte
	Data    []byte
	// Width is a value's bytes, or 0 for strings. Only a column being filled needs it.
	Width int
}

var le = binary.LittleEndian

// IsNull reports whether row i is NULL.
func (c *Column) IsNull(i int) bool { return len(c.Validity) != 0 && c.Validity[i>>3]>>(i&7)&1 == 0 }

// Int and its kin read row i. Strings are not copied: a received column is never reused.
func (c *Column) Int(i int) int64      { return int64(le.Uint64(c.Data[8*i:])) }
func (c *Column) Uint(i int) uint64    { return le.Uint64(c.Data[16*i:]) }
func (c *Column) Float(i int) float64  { return math.Float64frombits(le.Uint64(c.Data[8*i:])) }
func (c *Column) Bool(i int) bool      { return c.Data[8*i] != 0 }
func (c *Column) Time(i int) time.Time { return time.UnixMicro(c.Int(i)).UTC() }

func (c *Column) Bytes(i int) []byte {
	bounds := le.Uint64(c.Offsets[4*i:])
	return c.Data[uint32(bounds) : bounds>>32 : bounds>>32]
}

func (c *Column) String(i int) string {
	value := c.Bytes(i)
	return unsafe.String(unsafe.SliceData(value), len(value))
}

// Optional is a value for a pointer parameter.
func Optional[T any](null bool, value T) *T {
	if null {
		return nil
	}
	return &value
}

// Reset empties a column for filling.
func (c *Column) Reset() {
	if c.Validity, c.Offsets, c.Data = c.Validity[:0], c.Offsets[:0], c.Data[:0]; c.Width == 0 {
		c.endValue()
	}
}

// AppendInt and its kin add a row.
func (c *Column) AppendInt(x int64)     { c.Data = le.AppendUint64(c.Data, uint64(x)) }
func (c *Column) AppendUint(x uint64)   { c.Data = le.AppendUint64(le.AppendUint64(c.Data, x), 0) }
func (c *Column) AppendFloat(x float64) { c.Data = le.AppendUint64(c.Data, math.Float64bits(x)) }

func (c *Column) AppendBool(x bool) {
	var bit int64
	if x {
		bit = 1
	}
	c.AppendInt(bit)
}

// AppendTime keeps a time that is far out of range from wrapping round into it.
func (c *Column) AppendTime(x time.Time) {
	const far = 1 << 40
	c.AppendInt(min(max(x.Unix(), -far), far)*1e6 + int64(x.Nanosecond()/1e3))
}

func (c *Column) AppendString(x string) {
	c.Data = append(c.Data, x...)
	c.endValue()
}

func (c *Column) AppendBytes(x []byte) {
	c.Data = append(c.Data, x...)
	c.endValue()
}

func (c *Column) endValue() { c.Offsets = le.AppendUint32(c.Offsets, uint32(len(c.Data))) }

// AppendNull adds a NULL, whose slot holds zero.
func (c *Column) AppendNull() {
	row := len(c.Offsets)/4 - 1
	if c.Width == 0 {
		c.endValue()
	} else {
		row, c.Data = len(c.Data)/c.Width, append(c.Data, make([]byte, c.Width)...)
	}
	c.SetNull(row)
}

// SetNull marks a row. Validity is brought to its full length when it is sent.
func (c *Column) SetNull(row int) {
	c.cover(row + 1)
	c.Validity[row>>3] &^= 1 << (row & 7)
}

func (c *Column) cover(rows int) {
	for len(c.Validity)*8 < rows {
		c.Validity = append(c.Validity, 0xff)
	}
}

func (c *Column) buffers() [3]*[]byte { return [3]*[]byte{&c.Validity, &c.Offsets, &c.Data} }
