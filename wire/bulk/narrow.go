package bulk

import (
	"math"

	"github.com/sphereql/sphere/wire/vector"
)

// A stream sends integers as Arrow's 32- or 64-bit ones while they fit, since a byte
// costs more to encrypt and carry than a value does to convert. When one does not, it
// starts again with another schema.

// widths has, for each column, the bytes of each integer as sent, or 0 if it is sent as it is.
type widths []int

// carried are the types whose buffers are laid out as the columns' are sent.
func (w widths) carried(types []vector.Type) []vector.Type {
	carried := append([]vector.Type(nil), types...)
	for i, width := range w {
		if width != 0 {
			carried[i] = vector.Type{Kind: vector.Bytes, Width: width}
		}
	}
	return carried
}

// narrower converts batches to and from the form in which they are sent.
type narrower struct {
	widths
	columns []vector.Vector
	words   []int64
	batch   vector.Batch
}

func newNarrower(types []vector.Type) *narrower {
	n := &narrower{widths: make(widths, len(types)), columns: make([]vector.Vector, len(types))}
	for i, t := range types {
		n.widths[i] = 4 * vector.Bit(t.Kind == vector.Int64 || t.Kind == vector.Wide)
	}
	return n
}

func (n *narrower) free() {
	for i := range n.columns {
		n.columns[i].Nulls = nil // they are another vector's
		n.columns[i].Free()
	}
	vector.Free(n.words)
}

// narrow also reports whether it had to change the widths.
func (n *narrower) narrow(b *vector.Batch) (_ *vector.Batch, changed bool) {
	n.batch = vector.Batch{Columns: append(n.batch.Columns[:0], b.Columns...), Rows: b.Rows}
	for i, v := range b.Columns {
		for n.widths[i] != 0 && !n.fits(&n.columns[i], v, n.widths[i]) {
			n.widths[i], changed = 8*vector.Bit(n.widths[i] == 4 && v.Kind == vector.Wide), true
		}
		if n.widths[i] != 0 {
			n.batch.Columns[i] = &n.columns[i]
		}
	}
	return &n.batch, changed
}

func (n *narrower) fits(out, v *vector.Vector, width int) bool {
	words, excess := v.Ints, int64(0)
	if v.Kind == vector.Wide {
		n.words = vector.Obtain(n.words, v.Len())
		words = n.words
		for i, x := range v.Wides {
			words[i], excess = int64(x.Lo), excess|(x.Hi^int64(x.Lo)>>63)
		}
	}
	out.Type, out.Nulls, out.Data = vector.Type{Kind: vector.Bytes, Width: width}, v.Nulls, vector.Obtain(out.Data, vector.Pad8(width*len(words)))[:width*len(words)]
	if out.SetLen(len(words)); width == 8 {
		copy(out.Data, vector.AsBytes(words))
		return excess == 0
	}
	small := vector.FromBytes[int32](out.Data)[:len(words)]
	for i, x := range words {
		small[i], excess = int32(x), excess|(x-math.MinInt32)>>32
	}
	return excess == 0
}

func (n *narrower) widen(b *vector.Batch, types []vector.Type) *vector.Batch {
	n.batch = vector.Batch{Columns: append(n.batch.Columns[:0], b.Columns...), Rows: b.Rows}
	for i, v := range b.Columns {
		if n.widths[i] == 0 {
			continue
		}
		out := &n.columns[i]
		out.Reset()
		if out.Type, n.batch.Columns[i] = types[i], out; n.widths[i] == 4 {
			extend(out, vector.FromBytes[int32](v.Data))
		} else {
			extend(out, vector.FromBytes[int64](v.Data))
		}
		if v.HasNulls() {
			out.SetNulls(v.Nulls)
		}
	}
	return &n.batch
}

func extend[T int32 | int64](out *vector.Vector, values []T) {
	if out.Kind == vector.Wide {
		wides := out.ExtendWides(len(values))[:len(values)]
		for i, x := range values {
			wides[i] = vector.Widen(int64(x))
		}
		return
	}
	ints := out.ExtendInts(len(values))[:len(values)]
	for i, x := range values {
		ints[i] = int64(x)
	}
}
